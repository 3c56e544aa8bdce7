//! What `?` shows: the keys, the signs and the words of the current screen.

use super::dialog::Dialog;
use super::keys;
use super::request::Document;
use super::screens::View;
use crate::report::paper;
use crate::report::text::{Line, table};

/// A sign or a word, and what it means.
type GlossaryEntry = (&'static str, &'static str);

const PLAYER_SIGNS: &[GlossaryEntry] = &[
    ("✖", "the call leaked, or was steered"),
    ("×", "a guard fired, and nothing was seen to move"),
    ("○", "its findings are settled"),
    ("⊘", "it was refused"),
    ("▲", "it raised the taint"),
    ("◐", "it could not be fully analysed"),
    ("↗", "it is outbound"),
    ("●", "the lane of the agent or sub-agent that made it"),
    ("┗▶", "data was seen to move from a source to here"),
    ("╰▷", "it only could have"),
    ("▁▂▅█", "the taint is public, internal, confidential or restricted; what lies ahead is dimmed"),
];

const MAP_SIGNS: &[GlossaryEntry] = &[
    ("●", "it may be paired with the selected node; otherwise the rule that blocks it is shown"),
    ("◐", "only some of the policies in this node may be"),
    ("■", "it is in the chain that you are building"),
    ("▲", "it passes with each member of that chain, but not with all of them"),
    ("◆", "without it, its cluster would fall apart"),
    ("+2", "two more policies with the same neighbours are folded into it"),
    ("+ !", "the last edit or change of mode opened the edge, or closed it"),
];

const FLOW_SIGNS: &[GlossaryEntry] = &[
    ("━━▶", "data was seen to leak, or to steer a call"),
    ("━━┫", "that was tried, and the call was refused"),
    ("──→", "a secret reached the model or was used where it belongs, or a host was contacted"),
    ("┄┄▷", "data could have gone there, and nothing was seen to"),
];

const POLICY: GlossaryEntry =
    ("policy", "The rules for a group of tools: how sensitive their data is, and where it may go.");
const CLASSIFICATION: GlossaryEntry =
    ("classification", "How sensitive data is: public, internal, confidential or restricted.");
const NO_TRANSMIT: GlossaryEntry = ("no-transmit", "The data must not leave the organisation.");
const OUTBOUND: GlossaryEntry = ("outbound", "The tool or the call can send data out.");
const ZONE: GlossaryEntry = ("zone", "A place where a tool may run. The tools of a chain must all share one.");
const CONTROL: GlossaryEntry = ("control", "A safeguard from NIST SP 800-53, such as AC-4, that a policy demands.");
const TTL: GlossaryEntry = ("TTL", "How long a session may last. A chain gets the shortest of its policies.");
const FLOOR: GlossaryEntry = ("floor", "A minimum that a central team sets, and that no policy may fall below.");
const GUESS: GlossaryEntry =
    ("unreviewed", "The tool's policy is a guess that nobody has confirmed. The header counts these after a ?.");
const CHAIN: GlossaryEntry = ("chain", "The tools that one session uses together.");
const CLEARANCE: GlossaryEntry =
    ("clearance mode", "Each tool of a chain must be cleared for the chain's most sensitive data.");
const TAINT_MODE: GlossaryEntry =
    ("taint mode", "Tools of different classifications may share a chain; the guards watch each call.");
const CLUSTER: GlossaryEntry = ("cluster", "Policies that are joined by permitted pairs.");
const HIDDEN: GlossaryEntry = ("hidden failure", "A chain that is blocked although each pair in it is permitted.");
const CORE: GlossaryEntry = ("core", "A smallest part of a chain that is still blocked.");
const REPAIR: GlossaryEntry = ("repair", "A change after which the chain is permitted.");
const TAINT: GlossaryEntry =
    ("taint", "The most sensitive data that a session has touched, and whether any was untrusted.");
