//! `dscc replay`

use std::io::Write;
use std::path::PathBuf;

use serde_json::json;

use super::Outcome;
use super::json_stream::JsonStream;
use super::options::{Format, Formatted, Judging, Shared, keyword};
use super::output::{Failure, Output, Status, tell};
use crate::engine::Severity;
use crate::report::text::Line;
use crate::report::{diagnostic, json, session};
use crate::store::audits::Judged;
use crate::store::sessions::{self, Found};

/// Judge recorded sessions and scenarios call by call
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dscc replay scenarios/data-analysis.toml --steps")]
pub struct Arguments {
    /// Sessions, folders of them, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Show every step, not only the findings
    #[arg(long)]
    steps: bool,
    /// The lowest severity that gives exit 1
    #[arg(long, ignore_case = true, value_parser = keyword!(Severity), default_value = "low", value_name = "SEVERITY")]
    fail_on: Severity,
    #[command(flatten)]
    judging: Judging,
    #[command(flatten)]
    output: Formatted,
}

enum Rendered {
    Text(Vec<Line>),
    Json(String),
}

impl Arguments {
    pub fn run(self, shared: &Shared, out: &mut Output) -> Outcome {
        let auditor = self.judging.auditor(shared, shared.chosen_catalog())?;
        let Found { inputs, mut errors } = sessions::find(&self.paths);
        let render = |_, judged: Judged| {
            let rendered = match self.output.format {
                Format::Text => Rendered::Text(session::describe(&judged, self.steps)),
                Format::Json => Rendered::Json(json::compact(&json::session::session(&judged, self.steps))),
            };
            (judged.audit.worst(), rendered)
        };
        let head = out.posture_keys().into();
        let mut stream =
            (self.output.format == Format::Json).then(|| JsonStream::open(out, &head, "sessions")).transpose()?;
        let (mut worst, mut read) = (None, 0);
        for (_, audited) in auditor.audit_all(&inputs, render) {
            for (severity, rendered) in audited.sessions {
                match (rendered, &mut stream) {
                    (Rendered::Json(item), Some(stream)) => stream.push(out, &item)?,
                    (Rendered::Json(item), None) => writeln!(out, "{item}")?,
                    (Rendered::Text(lines), _) => out.lines(&lines)?,
                }
                (worst, read) = (worst.max(severity), read + 1);
            }
            out.flush()?;
            tell(&audited.warnings.iter().map(|warning| diagnostic::warning(warning)).collect::<Vec<_>>());
            errors.extend(audited.errors);
        }
        if let Some(stream) = stream {
            stream.close(out, &json!({ "errors": errors.iter().map(json::session::error).collect::<Vec<_>>() }))?;
        }
        out.flush()?;
        errors.iter().for_each(|error| tell(&diagnostic::input_error(error)));
        match (errors.is_empty(), read) {
            (false, _) => Ok(Status::BadInput),
            (true, 0) => Err(Failure::usage("found no session to replay")),
            (true, _) => Ok(Status::found(worst >= Some(self.fail_on))),
        }
    }
}
