//! `dscc scan --format json`

use serde::Serialize;

use crate::analysis::setup::{AgentScan, End, Fix, ForbiddenFlow, Scan};
use crate::engine::Rule;
use crate::model::Location;
use crate::model::setup::{AgentKind, Approval, Grant, Remark, ToolListSource};
use crate::report::setup::ends::route;

#[derive(Serialize)]
pub struct ScanJson<'a> {
    folder: &'a str,
    agents: Vec<AgentJson<'a>>,
    secret_files: &'a [String],
    flows: Vec<ForbiddenFlowJson<'a>>,
    credentials: Vec<CredentialJson<'a>>,
    gaps: Vec<RemarkJson<'a>>,
    notes: Vec<RemarkJson<'a>>,
    errors: Vec<SettingsErrorJson<'a>>,
}

#[derive(Serialize)]
struct AgentJson<'a> {
    name: AgentKind,
    files: Vec<&'a str>,
    servers: Vec<&'a str>,
    server_details: Vec<ServerJson<'a>>,
    tools: Vec<HeldToolJson<'a>>,
    sub_agents: Vec<SubAgentJson<'a>>,
    hooks: Vec<HookJson<'a>>,
    /// They are listed even if there is nothing protected to send.
    ways_out: Vec<EndJson<'a>>,
    fix: Option<FixJson<'a>>,
    /// It is null if no recording of the agent was given.
    unused_grants: Option<Vec<GrantUseJson<'a>>>,
}

#[derive(Serialize)]
struct PlaceJson<'a> {
    file: Option<&'a str>,
    line: Option<usize>,
}

#[derive(Serialize)]
struct ServerJson<'a> {
    name: &'a str,
    known_by: &'static str,
    known_as: Option<&'a str>,
    #[serde(flatten)]
    place: PlaceJson<'a>,
}

#[derive(Serialize)]
struct HeldToolJson<'a> {
    name: &'a str,
    /// It is false if any use of the tool needs no prompt.
    asks: bool,
}

#[derive(Serialize)]
struct SubAgentJson<'a> {
    name: &'a str,
    tools: Option<&'a [String]>,
    file: &'a str,
}

#[derive(Serialize)]
struct HookJson<'a> {
    event: &'a str,
    command: &'a str,
    #[serde(flatten)]
    place: PlaceJson<'a>,
}

#[derive(Serialize)]
struct GrantJson<'a> {
    /// It is null for an agent's default.
    setting: Option<&'a str>,
    #[serde(flatten)]
    place: PlaceJson<'a>,
}

#[derive(Serialize)]
struct EndJson<'a> {
    name: &'a str,
    asks: bool,
    how: String,
    via: Option<&'a str>,
    grant: Option<GrantJson<'a>>,
}

#[derive(Serialize)]
struct ForbiddenFlowJson<'a> {
    agent: AgentKind,
    source: &'a str,
    sink: &'a str,
    asks: bool,
    /// Untrusted content reaches the agent with no prompt.
    untrusted: bool,
    rule: Rule,
    read: EndJson<'a>,
    send: EndJson<'a>,
}

#[derive(Serialize)]
struct FixJson<'a> {
    changes: usize,
    open_flows_after: usize,
    files: Vec<&'a str>,
    diff: String,
}

#[derive(Serialize)]
struct GrantUseJson<'a> {
    #[serde(flatten)]
    grant: GrantJson<'a>,
    used: bool,
    narrower: &'a [String],
}

#[derive(Serialize)]
struct CredentialJson<'a> {
    kind: &'a str,
    name: Option<&'a str>,
    rotate: Option<&'a str>,
    #[serde(flatten)]
    place: PlaceJson<'a>,
}

#[derive(Serialize)]
struct RemarkJson<'a> {
    agent: Option<AgentKind>,
    message: &'a str,
    #[serde(flatten)]
    place: PlaceJson<'a>,
}

#[derive(Serialize)]
struct SettingsErrorJson<'a> {
    source: &'a str,
    line: Option<usize>,
    message: &'a str,
}

