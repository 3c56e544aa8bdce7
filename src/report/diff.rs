//! A change of catalog in words, in lines short enough for a side pane.

use std::collections::BTreeSet;

use serde_json::Value;

use super::text::{Line, Tone, heading, indent};
use super::words::{count, list, number};
use crate::analysis::diff::{
    ChangeKind, DefinitionChange, Diff, Ending, FieldChange, Flip, Rebind, Sets, Unchecked, Weakness,
};
use crate::engine::Outcome;

const MOST_CHANGES: usize = 100;
const MOST_LISTED: usize = 20;

/// `2 changes: 12 pairs opened, 0 closed`, and whatever else is looser or was not checked.
pub fn headline(diff: &Diff) -> String {
    let mut remarks = Vec::new();
    if !diff.unchecked.is_empty() {
        remarks.push("not checked in full".to_owned());
    }
    if diff.hidden_sets_permitted() > 0 {
        remarks.push(format!("{} now permitted", count(diff.hidden_sets_permitted(), "hidden set")));
    }
    if diff.weaker_rebinds() > 0 {
        remarks.push(count(diff.weaker_rebinds(), "weaker rebind"));
    }
    if !diff.weaker_resources.is_empty() {
        remarks.push("weaker labels".to_owned());
    }
    if !diff.weaker_programs.is_empty() {
        remarks.push(count(diff.weaker_programs.len(), "weaker program"));
    }
    if diff.changes.is_empty() && remarks.is_empty() {
        return "No changes".to_owned();
    }
    let (changes, opened) = (count(diff.changes.len(), "change"), count(diff.pairs_opened(), "pair"));
    remarks.insert(0, format!("{changes}: {opened} opened, {} closed", number(diff.pairs_closed())));
    remarks.join("; ")
}

/// What was not checked, the changed definitions, and then what follows from them.
pub fn describe(diff: &Diff) -> Vec<Line> {
    let mut lines = unchecked(diff);
    lines.extend(diff.changes.iter().take(MOST_CHANGES).flat_map(change));
    lines.extend(rest(diff.changes.len().saturating_sub(MOST_CHANGES) as u64));
    let effects = [
        rebinds(diff),
        weaker_resources(diff),
        weaker_programs(diff),
        sets(&diff.opened, "tool pair", "opened", Tone::Warn, "was "),
        sets(&diff.indirect_opened, "tool pair", "opened through a pattern or a choice", Tone::Warn, "was "),
        sets(&diff.hidden_permitted, "hidden triple", "now permitted", Tone::Warn, "was "),
        sets(&diff.hidden_fours.permitted, "hidden set", "of four now permitted", Tone::Warn, "was "),
        sets(&diff.rebound_permitted, "hidden set", "with a rebound tool now permitted", Tone::Warn, "was "),
        sets(&diff.closed, "tool pair", "closed", Tone::Accent, ""),
        sets(&diff.indirect_closed, "tool pair", "closed through a pattern or a choice", Tone::Accent, ""),
        sets(&diff.hidden_appeared, "new hidden triple", "blocked", Tone::Accent, ""),
        sets(&diff.hidden_fours.appeared, "new hidden set", "of four blocked", Tone::Accent, ""),
    ]
    .concat();
    if effects.is_empty() && !lines.is_empty() {
        lines.extend([Line::new(), Line::new().dim("No pair opens or closes.")]);
    }
    let first_effect = usize::from(lines.is_empty());
    lines.extend(effects.into_iter().skip(first_effect));
    lines
}

fn unchecked(diff: &Diff) -> Vec<Line> {
    if diff.unchecked.is_empty() {
        return Vec::new();
    }
    let part = |part: &Unchecked| match part {
        Unchecked::HiddenFours => "hidden sets of four",
        Unchecked::ReboundSets => "some hidden sets with a rebound tool",
        Unchecked::Labels => "some overlaps of labels",
    };
    let parts = list(diff.unchecked.iter().map(part), usize::MAX);
    let risk = if diff.is_in_doubt { "Some may have opened." } else { "None can have opened, as no policy is looser." };
    vec![
        Line::new().warn("Not checked: ").plain(format!("{parts}.")),
        Line::new().plain(format!("There are too many; compare a smaller change. {risk}")).indented(2),
        Line::new(),
    ]
}

fn rebinds(diff: &Diff) -> Vec<Line> {
    let item = |Rebind { tool, by_arguments, old, new, weaker }: &Rebind| {
        let calls = if *by_arguments { " (some calls)" } else { "" };
        let title = Line::new().strong(tool).dim(format!("{calls}: ")).plain(&old.policy);
        let mut lines = vec![if old.policy == new.policy { title } else { title.dim(" → ").accent(&new.policy) }];
        if old.entry != new.entry {
            lines.push(Line::new().dim(format!("entry {} takes over from {}", new.entry, old.entry)).indented(2));
        }
        lines.extend(weaknesses(weaker));
        lines
    };
    let tone = if diff.weaker_rebinds() > 0 { Tone::Warn } else { Tone::Accent };
    section(Line::new().toned(tone, count(diff.rebinds.len(), "rebind")), &diff.rebinds, item)
}

fn weaker_resources(diff: &Diff) -> Vec<Line> {
    section(Line::new().warn("Labels are weaker for names such as"), &diff.weaker_resources, |it| {
        [Line::new().strong(&it.resource)].into_iter().chain(weaknesses(&it.weaker)).collect()
    })
}

