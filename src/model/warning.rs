//! What is missing from a recording, or could not be read in it.

use std::fmt;

use super::StepNumber;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Warning {
    /// `place` is where the sub-agent was launched, if the recording says.
    MissingSubAgent {
        place: Option<String>,
        id: Option<String>,
    },
    /// The number of sub-agents that were launched and have no file, where the recording does not say which.
    MissingSubAgents(usize),
    IncompleteSubAgent {
        place: String,
        id: Option<String>,
        recorded: usize,
        stated: usize,
    },
    /// A file that the recording refers to.
    MissingFile(String),
    MissingParent(Option<String>),
    PreviewOnly {
        place: String,
        tool: String,
    },
    ResultsWithoutCall(usize),
    CallsWithoutArguments(usize),
    UnknownRecords {
        kind: String,
        count: usize,
    },
    CommandsInText(usize),
    StreamedCalls,
    NoToolSpans,
    EmptyLog,
    /// Each is also reported as an error, with its line.
    DamagedRecords(usize),
    /// The line of a last record whose writer has not finished.
    UnfinishedRecord(usize),
    GuessedEncoding,
    /// The step of a result whose file was cut short while it was being judged.
    ResultLost(StepNumber),
    /// The number of calls whose results the agent does not write down.
    ResultsNotRecorded(usize),
}

impl Warning {
    /// What all warnings of its kind have in common, for summing them up.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::MissingSubAgent { .. } | Self::MissingSubAgents(_) => "a sub-agent's file is missing",
            Self::IncompleteSubAgent { .. } => "a sub-agent is recorded only in part",
            Self::MissingFile(_) => "a file that the recording names is missing",
            Self::MissingParent(_) => "the parent session is missing",
            Self::PreviewOnly { .. } => "only a preview of a result is recorded",
            Self::ResultsWithoutCall(_) => "a result has no call",
            Self::CallsWithoutArguments(_) => "a call has no arguments",
            Self::UnknownRecords { .. } => "a record that may be a call is not judged",
            Self::CommandsInText(_) => "commands are only in message text",
            Self::StreamedCalls => "calls are in streamed responses",
            Self::NoToolSpans => "no tool span is recorded",
            Self::EmptyLog => "the log has no calls",
            Self::DamagedRecords(_) => "a record is damaged",
            Self::UnfinishedRecord(_) => "the last record is unfinished",
            Self::GuessedEncoding => "the file is not UTF-8",
            Self::ResultLost(_) => "the file shrank while it was read",
            Self::ResultsNotRecorded(_) => "results are not recorded",
        }
    }
}

fn sub_agent(id: Option<&String>) -> String {
    id.map_or_else(|| "the sub-agent".to_owned(), |id| format!("sub-agent {id}"))
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MissingSubAgent { place: Some(place), id } => {
                write!(f, "{place}: the file of {} is missing, so its calls are not judged", sub_agent(id.as_ref()))
            }
            Self::MissingSubAgent { place: None, id } => {
                write!(f, "{} is not among the inputs, so its calls are not judged", sub_agent(id.as_ref()))
            }
            Self::MissingSubAgents(count) => {
                write!(f, "sub-agents whose files are missing, so their calls are not judged: {count}")
            }
            Self::IncompleteSubAgent { place, id, recorded, stated } => {
                write!(f, "{place}: only {recorded} of the {stated} calls of {} are recorded", sub_agent(id.as_ref()))
            }
            Self::MissingFile(name) => {
                write!(f, "{name} is missing or outside the folder, so its calls are not judged here")
            }
            Self::MissingParent(Some(id)) => write!(f, "judged without its parent {id}, which is not among the inputs"),
            Self::MissingParent(None) => f.write_str("judged without its parent, which is not among the inputs"),
            Self::PreviewOnly { place, tool } => {
                write!(f, "{place}: only a preview of the result of {tool} is recorded")
            }
            Self::ResultsWithoutCall(count) => write!(f, "results whose call is not recorded: {count}"),
            Self::CallsWithoutArguments(count) => write!(f, "calls whose arguments are not recorded: {count}"),
            Self::UnknownRecords { kind, count } => {
                write!(f, "`{kind}` records that may be calls are not judged: {count}")
            }
            Self::CommandsInText(count) => {
                write!(f, "steps whose commands are only in message text, and are not judged: {count}")
            }
            Self::StreamedCalls => {
                f.write_str("calls in streamed responses count only if a later request repeats them")
            }
            Self::NoToolSpans => f.write_str("the model asked for tools, but no tool span is recorded"),
            Self::EmptyLog => f.write_str("the log has lost its calls, or is still being written"),
            Self::DamagedRecords(count) => write!(f, "records that are damaged, and are not judged: {count}"),
            Self::UnfinishedRecord(line) => write!(f, "line {line}: the last record is unfinished and was skipped"),
            Self::GuessedEncoding => f.write_str("not UTF-8, so read as Windows-1252"),
            Self::ResultLost(step) => write!(f, "the file shrank while it was read, so step {step} has no result"),
            Self::ResultsNotRecorded(count) => {
                write!(f, "calls whose results are not recorded, so what they gave the model is not known: {count}")
            }
        }
    }
}

impl serde::Serialize for Warning {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}
