//! Why a chain is permitted or blocked.

use super::guess;
use super::policy::{self, flag, row};
use super::text::{Line, heading, indent, table};
use super::words::{count, list};
use crate::engine::{Contribution, Culprit, Rule, Terms, Tightening, Verdict, Violation};
use crate::model::{Catalog, Classification, Member};

/// Long chains have long lists of causes; JSON has them all.
const MOST_CAUSES: usize = 12;

pub fn badge(blocked_by: Option<Rule>) -> Line {
    match blocked_by {
        None => Line::new().good("✓ PERMITTED"),
        Some(rule) => Line::new().bad("✖ BLOCKED").plain(format!(" by {rule}")),
    }
}

pub fn chain_name<'a>(chain: impl IntoIterator<Item = &'a Member>) -> String {
    const MOST_NAMES: usize = 8;
    let names: Vec<&str> = chain.into_iter().map(|member| member.name.as_str()).collect();
    match names.split_at_checked(MOST_NAMES) {
        Some((first, rest)) if !rest.is_empty() => format!("{} + {} more", first.join(" + "), rest.len()),
        _ if names.is_empty() => "no tools".to_owned(),
        _ => names.join(" + "),
    }
}

pub fn setting(catalog: &Catalog, terms: Terms) -> String {
    let start =
        if terms.initial > Classification::Public { format!(" · starts {}", terms.initial) } else { String::new() };
    format!("{} · {} mode{start}", catalog.root.name, terms.mode)
}

/// The setting of an answer about a whole catalog, which any guess in it may sway.
pub fn whole_setting(catalog: &Catalog, terms: Terms) -> String {
    setting(catalog, terms) + &guess::in_catalog(catalog)
}

