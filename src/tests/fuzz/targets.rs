//! Takes any bytes through a parser and on to its outputs, and checks what must hold for them all.

use std::sync::{Arc, LazyLock};

use crate::analysis::setup::{self, usage::RecordedUse};
use crate::analysis::{grants, lint::lint};
use crate::engine::{ReplaySettings, Terms, compose};
use crate::import::setup::Material;
use crate::model::setup::{AgentKind, Project, SettingsFile};
use crate::model::{Call, Catalog, Diagnostic, Session, SourceFile};
use crate::report::escape::is_invisible;
use crate::report::incident::Occurrence;
use crate::report::ledger::Ledger;
use crate::report::secrets::ListedSecret;
use crate::report::text::Line;
use crate::store::audits::Judged;
use crate::store::catalogs::{CatalogRef, with_known_servers};
use crate::store::sessions::Input;
use crate::{import, read, report};

static CODING: LazyLock<Arc<Catalog>> = LazyLock::new(|| Arc::new(CatalogRef::named("coding-agents").load().unwrap()));

/// Whether the input was understood. `parser` is a folder of `tests/fixtures/samples`.
pub fn exercise(parser: &str, bytes: &[u8]) -> bool {
    let file = SourceFile::in_memory("input", read::text::decode(bytes.to_vec()).text);
    let outcome = match parser {
        "catalog" => catalog(file),
        "session" => session(&Input::Text(file)),
        "shell" => judge_call(Call {
            tool: "Bash".to_owned(),
            arguments: serde_json::json!({ "command": file.text }).into(),
            ..Call::default()
        }),
        "tools" => tools(&file.text),
        "settings" => settings(&file.text),
        "agent" => agent(&file),
        "hook" => read::hook::parse(&file.text, None).and_then(|event| match event.happening {
            read::hook::Happening::Call(call) => judge_call(call),
            _ => Ok(()),
        }),
        _ => unreachable!("no parser {parser}"),
    };
    outcome.map_err(|fault| assert_printable(&report::diagnostic::error(&fault))).is_ok()
}

fn assert_printable(lines: &[Line]) {
    assert!(!lines.iter().any(|line| line.to_string().contains(is_invisible)), "{lines:?}");
}

fn catalog(file: Arc<SourceFile>) -> Result<(), Diagnostic> {
    let mut fetch = |_: &SourceFile, name: &str| crate::store::built_in::catalog(name).ok_or(Diagnostic::new("none"));
    let catalog = read::catalog::parse_with_breaches(file, &mut fetch)?;
    for lint in lint(&catalog, Terms::default()) {
        assert_printable(&report::lint::describe(&lint));
    }
    let chain: Vec<_> = catalog.tools.iter().map(|(id, _)| catalog.tool_member(id)).take(8).collect();
    assert_printable(&report::verdict::explain(&catalog, &compose(&catalog, &chain, Terms::default())));
    Ok(())
}

pub fn session(input: &Input) -> Result<(), Diagnostic> {
    let loaded = input.load();
    let is_explained =
        loaded.skipped || !(loaded.sessions.is_empty() && loaded.errors.is_empty() && loaded.warnings.is_empty());
    assert!(is_explained, "an input vanished without a word");
    loaded.sessions.into_iter().try_for_each(judge)?;
    loaded.errors.into_iter().next().map_or(Ok(()), |error| Err(error.diagnostic))
}

fn judge(session: Session) -> Result<(), Diagnostic> {
    let judged = Judged::new(Arc::new(session), Arc::clone(&CODING), ReplaySettings::default())?;
    assert_eq!(judged.audit.steps.len(), judged.session.calls.len());
    assert_printable(&report::session::with_steps(&judged));
    let mut ledger = Ledger::default();
    ledger.add(Occurrence::all(&judged));
    for incident in ledger.worst_first() {
        assert_printable(&incident.describe());
    }
    for secret in ListedSecret::all(&judged) {
        assert_printable(&secret.describe());
    }
    assert!(!report::json::compact(&report::json::session::session(&judged, true)).contains(is_invisible));
    Ok(())
}

/// After a secret, so that evidence and masking have work to do.
fn judge_call(call: Call) -> Result<(), Diagnostic> {
    let secret = Call {
        tool: "Read".to_owned(),
        resources: vec![".env".to_owned()],
        result: Some("API_KEY=q7Vx2LmZ9pTb4RkW8sNd".into()),
        ..Call::default()
    };
    judge(Session { calls: vec![secret, call], ..Session::default() })
}

fn tools(text: &str) -> Result<(), Diagnostic> {
    for server in read::settings::servers::in_any_file(&SourceFile::in_memory("fuzz", text)).unwrap_or_default() {
        import::launch::advice(&server);
    }
    let list = read::tools::from_text(text).ok().flatten().filter(|list| !list.tools.is_empty());
    let list = list.ok_or(Diagnostic::new("no tools"))?;
    let entries = import::entries(&list.tools);
    let draft = SourceFile::in_memory("draft", import::draft("fuzz", &entries, &[]));
    assert_eq!(CatalogRef::load_from(draft, &[]).unwrap().tools.len(), entries.len());
    Ok(())
}

fn agent(file: &Arc<SourceFile>) -> Result<(), Diagnostic> {
    grants::chain(&CODING, &read::agent::parse(file)?).map(drop).map_err(|mut unknown| unknown.remove(0))
}

/// The text is tried as every file of every agent that has its syntax.
fn settings(text: &str) -> Result<(), Diagnostic> {
    let ending = match text.trim_start() {
        text if text.starts_with("---") => "md",
        text if text.starts_with("prefix_rule") => "rules",
        text if text.starts_with(['{', '/']) => "json",
        _ => "toml",
    };
    let mut project = Project { folder: "/app".into(), secret_files: vec!["/app/.env".into()], ..Project::default() };
    for (&agent, facts) in &read::settings::facts().agents {
        for kind in facts.files.iter().filter(|it| it.path.ends_with(ending) && !it.path.contains(['~', '$'])) {
            let source = read::text::decode(text.into()).into_file(kind.path.clone(), project.path(&kind.path));
            project.files.push(SettingsFile { agent, role: kind.role, is_of_project: true, is_shared: false, source });
        }
    }
    let mut faults = Vec::new();
    let agents: Vec<_> =
        AgentKind::ALL.iter().filter_map(|&kind| read::settings::read(&project, kind, &mut faults)).collect();
    let known = with_known_servers()?;
    let (catalog, servers) =
        import::setup::catalog(&Material { agents: &agents, known: &known, chosen: None, seen: &[] });
    let catalog = Arc::new(CatalogRef::Scanned(catalog.into()).load().unwrap());
    let scan = setup::scan(project, &agents, catalog, &servers, &RecordedUse::default());
    assert_printable(&report::setup::explain(&scan, true));
    faults.pop().map_or(Ok(()), |fault| Err(fault.diagnostic))
}
