//! Some lines of a character grid, on which strokes join up and text lies above them.

use std::ops::Range;

use super::layout::Area;
use crate::report::text::{Line, Tone};

const UP: usize = 1;
const DOWN: usize = 2;
const LEFT: usize = 4;
const RIGHT: usize = 8;

/// Each pen has a character for every combination of the four directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pen {
    Light,
    Heavy,
    Dotted,
}

impl Pen {
    fn symbol(self, directions: usize) -> char {
        let symbols = match self {
            Self::Light => " │││─╯╮┤─╰╭├─┴┬┼",
            Self::Heavy => " ┃┃┃━┛┓┫━┗┏┣━┻┳╋",
            Self::Dotted => " ┊┊┊┄┊┊┊┄┊┊┊┄┊┊┊",
        };
        symbols.chars().nth(directions).unwrap_or(' ')
    }
}

#[derive(Clone, Copy)]
struct Stroke {
    pen: Pen,
    tone: Tone,
    directions: usize,
}

pub struct Sheet {
    width: usize,
    /// The lines of the picture that the sheet holds. What is drawn elsewhere is dropped.
    window: Range<usize>,
    strokes: Vec<Option<Stroke>>,
    /// For each line, its texts by their first column.
    texts: Vec<Vec<(usize, Line)>>,
}

impl Sheet {
    pub fn new(width: usize, window: Range<usize>) -> Self {
        Self { width, strokes: vec![None; width * window.len()], texts: vec![Vec::new(); window.len()], window }
    }

    pub fn shows(&self, area: Area) -> bool {
        area.y < self.window.end && area.bottom() > self.window.start
    }

    /// A stroke joins one of the same pen, and covers any other.
    fn stroke(&mut self, x: usize, y: usize, mut stroke: Stroke) {
        if x >= self.width || !self.window.contains(&y) || stroke.directions == 0 {
            return;
        }
        let cell = &mut self.strokes[(y - self.window.start) * self.width + x];
        if let Some(earlier) = cell.filter(|earlier| earlier.pen == stroke.pen) {
            stroke.directions |= earlier.directions;
        }
        *cell = Some(stroke);
    }

    pub fn across(&mut self, y: usize, ends: [usize; 2], pen: Pen, tone: Tone) {
        let (left, right) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        for x in left..=right {
            let directions = if x > left { LEFT } else { 0 } | if x < right { RIGHT } else { 0 };
            self.stroke(x, y, Stroke { pen, tone, directions });
        }
    }

    pub fn down(&mut self, x: usize, ends: [usize; 2], pen: Pen, tone: Tone) {
        let (top, bottom) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        for y in top.max(self.window.start)..self.window.end.min(bottom + 1) {
            let directions = if y > top { UP } else { 0 } | if y < bottom { DOWN } else { 0 };
            self.stroke(x, y, Stroke { pen, tone, directions });
        }
    }

    pub fn frame(&mut self, area: Area, pen: Pen, tone: Tone) {
        let (right, bottom) = (area.right().saturating_sub(1), area.bottom().saturating_sub(1));
        for y in [area.y, bottom] {
            self.across(y, [area.x, right], pen, tone);
        }
        for x in [area.x, right] {
            self.down(x, [area.y, bottom], pen, tone);
        }
    }

    pub fn text(&mut self, x: usize, y: usize, text: Line) {
        if self.window.contains(&y) {
            self.texts[y - self.window.start].push((x, text));
        }
    }

    pub fn into_lines(self) -> Vec<Line> {
        let mut lines = Vec::new();
        for (strokes, mut texts) in self.strokes.chunks(self.width.max(1)).zip(self.texts) {
            texts.sort_by_key(|(x, _)| *x);
            let (mut line, mut done) = (Line::new(), 0);
            for (x, text) in texts {
                // On a very narrow screen texts collide, and the one on the left stays.
                if x >= done && x + text.width() <= self.width {
                    line = with_strokes(line, &strokes[done..x]);
                    done = x + text.width();
                    line = line.then(text);
                }
            }
            lines.push(with_strokes(line, &strokes[done..]));
        }
        lines
    }
}

fn with_strokes(mut line: Line, strokes: &[Option<Stroke>]) -> Line {
    let tone = |stroke: &Option<Stroke>| stroke.map_or(Tone::Dim, |stroke| stroke.tone);
    for run in strokes.chunk_by(|a, b| tone(a) == tone(b)) {
        let symbols = run.iter().map(|stroke| stroke.map_or(' ', |stroke| stroke.pen.symbol(stroke.directions)));
        line = line.toned(tone(&run[0]), symbols.collect::<String>());
    }
    line
}
