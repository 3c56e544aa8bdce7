//! For tests: a command's effects in one line, and tables of commands with their right lines.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use super::{DialectClues, Effects, analyse_in};
use crate::model::{Catalog, SourceFile};
use crate::resolve::moves::{Data, Move};
use crate::resolve::names;

static CATALOG: LazyLock<Catalog> = LazyLock::new(|| {
    let root = SourceFile::in_memory("test", "format = 1\ninclude = 'coding-agents'\n");
    crate::read::catalog::parse(root, &mut |_, name| Ok(crate::store::built_in::catalog(name).unwrap())).unwrap()
});

pub fn effects(tool: &str, directory: Option<&str>, command: &str) -> Effects {
    analyse_in(&CATALOG, DialectClues { tool, directory, shell: None }, command)
}

/// The files and variables in `data`, with those that the command had copied into them.
fn sources<'a>(data: impl Iterator<Item = &'a Data>, copies: &[(String, BTreeSet<String>)]) -> BTreeSet<String> {
    let mut all = BTreeSet::new();
    for item in data {
        let name = match item {
            Data::File(file) => names::normalise(file, None),
            Data::Variable(name) if name.to_uppercase() == *name && name != "TEMP" => format!("${name}"),
            Data::Printed { .. } => "$*".to_owned(),
            _ => continue,
        };
        all.extend(copies.iter().filter(|(copy, _)| *copy == name).flat_map(|(_, originals)| originals.clone()));
        all.insert(name);
    }
    all
}

/// Such as `reads .env; to x.test; sends .env`, or `local` for a command that touches nothing.
pub fn summary(effects: &Effects) -> String {
    let (mut copies, mut sent, mut places) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
    for step in &effects.moves {
        match step {
            Move::Write { file, data, .. } => {
                copies.push((names::normalise(file, None), sources(data.iter(), &copies)))
            }
            Move::Send(outlet) | Move::Push(outlet) => {
                sent.extend(sources(outlet.data.iter().map(|(_, item)| item), &copies));
                places.extend(outlet.places.iter().cloned());
            }
            _ => {}
        }
    }
    if effects.unnamed_destination {
        places.insert("?".to_owned());
    }
    let files = |all: &[String]| all.iter().map(|file| names::normalise(file, None)).collect::<BTreeSet<_>>();
    let mut parts = Vec::new();
    for (verb, all) in
        [("reads", files(&effects.reads)), ("writes", files(&effects.writes)), ("to", places), ("sends", sent)]
    {
        if !all.is_empty() {
            parts.push(format!("{verb} {}", Vec::from_iter(all).join(" ")));
        }
    }
    if !effects.gaps.is_empty() {
        parts.push("gap".to_owned());
    }
    if parts.is_empty() { "local".to_owned() } else { parts.join("; ") }
}

/// In `table` each command follows a line `== ANSWER`, or several commands do, parted by blank lines.
/// The answer `gap` only asks that there is one.
pub fn check(tool: &str, directory: Option<&str>, table: &str) {
    let mut wrong = Vec::new();
    for group in table.split("\n== ").skip(1) {
        let (expected, commands) = group.split_once('\n').unwrap();
        for command in commands.split("\n\n").map(str::trim).filter(|command| !command.is_empty()) {
            let effects = effects(tool, directory, command);
            let found = summary(&effects);
            if found != expected && (expected != "gap" || effects.gaps.is_empty()) {
                wrong.push(format!("{command}\n    expected {expected}\n    found    {found} {:?}", effects.gaps));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
