//! A fault in a user's file, shown on its line.

use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::escape::visible;
use super::text::{Line, Tone};
use super::words::shorten;
use crate::engine::{Masker, Protection};
use crate::model::{Diagnostic, Location, SourceFile};
use crate::read::catalog::built_in_secrets;
use crate::store::sessions::InputError;

/// Characters of a long line that are shown on each side of the fault.
const CONTEXT: usize = 80;

pub fn error(diagnostic: &Diagnostic) -> Vec<Line> {
    describe(Tone::Bad, "error", diagnostic)
}

/// Names the input, unless the excerpt already does.
pub fn input_error(input: &InputError) -> Vec<Line> {
    error(&Diagnostic { message: input_error_text(input), ..input.diagnostic.clone() })
}

fn input_error_text(InputError { source, line, diagnostic }: &InputError) -> String {
    let message = &diagnostic.message;
    match line {
        _ if diagnostic.location.as_ref().is_some_and(|at| at.file.name == *source) => message.clone(),
        Some(line) => format!("{source}:{line}: {message}"),
        None => format!("{source}: {message}"),
    }
}

/// The fault alone, for a place that names its input.
pub fn in_input(InputError { line, diagnostic, .. }: &InputError) -> String {
    match line {
        Some(line) if diagnostic.location.is_none() => format!("line {line}: {diagnostic}"),
        _ => diagnostic.to_string(),
    }
}

pub fn warning(message: &str) -> Line {
    Line::new().warn("warning").plain(format!(": {message}"))
}

pub fn describe(tone: Tone, label: &str, diagnostic: &Diagnostic) -> Vec<Line> {
    let mut lines = vec![Line::new().toned(tone, label).strong(format!(": {}", diagnostic.message))];
    lines.extend(diagnostic.location.iter().flat_map(|location| excerpt(tone, location)));
    lines.extend(diagnostic.help.iter().map(|help| Line::new().accent("help").plain(format!(": {help}")).indented(2)));
    lines
}

/// A line of a scenario may be a part of a protected result, so its keys and figures are hidden too.
fn masked(line: &str, file: &SourceFile) -> String {
    let protection = if file.text.contains("[[calls]") { Protection::Figures } else { Protection::None };
    Masker::new(Arc::new(built_in_secrets()), false).blank(line, protection)
}

/// The first line of the location, underlined.
fn excerpt(tone: Tone, location: &Location) -> [Line; 3] {
    let (before, after) = location.file.text.split_at_checked(location.span.start).unwrap_or_default();
    let before = before.rsplit('\n').next().unwrap_or_default();
    let line = masked(&[before, after.lines().next().unwrap_or_default()].concat(), &location.file);
    let (before, after) = line.split_at_checked(before.len()).unwrap_or_default();
    let column = before.chars().count() + 1;
    let lead: String = before.chars().skip(column.saturating_sub(CONTEXT)).collect();
    let lead = lead.replace('\t', "    ");
    let marked = shorten(after.get(..location.span.len()).unwrap_or(after), CONTEXT);
    let number = location.line().to_string();
    let underline = format!("{:1$}{2}", "", visible(&lead).width(), "^".repeat(visible(&marked).width().max(1)));
    [
        Line::new().dim("--> ").plain(format!("{location}:{column}")).indented(2),
        Line::new().dim(format!("{number} | ")).plain(lead).plain(shorten(after, 2 * CONTEXT)).indented(2),
        Line::new().dim(format!("{:1$} | ", "", number.len())).toned(tone, underline).indented(2),
    ]
}
