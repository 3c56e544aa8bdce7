//! The faults that lint finds.

use super::diagnostic;
use super::text::{Line, Tone};
use super::words::count;
use crate::analysis::lint::Lint;

fn tone(lint: &Lint) -> Tone {
    if lint.is_error() { Tone::Bad } else { Tone::Warn }
}

pub fn level(lint: &Lint) -> Line {
    Line::new().toned(tone(lint), lint.level)
}

/// One line, for a list.
pub fn title(lint: &Lint) -> Line {
    level(lint).pad_to(8).plain(&lint.diagnostic.message)
}

pub fn describe(lint: &Lint) -> Vec<Line> {
    diagnostic::describe(tone(lint), &format!("{}[{}]", lint.level, lint.code), &lint.diagnostic)
}

pub fn headline(lints: &[Lint]) -> String {
    let errors = lints.iter().filter(|lint| lint.is_error()).count();
    match lints.len() {
        0 => "no errors or warnings".to_owned(),
        all => format!("{}, {}", count(errors, "error"), count(all - errors, "warning")),
    }
}