fn weaker_programs(diff: &Diff) -> Vec<Line> {
    section(Line::new().warn(count(diff.weaker_programs.len(), "weaker program")), &diff.weaker_programs, |it| {
        [Line::new().strong(&it.program)].into_iter().chain(weaknesses(&it.weaker)).collect()
    })
}

fn section<T>(title: Line, items: &[T], item: impl Fn(&T) -> Vec<Line>) -> Vec<Line> {
    if items.is_empty() {
        return Vec::new();
    }
    let unlisted = items.len().saturating_sub(MOST_LISTED) as u64;
    let listed = items.iter().take(MOST_LISTED).flat_map(item).chain(rest(unlisted));
    [Line::new(), title].into_iter().chain(indent(listed, 2)).collect()
}

fn weaknesses(weaker: &BTreeSet<Weakness>) -> Option<Line> {
    if weaker.is_empty() {
        return None;
    }
    let words = weaker.iter().map(|weakness| match weakness {
        Weakness::Classification => "a lower classification",
        Weakness::NoTransmit => "no longer no-transmit",
        Weakness::Untrusted => "no longer untrusted",
        Weakness::Outbound => "no longer outbound",
        Weakness::Deny => "no boundary control at deny",
        Weakness::Ttl => "a longer TTL",
        Weakness::Arguments => "fewer arguments are analysed",
        Weakness::Credentials => "only its credentials are evidence",
        Weakness::Secrets => "nothing in it counts as a secret",
        Weakness::Network => "does less on the network",
        Weakness::Gap => "no longer a gap",
    });
    Some(Line::new().warn("weaker: ").plain(words.collect::<Vec<_>>().join(", ")).indented(2))
}

/// How the guards would end a session. A recording was not enforced, so nothing is said to have been stopped.
fn ending(Ending { outcome, step, rule }: Ending) -> Line {
    let rule = rule.map(|rule| format!(" ({rule})")).unwrap_or_default();
    match (outcome, step) {
        (Outcome::Completed, _) => Line::new().good("✓ would complete").dim(rule),
        (_, Some(step)) => Line::new().bad(format!("✖ would stop at step {step}")).dim(rule),
        (_, None) => Line::new().bad("✖ would not start").dim(rule),
    }
}

/// The sessions that flip, of those `replayed`.
pub fn flips(flips: &[Flip], replayed: usize) -> Vec<Line> {
    let mut lines = heading(format!("{} of {} flipped", number(flips.len()), count(replayed, "session"))).to_vec();
    for flip in flips {
        let position = if flip.position == 0 { String::new() } else { format!(" #{}", flip.position + 1) };
        lines.push(Line::new().plain(&flip.source).dim(position).indented(2));
        lines.push(endings(flip).indented(4));
    }
    lines
}

/// How a session ended under the old catalog, and how it ends under the new one.
pub fn endings(flip: &Flip) -> Line {
    ending(flip.old).dim(" → ").then(ending(flip.new))
}

fn change(change: &DefinitionChange) -> Vec<Line> {
    let sign = match change.edit {
        ChangeKind::Added => Line::new().good("+"),
        ChangeKind::Removed => Line::new().bad("-"),
        ChangeKind::Changed => Line::new().warn("~"),
    };
    let field = |it: &FieldChange| {
        let name = Line::new().dim(format!("{}: ", it.field));
        match change.edit {
            ChangeKind::Changed => Some(name.then(transition(&it.old, &it.new))),
            ChangeKind::Added if it.new != false => Some(name.plain(value(&it.new))),
            ChangeKind::Added | ChangeKind::Removed => None,
        }
    };
    let title = sign.plain(format!(" {} ", change.subject)).strong(&change.name);
    [title].into_iter().chain(indent(change.fields.iter().filter_map(field), 2)).collect()
}

/// How a value changed. For a list, only the items that were added or removed are shown.
fn transition(old: &Value, new: &Value) -> Line {
    let (Value::Array(before), Value::Array(after)) = (old, new) else {
        return Line::new().plain(value(old)).dim(" → ").accent(value(new));
    };
    let only_in = |verb: &str, ours: &[Value], theirs: &[Value]| {
        let items = list(ours.iter().filter(|item| !theirs.contains(item)).map(value), 8);
        (!items.is_empty()).then(|| format!("{verb} {items}"))
    };
    let parts = [only_in("gains", after, before), only_in("loses", before, after)];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    Line::new().accent(if parts.is_empty() { "in another order".to_owned() } else { parts.join("; ") })
}

fn value(field: &Value) -> String {
    match field {
        Value::Null => "not set".to_owned(),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".to_owned(),
        Value::Array(items) => list(items.iter().map(value), 8),
        other => other.to_string(),
    }
}

fn sets(sets: &Sets, noun: &str, fate: &str, tone: Tone, tense: &str) -> Vec<Line> {
    if sets.count == 0 {
        return Vec::new();
    }
    let title = Line::new().toned(tone, format!("{} {fate}", count(sets.count, noun)));
    let examples =
        sets.examples.iter().map(|it| Line::new().plain(it.names.join(" + ")).dim(format!(" ({tense}{})", it.rule)));
    let listed = examples.chain(rest(sets.count - sets.examples.len() as u64));
    [Line::new(), title].into_iter().chain(indent(listed, 2)).collect()
}

fn rest(unlisted: u64) -> Option<Line> {
    (unlisted > 0).then(|| Line::new().dim(format!("and {} more", number(unlisted))))
}