/// One sentence on why the rule fails.
pub fn sentence(catalog: &Catalog, verdict: &Verdict, violation: &Violation) -> String {
    let with = |wanted: fn(Contribution) -> bool| violation.causes.iter().filter(move |cause| wanted(cause.part));
    let names = |wanted| list(with(wanted).map(|cause| &cause.member.name), 3);
    let policies = |wanted| with(wanted).map(|cause| catalog.policy(cause.member.policy));
    let level = verdict.effective.classification;
    let (sealed, outbound) = (names(|part| part == Contribution::Sealed), names(|part| part == Contribution::Outbound));
    let sensitive = with(|part| part == Contribution::Sensitive)
        .filter(|it| catalog.policy(it.member.policy).classification == level);
    let data = match list(sensitive.map(|cause| &cause.member.name), 3) {
        nobody if nobody.is_empty() => format!("the session starts with {level} data"),
        names => format!("{level} data comes in through {names}"),
    };
    let text = match violation.rule {
        Rule::ExternalZone => format!(
            "data from {sealed} must not leave, but {} may run in an external zone ({})",
            names(|part| part == Contribution::ListsExternalZone),
            list(
                policies(|part| part == Contribution::ListsExternalZone).map(|it| policy::external_zones(catalog, it)),
                3
            ),
        ),
        Rule::Clearance => {
            format!("{data}, which is above the clearance of {}", names(|part| part == Contribution::NotCleared))
        }
        Rule::Prohibition => format!("data from {sealed} must not leave, but {outbound} can send it out"),
        Rule::Boundary => format!("{data}, and {outbound} can send it out"),
        Rule::Zones => {
            format!("there is no zone in which {} may run", together(&names(|_| true), violation.causes.len()))
        }
        Rule::Deny => format!(
            "{data}, and {outbound} can send it out, but {} is at deny for {}",
            violation.control,
            list(
                violation.causes.iter().filter(|it| denies(catalog, it, &violation.control)).map(|it| &it.member.name),
                3
            ),
        ),
    };
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

fn together(names: &str, how_many: usize) -> String {
    match how_many {
        1 => names.to_owned(),
        2 => format!("both {names}"),
        _ => format!("all of {names}"),
    }
}

fn denies(catalog: &Catalog, cause: &Culprit, id: &str) -> bool {
    matches!(cause.part, Contribution::Denies(control) if catalog.controls[control].id == id)
}

pub fn violation_title(catalog: &Catalog, violation: &Violation) -> Line {
    let Violation { rule, control, .. } = violation;
    Line::new().bad(format!("✖ {rule}")).dim(format!(
        " · stage {} · {}",
        rule.step(),
        policy::control(catalog, control)
    ))
}

/// The field behind a cause, with its policy, owner, file and line.
pub fn cause(catalog: &Catalog, cause: &Culprit) -> Line {
    let (policy, field) = (catalog.policy(cause.member.policy), cause.part.field());
    let place = policy.location_of(field).map(|location| format!(", {location}")).unwrap_or_default();
    Line::new()
        .dim("• ")
        .plain(format!("{}: ", cause.member.name))
        .accent(format!("{} = {}", policy::key(catalog, field), policy::value(catalog, policy, field)))
        .dim(format!(" (policy {}, {}{place})", policy.id, policy::owner(policy)))
}

pub fn violation(catalog: &Catalog, verdict: &Verdict, violation: &Violation) -> Vec<Line> {
    let mut details = vec![Line::new().plain(sentence(catalog, verdict, violation))];
    details.extend(violation.causes.iter().take(MOST_CAUSES).map(|it| cause(catalog, it)));
    if violation.causes.len() > MOST_CAUSES {
        details.push(Line::new().dim(format!("and {}", count(violation.causes.len() - MOST_CAUSES, "more cause"))));
    }
    [violation_title(catalog, violation)].into_iter().chain(indent(details, 2)).collect()
}

/// The paper's four stages, and how the chain fares in each.
pub fn stages(verdict: &Verdict) -> Vec<Line> {
    let stage = |(number, name): (u8, &str)| {
        let failed = verdict.violations.iter().filter(|it| it.rule.step() == number).map(|it| it.rule);
        let outcome = match list(failed, Rule::ALL.len()) {
            _ if number == 2 => Line::new().good("✓ ").dim(count(verdict.effective.controls.len(), "control")),
            none if none.is_empty() => Line::new().good("✓"),
            rules => Line::new().bad(format!("✖ {rules}")),
        };
        row(&format!("{number} {name}"), outcome)
    };
    table((1..).zip(["compatibility", "controls", "data flow", "deny"]).map(stage).collect())
}

/// The rows of the effective control set other than the controls themselves.
pub fn effective_fields(catalog: &Catalog, verdict: &Verdict) -> Vec<Vec<Line>> {
    let set = &verdict.effective;
    vec![
        row("classification", Line::new().level(set.classification)),
        row("no-transmit", flag(set.no_transmit)),
        row("outbound", flag(set.outbound)),
        row("zones", Line::new().plain(policy::zones(catalog, &set.zones))),
        row("TTL", Line::new().plain(set.ttl)),
    ]
}

pub fn effective(catalog: &Catalog, verdict: &Verdict) -> Vec<Line> {
    let mut rows = effective_fields(catalog, verdict);
    for (&control, imposed) in &verdict.effective.controls {
        let by = list(imposed.by.iter().map(|&id| &catalog.policy(id).id), 3);
        rows.push(row(&catalog.controls[control].id, policy::control_level(imposed.level).dim(format!(" by {by}"))));
    }
    table(rows)
}

/// The effective control set in two sentences.
pub fn effective_in_brief(catalog: &Catalog, verdict: &Verdict) -> [Line; 2] {
    let set = &verdict.effective;
    let flags = [(set.no_transmit, ", no-transmit"), (set.outbound, ", outbound")]
        .map(|(set, word)| if set { word } else { "" });
    let zones = if set.zones.is_any() { "any zone".to_owned() } else { policy::zones(catalog, &set.zones) };
    let rest = format!("{}, in {zones}, for up to {}.", flags.concat(), set.ttl);
    let controls = set.controls.iter().map(|(&id, imposed)| format!("{} {}", catalog.controls[id].id, imposed.level));
    [Line::new().plain("Together: ").level(set.classification).plain(rest), Line::new().dim(list(controls, 12))]
}

/// What one member added to the members before it.
pub fn tightened(catalog: &Catalog, changes: &[Tightening]) -> Line {
    let describe = |change: &Tightening| match change {
        Tightening::Breaks(rule) => Line::new().bad(format!("breaks {rule}")),
        Tightening::Classification(level) => Line::new().level(*level),
        Tightening::NoTransmit => Line::new().warn("no-transmit"),
        Tightening::Outbound => Line::new().warn("outbound"),
        Tightening::Zones(zones) => Line::new().dim(format!("zones {}", policy::zones(catalog, zones))),
        Tightening::Ttl(ttl) => Line::new().dim(format!("TTL {ttl}")),
        Tightening::Control(control, level) => Line::new().dim(format!("{} {level}", catalog.controls[*control].id)),
    };
    let joined = changes.iter().map(describe).reduce(|line, next| line.dim(" · ").then(next));
    joined.unwrap_or_else(|| Line::new().dim("tightens nothing"))
}

/// The verdict with every violation, or with the effective control set if there is none.
pub fn explain(catalog: &Catalog, verdict: &Verdict) -> Vec<Line> {
    let mut lines = vec![
        badge(verdict.violations.first().map(|it| it.rule))
            .plain(": ")
            .strong(chain_name(&verdict.chain))
            .then(guess::mark(verdict)),
        Line::new().dim(setting(catalog, verdict.terms)).indented(2),
    ];
    lines.extend(indent(guess::caveat(verdict), 2));
    for each in &verdict.violations {
        lines.push(Line::new());
        lines.extend(violation(catalog, verdict, each));
    }
    if verdict.is_permitted() {
        let can_send = verdict.chain.iter().any(|member| catalog.policy(member.policy).is_outbound());
        if can_send && catalog.labels.mark_credentials() {
            let caveat = "This goes by policies alone. A secret file can still leak: `dscc scan` shows how.";
            lines.push(Line::new().warn(caveat).indented(2));
        }
        lines.extend(heading("Effective control set"));
        lines.extend(indent(effective(catalog, verdict), 2));
    }
    lines
}
