//! The taint of a session over its steps, drawn up to the present one.

use std::ops::Range;

use ratatui::layout::Rect;

use crate::model::Classification;
use crate::report::finding::severity_tone;
use crate::report::text::{Line, Tone};
use crate::store::audits::Judged;
use crate::tui::paint::Canvas;

/// Four levels and the marks, inside a frame.
pub const HEIGHT: u16 = 7;
const MARGIN: usize = 15;
const WIDEST_STEP: usize = 24;

/// Spreads steps over columns: several columns to a step, or several steps to a column.
struct Scale {
    steps: usize,
    columns: usize,
}

impl Scale {
    fn new(steps: usize, room: usize) -> Self {
        let columns = if steps <= room { steps * (room / steps.max(1)).min(WIDEST_STEP) } else { room };
        Self { steps, columns }
    }

    /// The indexes of the steps that a column shows.
    fn steps_at(&self, column: usize) -> Range<usize> {
        let start = column * self.steps / self.columns;
        start..((column + 1) * self.steps / self.columns).max(start + 1)
    }

    /// The column that carries the mark of the step with this number.
    fn column_of(&self, step: usize) -> usize {
        match self.columns >= self.steps {
            true => (2 * step - 1) * self.columns / (2 * self.steps),
            false => (step * self.columns).saturating_sub(1) / self.steps,
        }
    }
}

/// `present` is at least 1. `path` is a source and its sink.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect, judged: &Judged, present: usize, path: Option<(usize, usize)>) {
    let steps = &judged.audit.steps;
    let scale = Scale::new(steps.len(), usize::from(area.width).saturating_sub(MARGIN + 1));
    for (y, &level) in Classification::ALL.iter().rev().enumerate() {
        let bar = |line: Line, column: usize| {
            let shown = scale.steps_at(column);
            let taint = steps[shown.end.min(present) - 1].judgement.taint;
            match (shown.start < present, taint.classification >= level) {
                (true, true) => {
                    line.toned(Tone::Level(taint.classification), if taint.no_transmit { "▒" } else { "█" })
                }
                (false, _) if level == Classification::Public => line.dim("·"),
                _ => line.plain(" "),
            }
        };
        let label = Line::new().toned(Tone::Level(level), format!(" {level:<12} ")).dim("│");
        canvas.line(area, y, &(0..scale.columns).fold(label, bar));
    }
    canvas.line(area, Classification::ALL.len(), &marks(judged, &scale, present, path));
    let key = Line::new().plain("▒").dim(" no-transmit  ").warn("↗").dim(" outbound  ").bad("✖").dim(" finding  ");
    canvas.footnote(area, &key.strong("◆").dim(" now"));
}

fn marks(judged: &Judged, scale: &Scale, present: usize, path: Option<(usize, usize)>) -> Line {
    let mut marks = vec![(Tone::Plain, ' '); scale.columns];
    let mut put = |column: usize, mark| marks.get_mut(column).into_iter().for_each(|cell| *cell = mark);
    if let Some((source, sink)) = path {
        (scale.column_of(source)..scale.column_of(sink)).for_each(|column| put(column, (Tone::Bad, '─')));
    }
    let outbound = judged.audit.steps.iter().zip(1..).filter(|(step, _)| step.judgement.outbound);
    outbound.for_each(|(_, number)| put(scale.column_of(number), (Tone::Warn, '↗')));
    let mut findings: Vec<_> = judged.audit.findings.iter().map(|finding| (finding.severity, finding.step)).collect();
    findings.sort_by_key(|(severity, _)| *severity);
    findings.into_iter().for_each(|(severity, step)| put(scale.column_of(step), (severity_tone(severity), '✖')));
    path.into_iter().for_each(|(source, _)| put(scale.column_of(source), (Tone::Bad, '╰')));
    put(
        scale.column_of(present),
        (if judged.audit.findings_at(present).is_empty() { Tone::Strong } else { Tone::Bad }, '◆'),
    );
    marks.into_iter().fold(Line::new().pad_to(MARGIN), |line, (tone, mark)| line.toned(tone, mark))
}
