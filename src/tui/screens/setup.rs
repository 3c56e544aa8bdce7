//! The agents that are set up in a project, and the flows that their settings allow.

use std::sync::Arc;

use ratatui::layout::Rect;

use super::{FileLine, Panes, Screen, has_panes};
use crate::analysis::setup::{AgentScan, End, ForbiddenFlow, Scan, TERMS};
use crate::model::Member;
use crate::model::setup::Approval;
use crate::report::diagnostic;
use crate::report::setup::{self, ends};
use crate::report::text::{Line, heading, indent};
use crate::report::words::{list, shorten};
use crate::tui::keys::Action;
use crate::tui::paint::{Canvas, cells, columns, rows};
use crate::tui::request::{Document, Request};
use crate::tui::workspace::Workspace;

const LIST: usize = 0;
const DETAILS: usize = 1;
/// From this width on, the details stand beside the list.
const WIDE: u16 = 130;

#[derive(Default)]
pub struct SetupScreen {
    panes: Panes,
    scan: Option<Arc<Scan>>,
    pub is_scanning: bool,
    /// The items that pass the filter.
    items: Vec<SetupItem>,
}

/// Its numbers are positions in the scan.
enum SetupItem {
    Agent(usize),
    /// The flows of an agent to one sink, which all ask or all do not.
    Flows(usize, Vec<ForbiddenFlow>),
    Rest,
}

impl SetupScreen {
    pub fn show(&mut self, scan: Arc<Scan>) {
        self.scan = Some(scan);
        self.list_items();
    }

    fn list_items(&mut self) {
        let (Some(scan), query) = (&self.scan, self.panes.filter.query()) else { return };
        self.items.clear();
        for (position, agent) in scan.agents.iter().enumerate() {
            self.items.push(SetupItem::Agent(position));
            for flows in agent.flows_by_sink() {
                if flows.iter().any(|flow| query.matches(&[&ends::sentence(agent, flow)])) {
                    self.items.push(SetupItem::Flows(position, flows.to_vec()));
                }
            }
        }
        if !setup::common_details(scan).is_empty() {
            self.items.push(SetupItem::Rest);
        }
    }

    fn selected(&self) -> Option<(&Scan, &SetupItem)> {
        self.scan.as_deref().zip(self.items.get(self.panes.cursors[LIST]).or(self.items.last()))
    }

    fn introduction(&self) -> Document {
        let first = match (&self.scan, self.is_scanning) {
            (_, true) => "Scanning…",
            (Some(_), _) => "No agent is set up in this folder or in your home folder. r scans again.",
            (None, _) => "Enter scans this folder and your home folder for the settings of coding agents.",
        };
        let lines = [
            first,
            "",
            "A scan shows what Claude Code, Codex, Gemini CLI, Cursor, VS Code and OpenCode may do without asking. It \
             starts nothing and changes nothing.",
            "",
            "The tools that it finds become the open catalog, for Map, Chain and Hidden.",
        ];
        Document::of(lines.map(|text| Line::new().plain(text)))
    }
}

fn row(scan: &Scan, item: &SetupItem, width: usize) -> Line {
    match item {
        SetupItem::Agent(agent) => setup::agent_title(&scan.agents[*agent]),
        SetupItem::Rest => Line::new().strong("All agents").dim(" · credentials, gaps and unread files"),
        SetupItem::Flows(agent, flows) => {
            let (agent, first) = (&scan.agents[*agent], &flows[0]);
            let sources = list(flows.iter().map(|flow| &agent.sources[flow.source].name), 1);
            let sources = Line::new().plain(shorten(&sources, width / 3));
            let sink = &agent.sinks[first.sink].name;
            match first.asks {
                false => Line::new().bad("  ● ").then(sources).bad(" ┄┄▷ ").plain(sink),
                true => Line::new().dim("  ○ ").then(sources).dim(" ┄┄▷ ").plain(sink).dim("  asks"),
            }
        }
    }
}

