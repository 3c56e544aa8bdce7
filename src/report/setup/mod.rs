//! A scan of agents' settings in words.

pub mod ends;

use indexmap::IndexMap;

use self::ends::{place, sink_details, sink_row, source_rows};
use super::text::{Line, Tone, heading, indent, table};
use super::words::{count, list, number, shorten};
use crate::analysis::setup::usage::GrantUse;
use crate::analysis::setup::{AgentScan, Credential, End, Fix, Scan};
use crate::model::setup::{AgentKind, Approval, Remark, ServerIdentity, SubAgent, ToolListSource};
use crate::model::split_mcp_name;
use crate::read::settings::facts_of;

const MOST_NAMED: usize = 6;
/// Lists are cut to this length, because a settings file that grew by clicks can have hundreds of rules.
const MOST_ROWS: usize = 15;
pub const NOT_READ: &str = "Command-line flags and settings that an administrator manages are not read.";

pub fn title(agent: AgentKind) -> &'static str {
    &facts_of(agent).title
}

/// The answer in one sentence, and how bad it is.
pub fn conclusion(scan: &Scan) -> (Tone, String) {
    let open: Vec<&str> = scan.agents.iter().filter(|it| it.open_flows() > 0).map(|it| title(it.kind)).collect();
    let has_flows = scan.agents.iter().any(|agent| !agent.flows.is_empty());
    let has_sources = !scan.secret_files.is_empty() || scan.agents.iter().any(|agent| !agent.sources.is_empty());
    let (mut tone, mut sentence) = if !open.is_empty() {
        (Tone::Bad, format!("Protected data can leave with no prompt, through {}", list(open, MOST_NAMED)))
    } else if !scan.faults.is_empty() {
        (Tone::Warn, "No flow without a prompt was found in what could be read".to_owned())
    } else if scan.agents.is_empty() {
        (Tone::Warn, "No agent's settings were found".to_owned())
    } else if has_flows {
        (Tone::Good, "A prompt stands in the way of every flow that was found".to_owned())
    } else if has_sources {
        (Tone::Good, "No flow of protected data to a way out was found".to_owned())
    } else {
        (Tone::Good, "No secret file and no confidential server was found, so there is no flow".to_owned())
    };
    let mut reservations = Vec::new();
    if !scan.faults.is_empty() {
        reservations.push(format!("{} could not be read", count(scan.faults.len(), "file")));
    }
    if scan.gap_count() > 0 {
        reservations.push(format!("the scan has {}", count(scan.gap_count(), "gap")));
    }
    if !scan.credentials.is_empty() {
        reservations.push(format!("the settings hold {}", count(scan.credentials.len(), "credential")));
    }
    if !reservations.is_empty() {
        sentence += &format!("; {}", list(reservations, 3));
        if tone == Tone::Good {
            tone = Tone::Warn;
        }
    }
    (tone, sentence)
}

pub fn headline(scan: &Scan) -> Line {
    let (tone, sentence) = conclusion(scan);
    Line::new().toned(tone, format!("{} {sentence}", sign(tone)))
}

fn sign(tone: Tone) -> &'static str {
    match tone {
        Tone::Bad => "✖",
        Tone::Good => "✓",
        _ => "?",
    }
}

/// `shows_all` lifts the limits on long lists.
pub fn explain(scan: &Scan, shows_all: bool) -> Vec<Line> {
    let most = if shows_all { usize::MAX } else { MOST_ROWS };
    let mut lines = Vec::new();
    for agent in &scan.agents {
        lines.push(agent_title(agent));
        lines.extend(indent(agent_details(agent, most), 2));
        lines.push(Line::new());
    }
    let common = common_details(scan);
    if !common.is_empty() {
        lines.extend(common);
        lines.push(Line::new());
    }
    lines.extend([headline(scan), Line::new().dim(NOT_READ)]);
    lines
}

pub fn agent_title(agent: &AgentScan) -> Line {
    let (open, all) = (agent.open_flows(), agent.flows.len());
    let state = match (open, all) {
        (0, 0) => Line::new().dim("no flow"),
        (0, _) => Line::new().plain(format!("{} behind a prompt", count(all, "flow"))),
        _ => Line::new().bad(format!("{} with no prompt", count(open, "flow"))).dim(match all - open {
            0 => String::new(),
            others => format!(", {} behind one", number(others)),
        }),
    };
    Line::new().strong(title(agent.kind)).dim(" · ").then(state)
}

