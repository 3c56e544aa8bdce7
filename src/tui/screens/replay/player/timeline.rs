//! The taint of a session over its steps. What lies ahead of the present step is dimmed.

use std::ops::Range;

use ratatui::layout::Rect;

use super::loaded::Path;
use crate::engine::Severity;
use crate::model::{Classification, StepNumber};
use crate::report::finding::severity_tone;
use crate::report::policy;
use crate::report::text::{Line, Tone};
use crate::store::audits::Judged;
use crate::tui::paint::{Canvas, Ruler, columns};

const WIDEST_STEP: usize = 24;
/// The blocks from an empty cell to a full one, in eighths.
const BLOCKS: [&str; 9] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];

/// Spreads steps over columns: several columns to a step, or several steps to a column.
struct Scale {
    steps: usize,
    columns: usize,
}

impl Scale {
    fn new(steps: usize, room: usize) -> Self {
        let columns = room.min(steps * WIDEST_STEP);
        Self { steps, columns }
    }

    /// The indexes of the steps that a column shows.
    fn steps_at(&self, column: usize) -> Range<usize> {
        let start = column * self.steps / self.columns;
        start..((column + 1) * self.steps / self.columns).max(start + 1)
    }

    /// The column that carries the mark of a step.
    fn column_of(&self, step: StepNumber) -> usize {
        match self.columns >= self.steps {
            true => (2 * step.calls_before() + 1) * self.columns / (2 * self.steps),
            false => (step.get() * self.columns).saturating_sub(1) / self.steps,
        }
    }
}

/// The height of the bars, the line of marks and the legend, in a player that is this high.
pub fn height(player: u16) -> u16 {
    match player {
        ..12 => 0,
        12..30 => 3,
        _ => 5,
    }
}

/// Draws nothing unless the session has the step `present`.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect, judged: &Judged, present: StepNumber, path: Option<Path<StepNumber>>) {
    let area = Rect { width: area.width.saturating_sub(2), ..columns(area, 1)[1] };
    let steps = &judged.audit.steps;
    let (Some(now), Some(bars @ 1..)) = (judged.audit.step(present), usize::from(area.height).checked_sub(2)) else {
        return;
    };
    let scale = Scale::new(steps.len(), area.width.into());
    for y in 0..bars {
        let bar = |line: Line, column: usize| {
            let shown = scale.steps_at(column);
            let is_ahead = shown.start >= present.get();
            let level = steps[if is_ahead { shown.end } else { shown.end.min(present.get()) } - 1]
                .judgement
                .taint
                .classification;
            let block = BLOCKS[eighths(level, bars).saturating_sub(8 * (bars - 1 - y)).min(8)];
            // The ordinary blocks are solid, so what lies ahead also differs where there is no colour.
            if is_ahead {
                line.dim(if block == "█" { "░" } else { block })
            } else {
                line.toned(Tone::Level(level), block)
            }
        };
        canvas.line(area, y, &(0..scale.columns).fold(Line::new(), bar));
    }
    canvas.line(area, bars, &marks(judged, &scale, present, path));
    let taint = Line::new().strong("◆ ").then(policy::taint(now.judgement.taint));
    let legend = legend(usize::from(area.width).saturating_sub(taint.width() + 2));
    let padding = usize::from(area.width).saturating_sub(legend.width());
    canvas.line(area, bars + 1, &taint.pad_to(padding).then(legend));
    let step_at = |column| {
        let shown = scale.steps_at(column);
        let first = StepNumber::from_index(shown.start);
        shown.map(StepNumber::from_index).find(|&step| is_marked(judged, step)).unwrap_or(first)
    };
    canvas.regions.ruler = Some(Ruler { area, steps: (0..scale.columns).map(step_at).collect() });
}

/// The height of a bar, in eighths of a line.
fn eighths(level: Classification, lines: usize) -> usize {
    match level {
        Classification::Public => 1,
        Classification::Internal => 2 * lines,
        Classification::Confidential => 5 * lines,
        _ => 8 * lines,
    }
}

fn legend(room: usize) -> Line {
    let signs = Line::new().warn("↗").dim(" outbound ").warn("×").dim(" finding ").bad("✖").dim(" leak or steered");
    let level = |line: Line, &level: &Classification| {
        line.toned(Tone::Level(level), BLOCKS[eighths(level, 1)]).dim(format!(" {level} "))
    };
    let ends = [Classification::Public, Classification::Restricted];
    let choices = [
        Classification::ALL.iter().fold(Line::new(), level).dim("░ ahead ").then(signs.clone()),
        ends.iter().fold(Line::new(), level).then(signs.clone()),
        signs,
    ];
    choices.into_iter().find(|legend| legend.width() <= room).unwrap_or_default()
}

/// Whether a step has a grave finding. A click on a column that stands for many steps goes to such a one.
fn is_marked(judged: &Judged, step: StepNumber) -> bool {
    judged.audit.findings_at(step).iter().any(|finding| finding.severity == Severity::High)
}

fn marks(judged: &Judged, scale: &Scale, present: StepNumber, path: Option<Path<StepNumber>>) -> Line {
    let audit = &judged.audit;
    // A later mark covers an earlier one in its column.
    let mut all: Vec<(usize, Tone, char)> = Vec::new();
    let (tone, shaft, start) =
        if path.is_some_and(|it| it.is_seen) { (Tone::Bad, '━', '┗') } else { (Tone::Dim, '┄', '╰') };
    if let Some(Path { source, sink, .. }) = path {
        all.extend((scale.column_of(source)..scale.column_of(sink)).map(|column| (column, tone, shaft)));
    }
    let ahead_or = |step: StepNumber, tone| if step > present { Tone::Dim } else { tone };
    for (_, step) in audit.steps.iter().zip(StepNumber::all()).filter(|(step, _)| step.judgement.outbound) {
        all.push((scale.column_of(step), ahead_or(step, Tone::Warn), '↗'));
    }
    for finding in audit.findings_by_severity().into_iter().rev() {
        let sign = if finding.severity == Severity::High { '✖' } else { '×' };
        all.push((scale.column_of(finding.step), ahead_or(finding.step, severity_tone(finding.severity)), sign));
    }
    all.extend(path.map(|path| (scale.column_of(path.source), tone, start)));
    all.push((scale.column_of(present), if is_marked(judged, present) { Tone::Bad } else { Tone::Strong }, '◆'));

    let mut cells = vec![(Tone::Plain, ' '); scale.columns];
    for (column, tone, sign) in all {
        if let Some(cell) = cells.get_mut(column) {
            *cell = (tone, sign);
        }
    }
    cells.into_iter().fold(Line::new(), |line, (tone, sign)| line.toned(tone, sign))
}
