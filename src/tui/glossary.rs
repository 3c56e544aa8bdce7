//! The signs and the words that each screen uses, with what they mean.

use super::screens::View;

/// A sign or a word, and what it means.
pub type GlossaryEntry = (&'static str, &'static str);

const PLAYER_SIGNS: &[GlossaryEntry] = &[
    ("✖", "the call has an open high finding: it leaked, or was steered"),
    ("×", "it has a lesser open finding, such as that of a guard"),
    ("○", "its findings are settled"),
    ("⊘", "it was refused"),
    ("▲", "it raised the taint"),
    ("◐", "it could not be fully analysed"),
    ("✓", "none of those"),
    ("↗", "it is outbound"),
    ("▸", "a fold of ordinary calls, which Enter opens"),
    ("◆", "on the timeline, the step at the cursor"),
    ("●", "the lane of the agent or sub-agent that made it"),
    ("┗▶", "data was seen to move from a source to here"),
    ("╰▷", "it only could have"),
    ("‹…› •••", "a secret, or protected text, is masked here; v shows it"),
    ("▁▂▅█", "the taint is public, internal, confidential or restricted; what lies ahead is dimmed"),
];

const BLOCKING_RULE: GlossaryEntry = ("c d p …", "the pair is blocked, by the rule that starts with this letter");

const MATRIX_SIGNS: &[GlossaryEntry] = &[
    ("●", "the pair is permitted"),
    BLOCKING_RULE,
    ("╲", "the row and the column are the same"),
    ("▼", "the column of the cursor"),
    ("1 to 99", "in the overview, the percentage of the pairs that are permitted"),
    ("·", "in the overview, no pair is permitted"),
    ("+ !", "the last edit or change of mode opened the pair, or closed it"),
];

const MAP_SIGNS: &[GlossaryEntry] = &[
    ("◉", "the selected node"),
    ("●", "it may be paired with the selected node"),
    ("◐", "only some of the policies in this node may be paired with it"),
    BLOCKING_RULE,
    ("○", "it is not tested, as when the chain is blocked already"),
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

const INCIDENT_SIGNS: &[GlossaryEntry] = &[
    ("● ━━▶", "data was seen to leak, or to steer a call"),
    ("⊘ ━━┫", "that was tried, and the call was refused"),
    ("○ ──→", "a secret reached the model, and was not seen to go further"),
    ("◇ ┄┄▷", "POLICY: a guard fired, and nothing was seen to move"),
    ("■", "you have marked it, to decide several at once"),
];

const SECRET_SIGNS: &[GlossaryEntry] = &[("●", "it was seen to leak"), ("○", "it was not seen to leak")];

const SESSION_SIGNS: &[GlossaryEntry] = &[
    ("● LEAKED", "its worst open incident is a leak; STEERED, STOPPED and EXPOSED are shown in the same way"),
    ("◇ POLICY", "a guard fired, and nothing was seen to move"),
    ("·", "all its incidents are decided"),
    ("✓ clean", "it has no incident, and all of it was analysed"),
    ("◐ partial", "it has no incident, but it has gaps or missing records"),
    ("? no calls", "no call was found in it, though there may be some"),
    ("! error", "the file could not be read"),
    ("∆", "private data, untrusted content and an outbound call meet in it; that alone is no finding"),
    ("#destroys", "an action that some call took, such as #publishes; that is no finding either"),
];

const CATALOG_SIGNS: &[GlossaryEntry] = &[("↗", "it is outbound"), ("■", "its data is no-transmit")];

const QUEUE_SIGNS: &[GlossaryEntry] = &[
    ("○", "no certainty: nothing shows what the tool does"),
    ("◐", "low certainty: the signs disagree, or say too little"),
    ("●", "fair certainty: the signs show what the tool does"),
    ("✓", "you have reviewed the guess"),
    ("↗", "the tool is outbound"),
];

const CHAIN_SIGNS: &[GlossaryEntry] = &[
    ("■", "it is in the chain"),
    ("+", "it could be added, and the chain would be permitted"),
    ("✖", "it would block the chain, by the rule beside it"),
    ("·", "the chain is blocked already"),
];

const HIDDEN_SIGNS: &[GlossaryEntry] =
    &[("●", "the policy may run in that zone, or has that ingredient of a deny"), ("·", "it does not")];

const SETUP_SIGNS: &[GlossaryEntry] = &[
    ("● ┄┄▷", "the data could reach that way out, and no prompt stands in the way"),
    ("○ ┄┄▷", "it could only if you agree at a prompt"),
];

const POLICY: GlossaryEntry =
    ("policy", "The rules for a group of tools: how sensitive their data is, and where it may go.");
const CLASSIFICATION: GlossaryEntry =
    ("classification", "How sensitive data is: public, internal, confidential or restricted.");
const NO_TRANSMIT: GlossaryEntry = ("no-transmit", "The data must never be sent out, whatever its classification.");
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
const HIDDEN: GlossaryEntry =
    ("hidden failure", "A blocked set of three or more policies whose every smaller part is permitted.");
const CORE: GlossaryEntry = ("core", "A smallest part of a chain that is still blocked.");
const REPAIR: GlossaryEntry = ("repair", "A change after which the chain is permitted.");
const TAINT: GlossaryEntry =
    ("taint", "The most sensitive data that a session has touched, and whether any was untrusted.");
const GUARD: GlossaryEntry =
    ("guard", "A test that each call must pass, such as that it cannot send protected data out, or is within the TTL.");
const STEP: GlossaryEntry = ("step", "One call of a tool, counted from 1.");
const INCIDENT: GlossaryEntry = ("incident", "The findings that have one source and one destination.");
const LEAKED: GlossaryEntry = ("leaked", "A secret or protected content was seen in a call that sends it out.");
const STEERED: GlossaryEntry = ("steered", "A call did what untrusted content asked for, and the user did not.");
const EXPOSED: GlossaryEntry = ("exposed", "A secret reached the model.");
const GAP: GlossaryEntry = ("gap", "A call that could not be fully analysed. It is never taken as harmless.");
const WAY_OUT: GlossaryEntry = ("way out", "A tool or a command with which an agent can send data.");
const FLOW: GlossaryEntry = ("flow", "A path by which protected data can reach a way out.");
const GRANT: GlossaryEntry = ("grant", "A setting that lets a tool run with no prompt.");
const UNTRUSTED: GlossaryEntry = ("untrusted", "Outsiders may have written the content, as with a web page.");
const DIRECTION: GlossaryEntry = ("flow", "The direction in which a tool moves data, such as inbound or outbound.");
const STAGE: GlossaryEntry = ("stage", "The part of the paper's algorithm that tests a rule, from 1 to 4.");
const PROHIBITION: GlossaryEntry = ("prohibition", "The rule that no-transmit data may not meet an outbound tool.");
const BOUNDARY: GlossaryEntry = ("boundary", "The rule that confidential data may not meet an outbound tool.");
const DENY: GlossaryEntry =
    ("deny", "The rule that data above public may not meet an outbound tool if a policy denies a boundary control.");
const FINDING: GlossaryEntry = ("finding", "One rule or guard that fired at one step. It is high, medium or low.");
const CHECKOUT: GlossaryEntry = ("checkout", "The test of whether the tools of a session may be used together.");
const SECRET: GlossaryEntry = ("secret", "A credential, such as a key, a token or a password.");
const USED: GlossaryEntry = ("used", "The secret was presented to the service that it belongs to. That is no leak.");
const ROTATE: GlossaryEntry = ("rotate", "To withdraw a secret and replace it with a new one.");
const PROMPT: GlossaryEntry = ("prompt", "The question that an agent asks you before it acts.");

pub fn signs(view: View) -> &'static [GlossaryEntry] {
    match view {
        View::Catalog => CATALOG_SIGNS,
        View::Queue => QUEUE_SIGNS,
        View::Map => MAP_SIGNS,
        View::Chain => CHAIN_SIGNS,
        View::Hidden => HIDDEN_SIGNS,
        View::Incidents => INCIDENT_SIGNS,
        View::Flows => FLOW_SIGNS,
        View::Secrets => SECRET_SIGNS,
        View::Sessions => SESSION_SIGNS,
        View::Player => PLAYER_SIGNS,
        View::Setup => SETUP_SIGNS,
        View::Matrix => MATRIX_SIGNS,
        View::Pager | View::Review => &[],
    }
}

