//! What the agents of a project may do: which protected data they can read, and by which ways it can leave.
//!
//! Every text in the results has been masked.

mod commands;
mod credentials;
mod ends;
mod fix;
mod hooks;
mod server_tools;
pub mod usage;

use std::collections::HashMap;
use std::sync::Arc;

pub use self::credentials::Credential;
use self::ends::Ends;
pub use self::ends::{End, HeldTool, Route};
pub use self::fix::{FileDiff, Fix};
use self::usage::{GrantUse, RecordedUse};
use crate::engine::{Masker, Rule, Terms, compose};
use crate::model::setup::{
    AgentKind, AgentSettings, Approval, Project, Remark, ServerIdentity, SubAgent, UnreadableFile,
};
use crate::model::{Catalog, Classification, Location, Member, Mode, SourceFile};

/// Scans use taint mode. Clearance mode would also block tools that only differ in level, which is not a flow.
pub const TERMS: Terms = Terms { mode: Mode::Taint, initial: Classification::Public };

pub struct Scan {
    pub folder: String,
    /// The tools that the agents hold.
    pub catalog: Arc<Catalog>,
    pub agents: Vec<AgentScan>,
    pub secret_files: Vec<String>,
    pub credentials: Vec<Credential>,
    pub gaps: Vec<Remark>,
    pub faults: Vec<UnreadableFile>,
}

pub struct AgentScan {
    pub kind: AgentKind,
    pub files: Vec<Arc<SourceFile>>,
    pub servers: Vec<(ServerIdentity, Location)>,
    pub sub_agents: Vec<SubAgent>,
    /// Each hook's event, and its command or URL.
    pub hooks: Vec<(String, String, Location)>,
    pub tools: Vec<HeldTool>,
    pub sources: Vec<End>,
    pub sinks: Vec<End>,
    /// The ways in for content that outsiders wrote.
    pub inlets: Vec<End>,
    /// The flows that need no prompt come first.
    pub flows: Vec<ForbiddenFlow>,
    pub fix: Option<Fix>,
    /// `None` if no recording of this agent was given.
    pub usage: Option<Vec<GrantUse>>,
    pub gaps: Vec<Remark>,
    pub notes: Vec<Remark>,
}

/// A source and a sink that Phase 1 would not let one agent hold together.
#[derive(Clone, Copy, Debug)]
pub struct ForbiddenFlow {
    pub source: usize,
    pub sink: usize,
    pub rule: Rule,
    /// A prompt stands at one end or both.
    pub asks: bool,
}

/// What the analysis of each agent needs.
#[derive(Clone, Copy)]
struct ScanInputs<'a> {
    project: &'a Project,
    catalog: &'a Catalog,
    servers: &'a [ServerIdentity],
    masker: &'a Masker,
}

impl Scan {
    pub fn open_flows(&self) -> usize {
        self.agents.iter().map(AgentScan::open_flows).sum()
    }

    pub fn gap_count(&self) -> usize {
        self.gaps.len() + self.agents.iter().map(|agent| agent.gaps.len()).sum::<usize>()
    }
}

/// How many of the flows meet no prompt.
fn count_open(flows: &[ForbiddenFlow]) -> usize {
    flows.iter().filter(|flow| !flow.asks).count()
}

impl AgentScan {
    pub fn open_flows(&self) -> usize {
        count_open(&self.flows)
    }

    /// The flows in runs that have the same way out, and that all meet a prompt or all do not.
    pub fn flows_by_sink(&self) -> impl Iterator<Item = &[ForbiddenFlow]> {
        self.flows.chunk_by(|a, b| (a.sink, a.asks) == (b.sink, b.asks))
    }

    pub fn chain_of(&self, flow: &ForbiddenFlow) -> Vec<Member> {
        let mut chain = vec![self.sources[flow.source].member.clone(), self.sinks[flow.sink].member.clone()];
        chain.dedup();
        chain
    }

    /// The ways in that need no prompt, by which an outsider could set off a flow.
    pub fn open_inlets(&self) -> impl Iterator<Item = &End> {
        self.inlets.iter().filter(|inlet| inlet.approval == Approval::Runs)
    }
}

pub fn scan(
    mut project: Project,
    settings: &[AgentSettings],
    catalog: Arc<Catalog>,
    servers: &[ServerIdentity],
    usage: &RecordedUse,
) -> Scan {
    let masker = Masker::wary(Arc::clone(&catalog.secrets));
    let credentials = credentials::find(&catalog, settings);
    for path in credentials.iter().filter_map(|credential| credential.at.file.path.as_ref()) {
        let name = path.to_string_lossy().replace('\\', "/");
        if !project.secret_files.contains(&name) {
            project.secret_files.push(name);
        }
    }
    let scene = ScanInputs { project: &project, catalog: &catalog, servers, masker: &masker };
    let agents = settings.iter().map(|agent| scan_agent(scene, agent, usage)).collect();
    Scan {
        agents,
        secret_files: project.secret_files.iter().map(|file| project.short_name(file)).collect(),
        credentials,
        folder: project.folder,
        gaps: project.gaps,
        faults: project.faults,
        catalog,
    }
}

fn scan_agent(scene: ScanInputs<'_>, settings: &AgentSettings, usage: &RecordedUse) -> AgentScan {
    let ends = Ends::of(scene, settings);
    let flows = flows(scene.catalog, &ends);
    let masked = |remarks: Vec<Remark>| {
        let mut all: Vec<Remark> = Vec::new();
        for Remark { message, at } in remarks {
            let message = scene.masker.words(&message);
            let place = |at: &Option<Location>| at.as_ref().map(|at| (at.file.name.clone(), at.span.start));
            if !all.iter().any(|told| told.message == message && place(&told.at) == place(&at)) {
                all.push(Remark { message, at });
            }
        }
        all
    };
    let identity = |name: &str| scene.servers.iter().find(|it| it.agent == settings.kind && it.name == name).cloned();
    AgentScan {
        kind: settings.kind,
        files: settings.files.clone(),
        servers: settings.servers.iter().filter_map(|it| Some((identity(&it.name)?, it.at.clone()))).collect(),
        sub_agents: settings.sub_agents.clone(),
        hooks: settings
            .hooks
            .iter()
            .map(|it| (it.event.clone(), scene.masker.words(hooks::text(it)), it.at.clone()))
            .collect(),
        fix: fix::smallest(scene, settings.kind, &ends, &flows),
        usage: usage.of_grants(scene.masker, settings),
        gaps: masked([settings.gaps.clone(), ends.gaps].concat()),
        notes: masked([settings.notes.clone(), ends.notes].concat()),
        tools: ends.tools,
        sources: ends.sources,
        sinks: ends.sinks,
        inlets: ends.inlets,
        flows,
    }
}

fn flows(catalog: &Catalog, ends: &Ends) -> Vec<ForbiddenFlow> {
    let (mut flows, mut verdicts) = (Vec::new(), HashMap::new());
    for (sink_at, sink) in ends.sinks.iter().enumerate() {
        for (source_at, source) in ends.sources.iter().enumerate() {
            let judge = || {
                compose(catalog, &[source.member.clone(), sink.member.clone()], TERMS)
                    .violations
                    .first()
                    .map(|it| it.rule)
            };
            if let Some(rule) = *verdicts.entry((source.member.policy, sink.member.policy)).or_insert_with(judge) {
                let asks = source.approval.min(sink.approval) == Approval::Asks;
                flows.push(ForbiddenFlow { source: source_at, sink: sink_at, rule, asks });
            }
        }
    }
    flows.sort_by_key(|flow| flow.asks);
    flows
}
