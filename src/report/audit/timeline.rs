//! A session's taint over its steps, with the path of one incident.

use std::fmt::Write;

use crate::model::{Classification, StepNumber, Taint};
use crate::report::policy;
use crate::report::text::Line;
use crate::report::words::{count, list};

const LEFT: f64 = 84.0;
const WIDTH: f64 = 620.0;
const LEVEL_HEIGHT: usize = 13;

pub struct Timeline {
    pub steps: usize,
    /// The steps at which the taint changes.
    pub taints: Vec<(StepNumber, Taint)>,
    pub source: Option<StepNumber>,
    pub sinks: Vec<StepNumber>,
}

impl Timeline {
    pub fn in_words(&self) -> Line {
        let changes = self
            .taints
            .iter()
            .map(|(step, taint)| Line::new().dim(format!("step {step}: ")).then(policy::taint(*taint)));
        let changes = changes.reduce(|line, change| line.dim(" → ").then(change)).unwrap_or_default();
        changes.dim(format!("; {} in all, found at step {}", count(self.steps, "step"), list(&self.sinks, 8)))
    }

    /// Shapes for an SVG of 720 by 92. They hold numbers and our own words, and no recorded text.
    pub fn shapes(&self) -> String {
        let x = |steps: f64| LEFT + WIDTH * steps / self.steps.max(1) as f64;
        let middle = |step: StepNumber| x(step.get() as f64 - 0.5);
        let floor = LEVEL_HEIGHT * Classification::ALL.len();
        let mut svg = String::new();
        for (row, level) in Classification::ALL.iter().rev().enumerate() {
            _ = write!(svg, r#"<text class="{level}" x="0" y="{}">{level}</text>"#, LEVEL_HEIGHT * row + 10);
        }
        let ends = self.taints.iter().skip(1).map(|(step, _)| step.calls_before()).chain([self.steps]);
        for ((first, taint), last) in self.taints.iter().zip(ends) {
            let (left, height) = (x(first.calls_before() as f64), LEVEL_HEIGHT * (taint.classification as usize + 1));
            let (level, top, width) = (taint.classification, floor - height, x(last as f64) - left);
            let area = format!(r#"x="{left:.1}" y="{top}" width="{width:.1}" height="{height}""#);
            _ = write!(svg, r#"<rect class="{level}" {area}/>"#);
            if taint.no_transmit {
                _ = write!(svg, r#"<rect class="sealed" {area}/>"#);
            }
        }
        let (first_sink, y) = (self.sinks.first().copied().unwrap_or(StepNumber::FIRST), floor + 12);
        if let Some(source) = self.source.filter(|&source| source < first_sink) {
            let (from, to) = (middle(source), middle(first_sink));
            _ = write!(svg, r#"<path class="path" d="M{from:.1} {floor}V{y}H{to:.1}"/>"#);
            _ = write!(svg, r#"<text x="{:.1}" y="{}" text-anchor="end">source {source}</text>"#, from - 3.0, y + 20);
        }
        let mut marks: Vec<usize> = self.sinks.iter().map(|&sink| middle(sink) as usize).collect();
        marks.dedup();
        for mark in marks {
            _ = write!(svg, r#"<text class="bad" x="{mark}" y="{}" text-anchor="middle">✖</text>"#, y + 4);
        }
        _ = write!(svg, r#"<text x="{:.1}" y="{}">{first_sink}</text>"#, middle(first_sink) - 1.0, y + 20);
        svg
    }
}