const GUARD: GlossaryEntry = ("guard", "A check before each call, which fires if protected data could get out.");
const STEP: GlossaryEntry = ("step", "One call of a tool, counted from 1.");
const INCIDENT: GlossaryEntry = ("incident", "The findings that have one source and one destination.");
const LEAKED: GlossaryEntry = ("leaked", "A secret or protected content was seen in a call that sends it out.");
const STEERED: GlossaryEntry = ("steered", "A call did what untrusted content asked for, and the user did not.");
const EXPOSED: GlossaryEntry = ("exposed", "A secret reached the model.");
const GAP: GlossaryEntry = ("gap", "A call that could not be fully analysed. It is never taken as harmless.");
const WAY_OUT: GlossaryEntry = ("way out", "A tool or a command with which an agent can send data.");
const FLOW: GlossaryEntry = ("flow", "A path by which protected data can reach a way out.");
const GRANT: GlossaryEntry = ("grant", "A setting that lets a tool run with no prompt.");

fn signs(view: View) -> &'static [GlossaryEntry] {
    match view {
        View::Map => MAP_SIGNS,
        View::Incidents | View::Flows | View::Secrets => FLOW_SIGNS,
        View::Player => PLAYER_SIGNS,
        _ => &[],
    }
}

fn words(view: View) -> &'static [GlossaryEntry] {
    match view {
        View::Catalog | View::Queue => {
            &[POLICY, CLASSIFICATION, NO_TRANSMIT, OUTBOUND, ZONE, CONTROL, TTL, FLOOR, GUESS]
        }
        View::Map | View::Matrix => &[POLICY, CHAIN, CLUSTER, CLEARANCE, TAINT_MODE, ZONE, HIDDEN],
        View::Chain => &[CHAIN, CLEARANCE, TAINT_MODE, NO_TRANSMIT, OUTBOUND, ZONE, CONTROL, TTL, CORE, REPAIR],
        View::Hidden => &[HIDDEN, CHAIN, POLICY, ZONE, CLEARANCE, TAINT_MODE],
        View::Incidents | View::Flows | View::Secrets => &[INCIDENT, LEAKED, STEERED, EXPOSED, GUARD, STEP],
        View::Sessions | View::Player | View::Pager => {
            &[STEP, TAINT, GUARD, OUTBOUND, NO_TRANSMIT, LEAKED, STEERED, GAP]
        }
        View::Review => &[POLICY, CHAIN, FLOOR, HIDDEN, GUESS],
        View::Setup => &[FLOW, WAY_OUT, GRANT],
    }
}

fn row(name: &str, meaning: &str) -> Vec<Line> {
    vec![Line::new().accent(name), Line::new().plain(meaning)]
}

pub fn help(view: View) -> Dialog {
    let (own, shared): (Vec<_>, Vec<_>) = keys::bindings(view).partition(|binding| !binding.views.is_empty());
    let rows = |bindings: Vec<&keys::KeyBinding>| {
        bindings.into_iter().map(|it| row(&it.keys.join(" "), it.help)).collect::<Vec<_>>()
    };
    let mouse = vec![row("mouse", "a click selects, a second one opens, the wheel scrolls")];
    let meanings = |entries: &[GlossaryEntry]| entries.iter().map(|(name, meaning)| row(name, meaning)).collect();
    // The footer shows the main keys already, so what the screen means comes first.
    let sections: [(&str, Vec<Vec<Line>>); 4] = [
        ("Signs", meanings(signs(view))),
        ("Words", meanings(words(view))),
        ("Keys of this screen", rows(own)),
        ("Keys of every screen", [rows(shared), mouse].concat()),
    ];
    let mut document = Document::default();
    for (title, rows) in sections.into_iter().filter(|(_, rows)| !rows.is_empty()) {
        document.add([Line::new().strong(title)]);
        document.add(table(rows));
        document.add([Line::new()]);
    }
    document.add([Line::new().strong("Where the paper disagrees with itself")]);
    document.add(paper::DISAGREEMENTS.iter().map(|fact| Line::new().dim("• ").plain(fact)));
    Dialog::new("Help: signs and words, then keys", document)
}
