//! Writes sessions as they are judged, in one of four formats.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use crate::analysis::tally::Tally;
use crate::cli::inputs::Inputs;
use crate::cli::json_stream::JsonStream;
use crate::cli::output::Output;
use crate::report::text::Line;
use crate::report::{self, csv, json, session};
use crate::store::audits::Judged;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Jsonl,
    Csv,
}

/// How a session is rendered, which happens on the thread that judged it.
#[derive(Clone)]
pub struct Style {
    format: Format,
    with_steps: bool,
    posture: Map<String, Value>,
}

enum Body {
    Lines(Vec<Line>),
    Json(String),
    Raw(String),
}

pub struct Rendered {
    body: Body,
    pub tally: Tally,
}

impl Style {
    /// `seen` steps of the session were written before.
    pub fn render(&self, judged: &Judged, seen: usize) -> Rendered {
        let value = || json::session::session(judged, self.with_steps);
        let body = match self.format {
            Format::Text if seen == 0 => Body::Lines(session::describe(judged, self.with_steps)),
            Format::Text => Body::Lines(session::news(judged, self.with_steps, seen)),
            Format::Json => Body::Json(json::compact(&value())),
            Format::Jsonl => {
                let mut line = value();
                self.posture.iter().for_each(|(key, value)| line[key] = value.clone());
                Body::Raw(json::compact(&line) + "\n")
            }
            Format::Csv => Body::Raw(csv::rows(judged, self.with_steps, seen)),
        };
        Rendered { body, tally: Tally::of(&judged.audit) }
    }
}

pub struct Sink {
    style: Style,
    document: Option<JsonStream>,
    pub tally: Tally,
}

impl Sink {
    pub fn open(format: Format, with_steps: bool, out: &mut Output) -> io::Result<Self> {
        let posture = out.posture_keys();
        let document =
            (format == Format::Json).then(|| JsonStream::open(out, &posture.clone().into(), "sessions")).transpose()?;
        if format == Format::Csv {
            out.write_all(csv::header().as_bytes())?;
        }
        Ok(Self { style: Style { format, with_steps, posture }, document, tally: Tally::default() })
    }

    pub fn style(&self) -> Style {
        self.style.clone()
    }

    pub fn write(&mut self, rendered: Rendered, out: &mut Output) -> io::Result<()> {
        self.tally.add(rendered.tally);
        match (rendered.body, &mut self.document) {
            (Body::Lines(lines), _) => out.lines(&lines)?,
            (Body::Json(item), Some(document)) => document.push(out, &item)?,
            (Body::Json(text) | Body::Raw(text), _) => out.write_all(text.as_bytes())?,
        }
        out.flush()
    }

    pub fn close(self, inputs: &Inputs, out: &mut Output) -> io::Result<Tally> {
        if let Some(document) = self.document {
            let errors: Vec<Value> = inputs.errors.iter().map(json::session::error).collect();
            document.close(
                out,
                &json!({ "errors": errors, "summary": json::session::summary(&self.tally, inputs.skipped) }),
            )?;
        } else if self.style.format == Format::Text && self.tally.sessions > 0 {
            out.lines(&report::tally::summary(&self.tally, inputs.skipped, inputs.errors.len()))?;
        }
        Ok(self.tally)
    }
}
