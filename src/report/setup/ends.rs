//! The sources and the sinks of a scan in words.

use indexmap::IndexMap;

use crate::analysis::setup::{AgentScan, End, ForbiddenFlow, Route};
use crate::model::setup::{Approval, Grant};
use crate::report::text::Line;
use crate::report::words::{count, list, shorten};

const LONGEST_COMMAND: usize = 70;
const MOST_NAMED: usize = 4;

pub fn place(grant: &Grant) -> String {
    grant.at.as_ref().map_or_else(|| "by default".to_owned(), ToString::to_string)
}

/// The setting that lets an end run, unless the end is named after it, and where that setting stands.
pub fn granted_by(end: &End) -> String {
    let Some(grant) = end.grants.first() else { return String::new() };
    let via = end.via.as_ref().map(|name| format!(", for {name}")).unwrap_or_default();
    if grant.at.is_none() || grant.text == end.name {
        format!("{}{via}", place(grant))
    } else {
        format!("{}, {}{via}", shorten(&grant.text, LONGEST_COMMAND), place(grant))
    }
}

/// How a source is read, or what a sink can do.
pub fn route(end: &End) -> String {
    let quoted = |command: &str| format!("`{}`", shorten(command, LONGEST_COMMAND));
    match &end.route {
        Route::Sends(example) => format!("can send to any host, as in {}", quoted(example)),
        Route::AnyHost => "can reach any host".to_owned(),
        Route::Publishes => "publishes every session, with all that the agent read".to_owned(),
        Route::Unanalysed(example) => format!("runs code that dscc cannot see into, as in {}", quoted(example)),
        Route::UnknownServer => "an unknown server, which may hold anything and send anything".to_owned(),
        Route::Tools(tools) if tools.len() > MOST_NAMED => {
            format!("{}: {}", count(tools.len(), "tool"), list(tools, 3))
        }
        Route::Tools(tools) => format!("with {}", list(tools, MOST_NAMED)),
        Route::Hook(command) => format!("the hook {}", quoted(command)),
        Route::SendsToService(example) => {
            format!("sends to the service that it is set up for, as in {}", quoted(example))
        }
        Route::Host(host) => format!("reaches only {host}, where a URL can carry data"),
        Route::Search => "a query goes to a search service".to_owned(),
        Route::ReadTool => "with its file tool".to_owned(),
        Route::Reads(example) => format!("with a command such as {}", quoted(example)),
    }
}

fn mark(is_open: bool) -> Line {
    if is_open { Line::new().bad("● ") } else { Line::new().dim("○ ") }
}

/// Files that are read in the same way share a row.
pub fn source_rows(sources: &[End], most: usize) -> Vec<Line> {
    let mut groups: IndexMap<(Approval, String, String), Vec<&End>> = IndexMap::new();
    for source in sources {
        let way = if matches!(source.route, Route::Reads(_)) { String::new() } else { route(source) };
        groups.entry((source.approval, granted_by(source), way)).or_default().push(source);
    }
    let mut lines = Vec::new();
    for ((approval, grant, _), ends) in groups {
        let names = list(ends.iter().map(|end| &end.name), most);
        let grant = if approval == Approval::Runs { grant } else { "asks first".to_owned() };
        lines.push(mark(approval == Approval::Runs).strong(names).dim(format!("  {grant}")));
        lines.extend(ends.first().map(|end| Line::new().plain(route(end)).indented(2)));
    }
    lines
}

pub fn sink_row(agent: &AgentScan, sink: &End) -> Line {
    let is_open = agent.flows.iter().any(|flow| !flow.asks && std::ptr::eq(&agent.sinks[flow.sink], sink));
    let mark = if is_open { mark(true) } else { Line::new().warn("◐ ") };
    mark.strong(shorten(&sink.name, LONGEST_COMMAND)).dim(format!("  {}", granted_by(sink)))
}

pub fn sink_details(sink: &End) -> Line {
    Line::new().plain(route(sink))
}

/// One flow, as a sentence that stands alone.
pub fn sentence(agent: &AgentScan, flow: &ForbiddenFlow) -> String {
    let (source, sink) = (&agent.sources[flow.source], &agent.sinks[flow.sink]);
    let prompt = if flow.asks { "after a prompt" } else { "with no prompt" };
    format!("{} can read {} and send it out by {} {prompt}.", super::title(agent.kind), source.name, sink.name)
}