pub fn agent_details(agent: &AgentScan, most: usize) -> Vec<Line> {
    let mut lines = table(facts(agent));
    let mut section = |title: &str, body: Vec<Line>| {
        if !body.is_empty() {
            lines.extend(heading(title));
            lines.extend(indent(body, 2));
        }
    };
    section("Protected data that it can read", source_rows(&agent.sources, most));
    let (open, asking): (Vec<&End>, Vec<&End>) = agent.sinks.iter().partition(|sink| sink.approval == Approval::Runs);
    let mut ways_out = Vec::new();
    for sink in open.iter().take(most) {
        ways_out.extend([sink_row(agent, sink), sink_details(sink).indented(2)]);
    }
    ways_out.extend(more(open.len(), most));
    if !asking.is_empty() {
        ways_out.push(Line::new().dim("○ asks first: ").plain(list(asking.iter().map(|it| &it.name), most)));
    }
    section("Ways out", ways_out);
    section("Untrusted content", Vec::from_iter(driven(agent)));
    if agent.open_flows() > 0 {
        section("Smallest fix", fix(agent.fix.as_ref()));
    }
    section("Grants that the recordings did not need", limited(unused(agent), most));
    section("Gaps", limited(agent.gaps.iter().map(|gap| remark(Line::new().warn("? "), gap)).collect(), most));
    section("Notes", limited(agent.notes.iter().map(|note| remark(Line::new(), note)).collect(), most));
    lines
}

fn more(all: usize, most: usize) -> Option<Line> {
    (all > most).then(|| Line::new().dim(format!("and {} more; --all lists them", number(all - most))))
}

fn limited(mut lines: Vec<Line>, most: usize) -> Vec<Line> {
    let rest = more(lines.len(), most);
    lines.truncate(most);
    lines.extend(rest);
    lines
}

/// Rows that start with their name.
pub fn facts(agent: &AgentScan) -> Vec<Vec<Line>> {
    let server = |(identity, _): &(ServerIdentity, _)| match &identity.knowledge {
        ToolListSource::Known(title) if title.replace(' ', "-").eq_ignore_ascii_case(&identity.name) => {
            identity.name.clone()
        }
        ToolListSource::Known(title) => format!("{} ({title})", identity.name),
        ToolListSource::Named(title) => format!("{} ({title}, by its name)", identity.name),
        ToolListSource::Catalog => identity.name.clone(),
        ToolListSource::Guessed => format!("{} (guessed)", identity.name),
        ToolListSource::Unknown => format!("{} (unknown)", identity.name),
    };
    let sub_agent = |it: &SubAgent| match &it.tools {
        None => format!("{} (all tools)", it.name),
        Some(tools) if tools.is_empty() => format!("{} (no tools)", it.name),
        Some(tools) => format!("{} ({})", it.name, shorten(&tools.join(", "), 60)),
    };
    let rows = [
        ("Files", list(agent.files.iter().map(|file| &file.name), MOST_NAMED)),
        ("Servers", list(agent.servers.iter().map(server), usize::MAX)),
        ("Sub-agents", list(agent.sub_agents.iter().map(sub_agent), MOST_NAMED)),
        ("Hooks", list(agent.hooks.iter().map(|(event, ..)| event), MOST_NAMED)),
        ("No prompt", held(agent, Approval::Runs)),
        ("Asks", held(agent, Approval::Asks)),
    ];
    let filled = rows.into_iter().filter(|(_, text)| !text.is_empty());
    filled.map(|(name, text)| vec![Line::new().dim(name), Line::new().plain(text)]).collect()
}

