//! The gate beside replay, and its files after an interruption.

mod everyday;

use std::fs;

use jiff::Timestamp;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::decide::{GateReply, Objection};
use super::folder::{Subfolder, key};
use super::token::CheckedOutChain;
use super::*;
use crate::engine::{Audit, CheckoutPolicy, GuardSet, ReplaySettings, Severity, Terms, compose, replay};
use crate::model::{Call, CallStatus, Catalog, Diagnostic, Session, StepNumber};
use crate::read::hook::{self, Happening, HookAgent, HookEvent};
use crate::store::catalogs::CatalogRef;
use crate::store::sessions::Input;
use crate::tests::plain::strategies::{catalog_and_session, quick, terms};

const STRICT: Strictness = Strictness {
    terms: Terms { mode: crate::model::Mode::Clearance, initial: crate::model::Classification::Public },
    guards: GuardSet::All,
    checkout: CheckoutPolicy::Report,
    fail_on: Severity::Low,
    observes: false,
    is_everyday: false,
    requires_token: false,
};

fn event(session: &str, happening: Happening) -> HookEvent {
    HookEvent { session: session.to_owned(), agent: HookAgent::Codex, transcript: None, happening }
}

fn objection(decision: GateReply) -> Option<Objection> {
    match decision {
        GateReply::Pass => None,
        GateReply::Ask(objection) | GateReply::Refuse(objection, _) => Some(objection),
    }
}

struct Rig {
    _temporary: TempDir,
    folder: StateFolder,
    catalog: Catalog,
}

impl Rig {
    fn new(catalog: Catalog) -> Self {
        let _temporary = TempDir::new().unwrap();
        Self { folder: StateFolder::new(Some(_temporary.path().join("state"))).unwrap(), _temporary, catalog }
    }

    fn coding() -> Self {
        Self::new(CatalogRef::named("coding-agents").load().unwrap())
    }

    fn gate(&self, strictness: Strictness, grant: Option<CheckedOutChain>) -> Gate<'_> {
        Gate { folder: &self.folder, catalog: &self.catalog, strictness, grant }
    }

    fn ask(&self, tool: &str, arguments: Value) -> Result<Option<Objection>, Diagnostic> {
        let call = Call { tool: tool.to_owned(), arguments: arguments.into(), ..Call::default() };
        self.gate(STRICT, None).decide(event("s", Happening::Call(call)), Timestamp::now).map(objection)
    }

    fn file(&self, subfolder: Subfolder) -> std::path::PathBuf {
        self.folder.path(subfolder, &key("s"))
    }

    fn logged(&self) -> Session {
        let mut loaded = Input::named(self.file(Subfolder::Logs)).load();
        assert!(loaded.errors.is_empty() && loaded.warnings.is_empty(), "{loaded:?}");
        loaded.sessions.remove(0)
    }
}

fn guards_by_step(audit: &Audit) -> Vec<Vec<String>> {
    audit.steps.iter().map(|step| step.judgement.firings.iter().map(|it| it.guard.to_string()).collect()).collect()
}

proptest! {
    #![proptest_config(quick(96))]

    #[test]
    fn gate_and_replay_fire_the_same_guards(
        (plain, session) in catalog_and_session(), terms in terms(), guards in select(GuardSet::ALL), observes: bool,
    ) {
        let (rig, mut session) = (Rig::new(plain.load()), session.recorded());
        for call in &mut session.calls {
            (call.status, call.at) = (CallStatus::Ran, call.at.or(Some(Timestamp::UNIX_EPOCH)));
        }
        let verdict = session.declared.as_ref().map(|it| compose(&rig.catalog, &rig.catalog.chain(it).unwrap(), terms));
        let grant = verdict.and_then(|verdict| CheckedOutChain::new(&verdict, Timestamp::UNIX_EPOCH));
        session.declared.take_if(|_| grant.is_none());
        session.checked_out = grant.as_ref().map(|grant| grant.checked_out);

        let gate = rig.gate(Strictness { terms, guards, observes, ..STRICT }, grant);
        let ask = |call: &Call| gate.decide(event("s", Happening::Call(call.clone())), || call.at.unwrap());
        let refused: Vec<bool> = session.calls.iter().map(|call| ask(call).unwrap() != GateReply::Pass).collect();
        let lines = fs::read_to_string(rig.file(Subfolder::Logs)).unwrap();
        let guards_of = |line| serde_json::from_value(serde_json::from_str::<Value>(line).unwrap()["guards"].take());
        let live: Vec<Vec<String>> = lines.lines().skip(1).map(|line| guards_of(line).unwrap()).collect();

        let settings = ReplaySettings { terms, guards, ..ReplaySettings::default() };
        let audit = replay(&rig.catalog, &session, settings).unwrap();
        let revoked_at = if observes { None } else { audit.revoked_at.map(StepNumber::get) };
        let alike = revoked_at.unwrap_or(live.len());
        prop_assert_eq!(&live[..alike], &guards_by_step(&audit)[..alike]);
        let expected: Vec<bool> = (1..=live.len()).map(|step| revoked_at.is_some_and(|at| step >= at)).collect();
        prop_assert_eq!(refused, expected);
        // The log says what it takes to replay it, and which calls were refused, so it agrees to its end.
        let plainly = ReplaySettings { guards, ..ReplaySettings::default() };
        prop_assert_eq!(live, guards_by_step(&replay(&rig.catalog, &rig.logged(), plainly).unwrap()));
    }
}