pub fn words(view: View) -> &'static [GlossaryEntry] {
    match view {
        View::Catalog | View::Queue => {
            &[POLICY, CLASSIFICATION, DIRECTION, NO_TRANSMIT, OUTBOUND, UNTRUSTED, ZONE, CONTROL, TTL, FLOOR, GUESS]
        }
        View::Map | View::Matrix => {
            &[POLICY, CHAIN, CLUSTER, CLEARANCE, TAINT_MODE, PROHIBITION, BOUNDARY, DENY, ZONE, HIDDEN]
        }
        View::Chain => &[
            CHAIN,
            CLEARANCE,
            TAINT_MODE,
            NO_TRANSMIT,
            OUTBOUND,
            PROHIBITION,
            BOUNDARY,
            DENY,
            ZONE,
            CONTROL,
            TTL,
            STAGE,
            CORE,
            REPAIR,
        ],
        View::Hidden => &[HIDDEN, CHAIN, POLICY, ZONE, DENY, CLEARANCE, TAINT_MODE],
        View::Incidents | View::Flows => &[INCIDENT, FINDING, LEAKED, STEERED, EXPOSED, GUARD, TTL, STEP],
        View::Secrets => &[SECRET, LEAKED, EXPOSED, USED, ROTATE],
        View::Sessions => &[INCIDENT, STEP, TAINT, GUARD, CHECKOUT, LEAKED, STEERED, EXPOSED, GAP],
        View::Player | View::Pager => &[STEP, TAINT, GUARD, OUTBOUND, NO_TRANSMIT, UNTRUSTED, LEAKED, STEERED, GAP],
        View::Review => &[POLICY, CHAIN, FLOOR, HIDDEN, GUESS],
        View::Setup => &[FLOW, WAY_OUT, PROMPT, GRANT],
    }
}