fn describe(agent: &AgentScan, flows: &[ForbiddenFlow]) -> Vec<Line> {
    let (first, sink) = (&flows[0], &agent.sinks[flows[0].sink]);
    let verdict = if first.asks {
        Line::new().good("A prompt stands in the way.")
    } else {
        Line::new().bad("No prompt stands in the way.")
    };
    let mut lines =
        vec![verdict.dim(format!(" In {} mode, Phase 1 would block the pair by {}.", TERMS.mode, first.rule))];
    let sources: Vec<End> = flows.iter().map(|flow| agent.sources[flow.source].clone()).collect();
    let way_out = match sink.approval {
        Approval::Runs => ends::sink_row(agent, sink),
        _ => Line::new().dim("○ ").strong(&sink.name).dim("  asks first"),
    };
    let mut section = |title: &str, body: Vec<Line>| {
        lines.extend(heading(title));
        lines.extend(indent(body, 2));
    };
    section("Way out", vec![way_out, ends::sink_details(sink).indented(2)]);
    section("Protected data", ends::source_rows(&sources, usize::MAX));
    section("Untrusted content", Vec::from_iter(setup::driven(agent)));
    if !first.asks {
        section("Smallest fix for all of this agent's flows", setup::fix(agent.fix.as_ref()));
    }
    lines
}

/// The tools that need no prompt, and the secret files if the agent can read one without a prompt.
fn unprompted_chain(agent: &AgentScan) -> Vec<Member> {
    let ends =
        agent.sources.iter().chain(&agent.sinks).filter(|end| end.approval == Approval::Runs).map(|end| &end.member);
    let whole =
        agent.tools.iter().filter(|tool| tool.approval == Approval::Runs && !tool.is_partly).map(|tool| &tool.member);
    ends.chain(whole).cloned().collect::<indexmap::IndexSet<_>>().into_iter().collect()
}

impl Screen for SetupScreen {
    has_panes!();

    fn headline(&self, _: &Workspace) -> Line {
        self.scan
            .as_deref()
            .map_or_else(|| Line::new().strong("What may your agents do without asking?"), setup::headline)
    }

    fn details(&self, _: &Workspace) -> Document {
        match self.selected() {
            None => self.introduction(),
            Some((scan, SetupItem::Agent(agent))) => {
                Document::of(setup::agent_details(&scan.agents[*agent], usize::MAX))
            }
            Some((scan, SetupItem::Flows(agent, flows))) => Document::of(describe(&scan.agents[*agent], flows)),
            Some((scan, SetupItem::Rest)) => {
                let faults = scan.faults.iter().flat_map(|fault| diagnostic::error(&fault.diagnostic));
                Document::of(setup::common_details(scan).into_iter().chain(faults))
            }
        }
    }

    fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, workspace: &Workspace) {
        let Some((scan, _)) = self.selected() else {
            return canvas.document(area, "Setup", (&self.panes, LIST), &self.introduction());
        };
        let [list, details] = match area.width {
            WIDE.. => columns(area, area.width * 2 / 5),
            _ => rows(area, cells(self.items.len() + 2).min(area.height * 2 / 5).max(3)),
        };
        let draw_row = |at: usize, _| row(scan, &self.items[at], list.width.into());
        canvas.list(list, "Agents and their flows", (&self.panes, LIST), self.items.len(), draw_row);
        canvas.document(details, "Details", (&self.panes, DETAILS), &self.details(workspace));
    }

    fn deeper(&self, _: &Workspace) -> Option<(&'static str, Request)> {
        let chain = match self.selected() {
            None => return Some(("scan", Request::Scan)),
            Some((scan, SetupItem::Agent(agent))) => unprompted_chain(&scan.agents[*agent]),
            Some((scan, SetupItem::Flows(agent, flows))) => scan.agents[*agent].chain_of(&flows[0]),
            Some((_, SetupItem::Rest)) => return None,
        };
        Some(("open as chain", Request::OpenScannedChain(chain)))
    }

    fn offers(&self, action: Action, hint: &'static str, _: &Workspace) -> Option<&'static str> {
        (self.scan.is_some() && matches!(action, Action::Filter | Action::ScanAgain)).then_some(hint)
    }

    fn apply(&mut self, action: Action, _: &mut Workspace) -> Option<Request> {
        (action == Action::ScanAgain).then_some(Request::Scan)
    }

    fn refilter(&mut self, _: &Workspace) {
        self.list_items();
    }

    fn place(&self, _: &Workspace) -> Option<FileLine> {
        match self.selected()? {
            (scan, SetupItem::Agent(agent)) => {
                Some(FileLine { path: scan.agents[*agent].files.last()?.path.clone()?, line: 1 })
            }
            (scan, SetupItem::Flows(agent, flows)) => {
                let agent = &scan.agents[*agent];
                let ends = [&agent.sinks[flows[0].sink], &agent.sources[flows[0].source]];
                ends.iter().find_map(|end| FileLine::of(end.grants.first()?.at.as_ref()?))
            }
            (scan, SetupItem::Rest) => FileLine::of(&scan.credentials.first()?.at),
        }
    }
}