pub fn scan(scan: &Scan) -> ScanJson<'_> {
    let (mut gaps, mut notes) = (remarks(None, &scan.gaps), Vec::new());
    for agent in &scan.agents {
        gaps.extend(remarks(Some(agent.kind), &agent.gaps));
        notes.extend(remarks(Some(agent.kind), &agent.notes));
    }
    let credentials = scan.credentials.iter().map(|it| CredentialJson {
        kind: &it.kind,
        name: it.name.as_deref(),
        rotate: it.rotate.as_deref(),
        place: place(Some(&it.at)),
    });
    let errors = scan.faults.iter().map(|it| SettingsErrorJson {
        source: &it.source,
        line: it.diagnostic.location.as_ref().map(Location::line),
        message: &it.diagnostic.message,
    });
    ScanJson {
        folder: &scan.folder,
        agents: scan.agents.iter().map(agent).collect(),
        secret_files: &scan.secret_files,
        flows: scan.agents.iter().flat_map(|agent| agent.flows.iter().map(|it| flow(agent, it))).collect(),
        credentials: credentials.collect(),
        gaps,
        notes,
        errors: errors.collect(),
    }
}

fn place(at: Option<&Location>) -> PlaceJson<'_> {
    PlaceJson { file: at.map(|at| at.file.name.as_str()), line: at.map(Location::line) }
}

fn remarks(agent: Option<AgentKind>, remarks: &[Remark]) -> Vec<RemarkJson<'_>> {
    remarks.iter().map(|it| RemarkJson { agent, message: &it.message, place: place(it.at.as_ref()) }).collect()
}

fn grant(grant: &Grant) -> GrantJson<'_> {
    GrantJson { setting: grant.at.as_ref().map(|_| grant.text.as_str()), place: place(grant.at.as_ref()) }
}

fn end(end: &End) -> EndJson<'_> {
    let asks = end.approval != Approval::Runs;
    EndJson { name: &end.name, asks, how: route(end), via: end.via.as_deref(), grant: end.grants.first().map(grant) }
}

fn flow<'a>(agent: &'a AgentScan, flow: &ForbiddenFlow) -> ForbiddenFlowJson<'a> {
    let (source, sink) = (&agent.sources[flow.source], &agent.sinks[flow.sink]);
    ForbiddenFlowJson {
        agent: agent.kind,
        source: &source.name,
        sink: &sink.name,
        asks: flow.asks,
        untrusted: agent.open_inlets().next().is_some(),
        rule: flow.rule,
        read: end(source),
        send: end(sink),
    }
}

fn fix(fix: &Fix) -> FixJson<'_> {
    FixJson {
        changes: fix.changes,
        open_flows_after: fix.open_flows,
        files: fix.diffs.iter().map(|diff| diff.file.as_str()).collect(),
        diff: fix.diffs.iter().map(|diff| diff.text.as_str()).collect(),
    }
}

fn agent(agent: &AgentScan) -> AgentJson<'_> {
    let servers = agent.servers.iter().map(|(identity, at)| {
        let (known_by, known_as) = match &identity.knowledge {
            ToolListSource::Known(title) => ("launch", Some(title.as_str())),
            ToolListSource::Named(title) => ("name", Some(title.as_str())),
            ToolListSource::Catalog => ("catalog", None),
            ToolListSource::Guessed => ("guess", None),
            ToolListSource::Unknown => ("nothing", None),
        };
        ServerJson { name: &identity.name, known_by, known_as, place: place(Some(at)) }
    });
    let sub_agents = agent.sub_agents.iter().map(|it| SubAgentJson {
        name: &it.name,
        tools: it.tools.as_deref(),
        file: &it.at.file.name,
    });
    let unused_grants = agent.usage.as_ref().map(|uses| {
        uses.iter()
            .map(|it| GrantUseJson { grant: grant(&it.grant), used: !it.narrower.is_empty(), narrower: &it.narrower })
            .collect()
    });
    AgentJson {
        name: agent.kind,
        files: agent.files.iter().map(|file| file.name.as_str()).collect(),
        servers: agent.servers.iter().map(|(identity, _)| identity.name.as_str()).collect(),
        server_details: servers.collect(),
        tools: agent
            .tools
            .iter()
            .map(|it| HeldToolJson { name: &it.member.name, asks: it.approval != Approval::Runs })
            .collect(),
        sub_agents: sub_agents.collect(),
        hooks: agent
            .hooks
            .iter()
            .map(|(event, command, at)| HookJson { event, command, place: place(Some(at)) })
            .collect(),
        ways_out: agent.sinks.iter().map(end).collect(),
        fix: agent.fix.as_ref().map(fix),
        unused_grants,
    }
}
