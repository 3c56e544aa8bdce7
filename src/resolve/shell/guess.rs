//! When a command's shell is only a guess, follows it both in that dialect and as Bash, and merges the effects.

use super::dialect::{Choice, Dialect};
use super::tree::{Word, WordPart};
use super::value::ShellValue;
use super::walk::{Walk, push_new};
use super::{Effects, Knowledge, finish};
use crate::model::CallGap;
use crate::resolve::moves::{Data, Keeps, Move, Outlet};

/// Bash and PowerShell disagree on what is code and what is text around these marks.
const DISPUTED: [&str; 7] = ["`", "<#", "@'", "@\"", "\\\"", "\\'", "--%"];

pub fn analyse(knowledge: Knowledge<'_>, choice: Choice, command: &str) -> Effects {
    let follow = |dialect: Dialect, skips_powershell: bool| {
        let mut walk = Walk::new(knowledge);
        walk.skips_powershell = skips_powershell;
        let is_spliced = dialect != Dialect::Bash && !matches!(choice, Choice::Known(_));
        let output = walk.as_spliced(is_spliced, |walk| walk.source_in(dialect, command, &ShellValue::default()));
        finish(walk, &output, || command.to_owned())
    };
    let dialect = match choice {
        Choice::Known(dialect) => return follow(dialect, false),
        Choice::Likely(dialect) => dialect,
        Choice::Possible => Dialect::PowerShell,
    };
    let guessed = follow(dialect, false);
    if guessed.gaps.contains(&CallGap::SyntaxError) {
        // The guessed shell would run none of a text that it cannot parse, but the error may be our parser's.
        let bash = follow(Dialect::Bash, false);
        let finds_more = guessed.leaves_machine && !bash.leaves_machine
            || guessed.reads.iter().any(|path| !bash.reads.contains(path));
        let is_in_doubt = bash.gaps.contains(&CallGap::SyntaxError) || finds_more && choice != Choice::Possible;
        return if is_in_doubt { merge(guessed, bash) } else { bash };
    }
    let mut bash = follow(Dialect::Bash, true);
    let lower = command.to_lowercase();
    let is_disputed = DISPUTED.iter().any(|mark| command.contains(mark));
    bash.gaps.retain(|gap| match gap {
        CallGap::SyntaxError => choice == Choice::Possible && is_disputed,
        // The walk in the guessed dialect has seen the same file names, with their variables filled in.
        CallGap::FileNamedAtRunTime => choice == Choice::Possible && is_disputed,
        CallGap::UnknownProgram(name) if choice != Choice::Possible => {
            // Bash takes the text between two PowerShell escapes, such as `n, for a command substitution.
            let is_escape = name.starts_with(['n', 'r', 't']) && lower.contains(&format!("`{name}"));
            dialect == Dialect::PowerShell && is_disputed && !is_escape
        }
        // To PowerShell a program's name in quotes is only a string.
        CallGap::UnknownProgram(name) => {
            is_disputed || ['\'', '"'].iter().any(|it| lower.contains(&format!("{name}{it}")))
        }
        _ => true,
    });
    merge(guessed, bash)
}

impl Walk<'_> {
    /// Whether the Bash walk should skip this command, because it only means something to PowerShell.
    pub fn is_lost_on_bash(&self, words: &[Word]) -> bool {
        if !self.skips_powershell {
            return false;
        }
        let name = match words.first().map(Word::as_slice) {
            Some([WordPart::Text(text)]) => text.as_str(),
            _ => "",
        };
        // A command that starts with an unset variable is left to the PowerShell walk, which reports a gap for a
        // variable that stands alone.
        let is_unset = matches!(words.first().map(Word::as_slice),
            Some([WordPart::Variable { name, .. }, ..]) if !self.variables.contains_key(name));
        let is_own = self.functions.contains_key(name);
        !is_own && (is_unset || self.knowledge.is_powershell_only(name))
    }
}

fn merge(mut all: Effects, bash: Effects) -> Effects {
    // Bash drops the backslashes of a Windows path, and then names a file that nobody meant.
    let meant: Vec<String> = all.reads.iter().chain(&all.writes).filter(|it| it.contains('\\')).cloned().collect();
    let mangled: std::collections::BTreeSet<String> = meant.iter().map(|path| path.replace('\\', "")).collect();
    let is_mangled = |path: &str| path.contains("$env:") || path.len() > 1 && mangled.contains(path);
    for (own, more) in [
        (&mut all.reads, &bash.reads),
        (&mut all.writes, &bash.writes),
        (&mut all.erases, &bash.erases),
        (&mut all.destinations, &bash.destinations),
        (&mut all.sent_to, &bash.sent_to),
    ] {
        for item in more.iter().filter(|it| !is_mangled(it)) {
            push_new(own, item);
        }
    }
    all.leaves_machine |= bash.leaves_machine;
    all.unnamed_destination |= bash.unnamed_destination;
    all.sends_data |= bash.sends_data;
    for item in bash.output.data {
        if matches!(&item, Data::File(path) if !is_mangled(path)) && !all.output.data.contains(&item) {
            all.output.data.push(item);
            all.output.is_mixed = true;
        }
    }
    for gap in bash.gaps {
        if !all.gaps.contains(&gap) {
            all.gaps.push(gap);
        }
    }
    for invocation in bash.invocations {
        if !all.invocations.contains(&invocation) {
            all.invocations.push(invocation);
        }
    }
    if all.moves != bash.moves {
        let more: Vec<Move> = bash.moves.into_iter().filter(|step| !is_covered(step, &all.moves)).collect();
        all.moves = all.moves.into_iter().chain(more).filter_map(without_forgetting).collect();
    }
    all
}

/// Drops from a move whatever would make us forget a file's content. Only one of the shells really runs, so what the
/// other would delete or overwrite may still be there.
fn without_forgetting(step: Move) -> Option<Move> {
    match step {
        Move::Remove(_) | Move::Unstage(_) => None,
        Move::Write { file, data, .. } => Some(Move::Write { file, data, keeps: Keeps::ALL }),
        other => Some(other),
    }
}

/// Whether `step`, a move from the Bash walk, adds nothing to `moves`.
fn is_covered(step: &Move, moves: &[Move]) -> bool {
    let covers = |own: &Outlet, other: &Outlet| {
        let is_sent = |item: &Data| match item {
            // This is how Bash reads `$env:NAME`.
            Data::Variable(name) if name == "env" => true,
            Data::Text(text) if text.contains('$') => true,
            _ => own.data.iter().any(|(_, sent)| sent == item),
        };
        own.places == other.places && other.data.iter().all(|(_, item)| is_sent(item))
    };
    moves.iter().any(|known| match (known, step) {
        (Move::Send(own), Move::Send(other)) | (Move::Push(own), Move::Push(other)) => covers(own, other),
        (_, Move::Write { data, .. }) if data.is_empty() => true,
        _ => known == step,
    })
}