#[test]
fn a_log_that_was_cut_off_is_completed_and_the_taint_is_kept() {
    for missing in [1, 40] {
        let rig = Rig::coding();
        rig.ask("Read", json!({"file_path": "a.rs"})).unwrap();
        rig.ask("Read", json!({"file_path": ".env"})).unwrap();
        let log = fs::read(rig.file(Subfolder::Logs)).unwrap();
        fs::write(rig.file(Subfolder::Logs), &log[..log.len() - missing]).unwrap();
        fs::write(rig.file(Subfolder::Sessions).with_extension("new"), "x".repeat(9000)).unwrap();
        assert!(rig.ask("WebSearch", json!({})).unwrap().unwrap().cause.revokes());
        assert_eq!(rig.logged().calls.len(), 3);
    }
}

#[test]
fn no_damage_to_the_state_passes_for_a_clean_session() {
    let rig = Rig::coding();
    rig.ask("Read", json!({"file_path": "a.rs"})).unwrap();
    let (path, older) = (rig.file(Subfolder::Sessions), fs::read(rig.file(Subfolder::Sessions)).unwrap());
    rig.ask("Read", json!({"file_path": ".env"})).unwrap();
    let whole = fs::read(&path).unwrap();
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 1], &whole[at + 1..]].concat();
    let damage = (0..whole.len()).step_by(7).flat_map(|at| [flipped(at), whole[..at].to_vec()]);
    for bytes in damage.chain([older]) {
        fs::write(&path, bytes).unwrap();
        assert!(rig.ask("Glob", json!({})).is_err());
    }
    fs::remove_file(&path).unwrap();
    assert!(rig.ask("Glob", json!({})).unwrap_err().message.ends_with("is missing"));
    assert_eq!(list(&rig.folder).unwrap().1.len(), 1);
}

#[test]
fn a_token_outlasts_neither_its_ttl_nor_a_stricter_catalog() {
    let rig = Rig::coding();
    let verdict = compose(&rig.catalog, &rig.catalog.chain(&["Read", "WebFetch"]).unwrap(), Terms::default());
    let grant = CheckedOutChain::new(&verdict, Timestamp::now()).unwrap();
    let reason = |session: &str, grant: CheckedOutChain| {
        let event = event(session, Happening::Call(Call { tool: "Read".to_owned(), ..Call::default() }));
        objection(rig.gate(STRICT, Some(grant)).decide(event, Timestamp::now).unwrap()).unwrap().reason
    };
    assert!(reason("a", CheckedOutChain { expires: grant.checked_out, ..grant.clone() }).starts_with("expired (AC-12"));
    let initial = crate::model::Classification::Confidential;
    assert!(reason("b", CheckedOutChain { initial, ..grant }).starts_with("clearance (AC-3"));
}

#[test]
fn an_event_needs_a_session_a_tool_and_its_input() {
    let parse = |text: &str| hook::parse(text, None);
    let whole = json!({"hook_event_name": "PreToolUse", "session_id": "s", "tool_name": "Read", "tool_input": {}});
    assert!(parse(&whole.to_string()).is_ok());
    for key in ["session_id", "tool_name", "tool_input"] {
        for value in [json!(null), json!(7), json!([".env"])] {
            let mut event = whole.clone();
            event[key] = value;
            assert!(parse(&event.to_string()).is_err(), "{event}");
        }
    }
    assert!(parse(&format!("{whole}\n{whole}")).is_err());
    assert!(parse(&whole.to_string().replace("PreToolUse", "Stop")).is_err());
    assert!(parse(&whole.to_string().replace("{}", r#"{"cut":"\ud83d"}"#)).is_ok());
}
