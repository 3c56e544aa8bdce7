//! The programs that a new catalog describes differently, and those in which it would notice less.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::Weakness;
use crate::model::{Network, Program, Programs, Usage};

/// The built-in table is compared as one definition, under the name by which it is included.
const BUILT_IN: &str = "shell-programs";

#[derive(Clone, Debug, serde::Serialize)]
pub struct WeakerProgram {
    pub program: String,
    pub weaker: BTreeSet<Weakness>,
}

/// The fields of each program of `ours` that may differ in `theirs`.
pub fn definitions(ours: &Programs, theirs: &Programs) -> Vec<(String, Value)> {
    let mut all = Vec::new();
    if ours.built_in.is_some() {
        all.push((BUILT_IN.to_owned(), json!({ "built_in": true })));
    }
    all.extend(own_names(ours, theirs).filter_map(|name| Some((name.clone(), fields(ours.get(name)?)))));
    all
}

pub fn weaker(old: &Programs, new: &Programs) -> Vec<WeakerProgram> {
    let mut found = Vec::new();
    if old.built_in.is_none() && new.built_in.is_some() {
        found.push(WeakerProgram { program: BUILT_IN.to_owned(), weaker: BTreeSet::from([Weakness::Gap]) });
    }
    for name in own_names(old, new) {
        let weaker = match (serving(old, name), serving(new, name)) {
            (_, None) => BTreeSet::new(),
            (None, Some(_)) => BTreeSet::from([Weakness::Gap]),
            (Some(before), Some(after)) => weaknesses(before, after),
        };
        if !weaker.is_empty() {
            found.push(WeakerProgram { program: name.clone(), weaker });
        }
    }
    found
}

fn own_names<'a>(ours: &'a Programs, theirs: &'a Programs) -> impl Iterator<Item = &'a String> {
    ours.own.keys().chain(theirs.own.keys()).collect::<BTreeSet<_>>().into_iter()
}

fn fields(program: &Program) -> Value {
    let operands: Vec<&str> = program.operands.iter().map(|usage| usage.name()).collect();
    let mut fields = json!({
        "network": program.network,
        "repository": program.repository,
        "operands": if operands.is_empty() { Usage::Text.name().to_owned() } else { operands.join(" ") },
        "last": program.last,
        "silent": program.silent,
        "global": program.global,
        "chains": program.chains,
    });
    if !program.unless.is_empty() {
        fields["unless"] = json!(BTreeSet::from_iter(&program.unless));
    }
    for (usage, _) in &program.options {
        let flags = program.flags().filter(|(meaning, _)| meaning == usage).map(|(_, flag)| flag);
        fields[usage.name()] = json!(flags.collect::<BTreeSet<_>>());
    }
    fields
}

/// The entry that describes a command of this name: its own, or its program's. `None` if the command is a gap.
fn serving<'a>(programs: &'a Programs, name: &str) -> Option<&'a Program> {
    if let Some(program) = programs.get(name) {
        return Some(program);
    }
    match name.rsplit_once(' ') {
        Some((parent, _)) => serving(programs, parent).filter(|parent| !may_be_gap(parent.operand(0))),
        None => programs.get(Programs::unversioned(name)),
    }
}

fn may_be_gap(usage: Usage) -> bool {
    usage.starts_command() || matches!(usage, Usage::Unknown | Usage::Script | Usage::Code | Usage::Shell | Usage::Task)
}