/// The tools that an agent holds. Those of a server are only counted, since one server can have a hundred.
fn held(agent: &AgentScan, approval: Approval) -> String {
    let mut names = Vec::new();
    let mut by_server: IndexMap<&str, Vec<&str>> = IndexMap::new();
    for tool in agent.tools.iter().filter(|tool| tool.approval == approval) {
        match split_mcp_name(&tool.member.name) {
            Some((server, name)) => by_server.entry(server).or_default().push(name),
            None if tool.is_partly && approval == Approval::Runs => {
                names.push(format!("{} (some uses)", tool.member.name))
            }
            None => names.push(tool.member.name.clone()),
        }
    }
    for (server, tools) in by_server {
        let is_open_ended = tools.iter().any(|name| name.contains('*'));
        names.push(if is_open_ended {
            format!("{server} (any tool)")
        } else {
            format!("{server} ({})", count(tools.len(), "tool"))
        });
    }
    list(names, usize::MAX)
}

/// Whether an outsider's words can reach the agent, and so set off a flow.
pub fn driven(agent: &AgentScan) -> Option<Line> {
    let open = list(agent.open_inlets().map(|inlet| shorten(&inlet.name, 40)), 3);
    if agent.flows.is_empty() {
        None
    } else if !open.is_empty() {
        Some(Line::new().warn("It can drive these flows").plain(format!(": it comes in with no prompt by {open}.")))
    } else {
        Some(Line::new().plain("No tool brings any in without a prompt. The project's own files may still hold some."))
    }
}

pub fn fix_summary(fix: Option<&Fix>) -> Line {
    match fix {
        None => Line::new().plain("dscc can write none. Take away one end of each flow by hand."),
        Some(fix) if fix.open_flows == 0 => Line::new()
            .plain(format!("{}. ", count(fix.changes, "change")))
            .good("Scanned again, no flow is left without a prompt."),
        Some(fix) => Line::new()
            .plain(format!("{}. ", count(fix.changes, "change")))
            .warn(format!("Scanned again, {} would still need no prompt.", count(fix.open_flows, "flow"))),
    }
}

pub fn fix(fix: Option<&Fix>) -> Vec<Line> {
    let mut lines = vec![fix_summary(fix)];
    lines.extend(fix.into_iter().flat_map(diff));
    lines
}

pub fn diff(fix: &Fix) -> Vec<Line> {
    let mut lines = Vec::new();
    for file in &fix.diffs {
        for (position, text) in file.text.lines().enumerate() {
            let tone = match text.chars().next() {
                _ if position < 2 => Tone::Strong,
                Some('+') => Tone::Good,
                Some('-') => Tone::Bad,
                _ => Tone::Dim,
            };
            lines.push(Line::new().toned(tone, text.replace('\t', "    ")));
        }
        if file.is_masked {
            lines.push(Line::new().warn("A credential is masked here, so make this change by hand."));
        }
    }
    lines
}

pub fn unused(agent: &AgentScan) -> Vec<Line> {
    let row = |it: &GrantUse| {
        let advice = if it.narrower.is_empty() {
            "never used".to_owned()
        } else {
            format!("enough: {}", it.narrower.join(", "))
        };
        vec![
            Line::new().plain(shorten(&it.grant.text, 50)),
            Line::new().dim(place(&it.grant)),
            Line::new().plain(advice),
        ]
    };
    table(agent.usage.iter().flatten().map(row).collect())
}

pub fn remark(start: Line, remark: &Remark) -> Line {
    start.plain(&remark.message).dim(remark.at.as_ref().map(|at| format!("  {at}")).unwrap_or_default())
}

pub fn credential(credential: &Credential) -> String {
    let name = credential.name.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
    format!("{}{name}", credential.kind)
}

pub const CREDENTIAL_ADVICE: &str = "Rotate each, and have the settings take it from an environment variable.";

/// What belongs to no one agent.
pub fn common_details(scan: &Scan) -> Vec<Line> {
    let mut lines = Vec::new();
    if !scan.credentials.is_empty() {
        lines.push(Line::new().strong("Credentials written into settings"));
        for it in &scan.credentials {
            lines.push(
                Line::new()
                    .bad("● ")
                    .plain(format!("{} = ••••", credential(it)))
                    .dim(format!("  {}", it.at))
                    .indented(2),
            );
        }
        lines.push(Line::new().plain(CREDENTIAL_ADVICE).indented(2));
    }
    lines.extend(scan.gaps.iter().map(|gap| remark(Line::new().warn("? "), gap)));
    lines.extend(
        scan.faults
            .iter()
            .map(|fault| Line::new().bad("✖ ").plain(format!("{} was not read, and may grant anything", fault.source))),
    );
    lines
}
