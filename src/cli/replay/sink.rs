//! Writes sessions as they are judged, in one of four formats.

use std::io::{self, Write};

use serde_json::{Map, Value};

use crate::analysis::tally::Tally;
use crate::cli::inputs::Inputs;
use crate::cli::json_stream::JsonStream;
use crate::cli::output::{Output, UnderPosture};
use crate::report::incident::Occurrence;
use crate::report::ledger::Ledger;
use crate::report::text::Line;
use crate::report::{self, csv, json, session};
use crate::store::audits::Judged;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum ReplayFormat {
    Text,
    Json,
    Jsonl,
    Csv,
}

/// How a session is rendered, which happens on the thread that judged it.
#[derive(Clone)]
pub struct Style {
    format: ReplayFormat,
    with_steps: bool,
    /// Text tells of each session as it grows, and not only of all the incidents at the end.
    is_live: bool,
    posture: Map<String, Value>,
}

enum RenderedSession {
    Lines(Vec<Line>),
    Json(String),
    Raw(String),
}

/// What is kept of a session for the end.
#[derive(Clone)]
pub struct Totals {
    pub tally: Tally,
    pub incidents: Vec<Occurrence>,
}

pub struct Rendered {
    body: RenderedSession,
    pub totals: Totals,
}

impl Style {
    /// `seen` is how many steps of the session were written before, if it has been written at all.
    pub fn render(&self, judged: &Judged, seen: Option<usize>) -> Rendered {
        let value = || json::session::session(judged, self.with_steps);
        let body = match self.format {
            ReplayFormat::Text if self.is_live => RenderedSession::Lines(session::news(judged, self.with_steps, seen)),
            ReplayFormat::Text if self.with_steps => RenderedSession::Lines(session::with_steps(judged)),
            ReplayFormat::Text => RenderedSession::Lines(Vec::new()),
            ReplayFormat::Json => RenderedSession::Json(json::compact(&value())),
            ReplayFormat::Jsonl => {
                RenderedSession::Raw(json::compact(&UnderPosture { report: value(), keys: &self.posture }) + "\n")
            }
            ReplayFormat::Csv => RenderedSession::Raw(csv::rows(judged, self.with_steps, seen.unwrap_or(0))),
        };
        let has_ending = matches!(self.format, ReplayFormat::Text | ReplayFormat::Json);
        let incidents = if has_ending { Occurrence::all(judged) } else { Vec::new() };
        Rendered { body, totals: Totals { tally: Tally::of(&judged.session, &judged.audit), incidents } }
    }
}

pub struct ReplayWriter {
    style: Style,
    document: Option<JsonStream>,
    tally: Tally,
    ledger: Ledger,
}

impl ReplayWriter {
    pub fn open(format: ReplayFormat, with_steps: bool, is_live: bool, out: &mut Output) -> io::Result<Self> {
        let posture = out.posture_keys();
        let document =
            if format == ReplayFormat::Json { Some(JsonStream::open(out, &posture, "sessions")?) } else { None };
        if format == ReplayFormat::Csv {
            out.write_all(csv::header().as_bytes())?;
        }
        let style = Style { format, with_steps, is_live, posture };
        Ok(Self { style, document, tally: Tally::default(), ledger: Ledger::default() })
    }

    pub fn style(&self) -> Style {
        self.style.clone()
    }

    /// Gives back what `count` needs, since a session that is followed is written many times and counted once.
    pub fn write(&mut self, rendered: Rendered, out: &mut Output) -> io::Result<Totals> {
        match (rendered.body, &mut self.document) {
            (RenderedSession::Lines(lines), _) => out.lines(&lines)?,
            (RenderedSession::Json(item), Some(document)) => document.push(out, &item)?,
            (RenderedSession::Json(text) | RenderedSession::Raw(text), _) => out.write_all(text.as_bytes())?,
        }
        out.flush()?;
        Ok(rendered.totals)
    }

    pub fn count(&mut self, totals: Totals) {
        self.tally.add(totals.tally);
        self.ledger.add(totals.incidents);
    }

    pub fn close(self, inputs: &Inputs, out: &mut Output) -> io::Result<Tally> {
        let Self { style, document, tally, ledger } = self;
        if let Some(document) = document {
            document.close(out, &json::fleet::replay_end(&tally, &ledger, &inputs.errors, inputs.skipped))?;
        } else if style.format == ReplayFormat::Text && tally.sessions > 0 {
            if !style.is_live {
                for incident in ledger.worst_first() {
                    out.lines(&[incident.describe(), vec![Line::new()]].concat())?;
                }
            }
            out.lines(&report::tally::summary(&tally, &ledger, inputs.skipped, inputs.errors.len()))?;
        }
        Ok(tally)
    }
}