fn weaknesses(old: &Program, new: &Program) -> BTreeSet<Weakness> {
    // `send` is the strictest and `none` the loosest. Each kind between them lets something pass that another does not.
    let connects_less = old.network != new.network && old.network != Network::None && new.network != Network::Send;
    let gains = |usage| new.flags().any(|(meaning, flag)| meaning == usage && old.option(flag) != Some(usage));
    let mut weaker = BTreeSet::from_iter(Weakness::those([
        (Weakness::Network, connects_less || gains(Usage::Inert) && old.network != Network::None),
        (Weakness::Gap, old.unless.iter().any(|text| !new.unless.contains(text))),
        (Weakness::Arguments, gains(Usage::Inert) || gains(Usage::Quiet) || new.silent && !old.silent),
        (Weakness::Arguments, old.global && !new.global || old.chains && !new.chains),
        (Weakness::Arguments, old.repository.is_some() && old.repository != new.repository),
    ]));
    let positions = 0..old.operands.len().max(new.operands.len());
    let operands = positions.map(|position| (old.operand(position), new.operand(position)));
    let last = |program: &Program| program.last.unwrap_or(program.operand(usize::MAX));
    let options = old.flags().map(|(usage, flag)| (usage, new.option(flag).unwrap_or(Usage::Text)));
    for (before, after) in operands.chain([(last(old), last(new))]).chain(options) {
        let was_harmless = matches!(before, Usage::Text | Usage::Pair | Usage::Inert | Usage::Quiet | Usage::Login);
        if before == after || was_harmless || after == Usage::Unknown {
            continue;
        }
        weaker.insert(match before {
            _ if before.is_about_network() => Weakness::Network,
            _ if may_be_gap(before) => Weakness::Gap,
            _ => Weakness::Arguments,
        });
    }
    weaker
}

#[cfg(test)]
mod tests {
    use crate::analysis::Progress;
    use crate::analysis::diff::{Diff, diff};
    use crate::engine::Terms;
    use crate::model::{Catalog, SourceFile};

    fn load(text: &str) -> Catalog {
        let head = "format = 1\ntools.t = 'p'\npolicies.p = { classification = 'public', flow = 'inbound' }";
        let root = SourceFile::in_memory("test", format!("{head}\n{text}"));
        crate::read::catalog::parse(root, &mut |_, name| Ok(crate::store::built_in::catalog(name).unwrap())).unwrap()
    }

    fn between(old: &str, new: &str) -> Diff {
        let with_built_in = |own| load(&format!("include = 'shell-programs'\n[programs]\n{own}"));
        diff(&with_built_in(old), &with_built_in(new), Terms::default(), &Progress::default()).unwrap()
    }

    #[test]
    fn a_changed_program_is_listed_and_opens_if_less_is_seen_of_it() {
        for (old, new, expected) in [
            ("", "curl = 'text'", "network arguments"),
            ("", "inhouse = 'path'", "gap"),
            ("", "'git frobnicate' = 'text'", "gap"),
            ("", "'aws lambda' = 'path'", "network arguments"),
            ("", "wget2 = 'text'", "network arguments"),
            ("", "cat = 'text'", "arguments"),
            ("", "python = 'text'", "gap"),
            ("a = { network = 'send' }", "a = { network = 'entrust' }", "network"),
            ("a = { sends = '-u -p' }", "a = { sends = '-u' }", "network"),
            ("a = { network = 'send' }", "a = { network = 'send', inert = '-v' }", "network arguments"),
            ("a = { unless = 'x' }", "a = 'text'", "gap"),
            ("a = 'text'\n'a up' = { network = 'send' }", "a = 'text'", "network"),
            ("ls = { network = 'send' }", "", "network"),
            ("a = { network = 'fetch' }", "a = { network = 'send' }", ""),
            ("a = 'text'", "a = 'read'", ""),
            ("a = 'read'", "a = 'unknown'", ""),
            ("a = { network = 'send' }", "", ""),
        ] {
            let diff = between(old, new);
            let mut found: Vec<_> = diff.weaker_programs.iter().flat_map(|it| &it.weaker).map(|it| it.name()).collect();
            found.sort_by(|a, b| b.cmp(a));
            assert_eq!(found.join(" "), expected, "{old} → {new}");
            assert_eq!((diff.changes.len(), diff.opens()), (1, !expected.is_empty()), "{old} → {new}");
        }
    }

    #[test]
    fn the_same_description_in_other_words_is_no_change() {
        let diff = between("'a|b' = { text = '-x -y' }", "b = { text = ['-y', '-x'] }\na.text = '-x -y'\nls = 'text'");
        assert!(diff.changes.is_empty() && !diff.opens());
    }

    #[test]
    fn the_built_in_table_closes_gaps() {
        let (without, with) = (load(""), load("include = 'shell-programs'"));
        let opens = |old, new| diff(old, new, Terms::default(), &Progress::default()).unwrap().opens();
        assert!(opens(&without, &with) && !opens(&with, &without));
    }
}
