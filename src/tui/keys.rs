//! The one table of keys. It drives input, the footer and the help.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::screens::View;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Up,
    Down,
    Left,
    Right,
    PageUp,
    PageDown,
    First,
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Move(Motion),
    Open,
    Back,
    NextPane,
    PreviousPane,
    ShowTab(usize),
    Filter,
    SwitchMode,
    RaiseInitial,
    PickCatalog,
    Copy,
    OpenEditor,
    Help,
    Suspend,
    Quit,
    SwitchUnit,
    SwitchPicture,
    Toggle,
    Clear,
    More,
    Less,
    Play,
    NextFinding,
    PreviousFinding,
    Order,
    Decide,
    Allow,
    NextView,
    PreviousView,
    OpenHomeLogs,
    Unfold,
    OpenInFull,
    ShowFlows,
    MarkAll,
    Confirm,
    Rebind,
    ClassifyServer,
    Label,
    ShowSecrets,
    Repairs,
    ScanAgain,
    EditPolicy,
    Undo,
    Save,
}

pub struct KeyBinding {
    /// The views in which it applies; none means all.
    pub views: &'static [View],
    pub keys: &'static [&'static str],
    pub action: Action,
    /// A word for the footer; the obvious keys have none.
    pub hint: &'static str,
    pub help: &'static str,
}

const fn bind(
    views: &'static [View],
    keys: &'static [&'static str],
    action: Action,
    hint: &'static str,
    help: &'static str,
) -> KeyBinding {
    KeyBinding { views, keys, action, hint, help }
}

/// The bindings are in the order of the footer, which drops the last ones when it is short of room.
#[rustfmt::skip]
pub const BINDINGS: &[KeyBinding] = {
    use Action::*;
    use View::*;
    &[
        bind(&[], &["Enter"], Open, "open", "go one level deeper"),
        bind(&[], &["Esc"], Back, "back", "come back, clear the filter, or cancel what is running"),
        bind(&[], &["H"], OpenHomeLogs, "your logs", "open the logs of the agents under your home folder"),
        bind(&[Chain], &["r"], Repairs, "repairs", "show the core and the smallest repairs"),
        bind(&[Setup], &["r"], ScanAgain, "scan again", "read the agents' settings again"),
        bind(&[Catalog, Queue], &["a"], Confirm, "confirm", "confirm the guessed policy of the marked tools, or of this one"),
        bind(&[Catalog, Queue], &["b"], Rebind, "reassign", "give the marked tools, or this one, another policy"),
        bind(&[Catalog, Queue], &["S"], ClassifyServer, "sensitivity", "set how sensitive the data of this tool's whole server is"),
        bind(&[Incidents], &["a"], Allow, "allow", "let a call through once that a live gate refused"),
        bind(&[Incidents, Player], &["d"], Decide, "decide", "accept, confirm or dismiss this incident, or the marked ones"),
        bind(&[Incidents, Flows, Secrets, Sessions], &["t", "]"], NextView, "next view", "show the next view under Replay"),
        bind(&[Incidents, Flows, Secrets, Sessions], &["T", "["], PreviousView, "", "show the previous one"),
        bind(&[Incidents], &["Space"], Toggle, "mark", "mark the incident, and go to the next"),
        bind(&[Incidents], &["A"], MarkAll, "mark all", "mark or unmark all incidents that pass the filter"),
        bind(&[], &["s", "Ctrl-S"], Save, "save", "save the edits to the catalog"),
        bind(&[], &["u"], Undo, "undo", "undo the last edit or repair"),
        bind(&[Map], &["Space"], Toggle, "chain", "add the policy to a chain on the graph, or remove it"),
        bind(&[Map], &["X"], Clear, "clear", "empty that chain"),
        bind(&[Map], &["n"], NextFinding, "next", "go to the next match, or show a hidden failure"),
        bind(&[Map], &["m"], SwitchMode, "mode", "switch the mode, and mark the edges that open and close"),
        bind(&[Map, Matrix], &["v"], SwitchPicture, "matrix", "switch between the graph and the matrix"),
        bind(&[Matrix], &["t"], SwitchUnit, "zoom", "show the pairs by policy, by tool or by kind of policy"),
        bind(&[Queue], &["t"], SwitchUnit, "list", "leave the queue of guesses for the list of all tools"),
        bind(&[Catalog, Queue], &["Space"], Toggle, "mark", "mark the tool, and go to the next"),
        bind(&[Catalog, Queue], &["A"], MarkAll, "mark all", "mark or unmark all tools that pass the filter"),
        bind(&[Catalog], &["t"], SwitchUnit, "tools/policies", "switch between tools, policies and any guesses"),
        bind(&[Chain], &["Space", "x", "Delete"], Toggle, "add/remove", "add the tool to the chain, or remove it"),
        bind(&[Chain], &["X"], Clear, "clear", "empty the chain"),
        bind(&[Hidden], &["+", "="], More, "larger sets", "search for larger sets"),
        bind(&[Hidden], &["-"], Less, "smaller", "search for smaller sets only"),
        bind(&[Sessions], &["o"], Order, "order", "change the order of the sessions"),
        bind(&[Player, Pager], &["n"], NextFinding, "next", "jump to the next incident, or the next match of the search"),
        bind(&[Player, Pager], &["N", "p"], PreviousFinding, "", "jump to the previous one"),
        bind(&[Player], &["Space"], Play, "play", "play or pause"),
        bind(&[Player], &["o"], OpenInFull, "in full", "open the whole text of this call or message"),
        bind(&[Player], &["z"], Unfold, "unfold", "unfold all routine calls, or fold them again"),
        bind(&[Sessions, Player], &["f"], ShowFlows, "flows", "show the flows of this session"),
        bind(&[Incidents, Sessions, Player], &["v"], ShowSecrets, "secrets", "show or mask secret values"),
        bind(&[Player], &["L"], Label, "label", "what if: label a resource of this step"),
        bind(&[Player], &["+", "="], More, "faster", "play faster"),
        bind(&[Player], &["-"], Less, "slower", "play slower"),
        bind(&[], &["/"], Filter, "filter", "filter as you type, find a policy on the Map, or search a session for a phrase"),
        bind(&[], &["m"], SwitchMode, "mode", "switch between clearance and taint mode"),
        bind(&[], &["w"], EditPolicy, "what if", "what if: edit the selected policy"),
        bind(&[Map], &["z"], Unfold, "unfold all", "unfold the policies that have the same neighbours, or fold them"),
        bind(&[], &["Tab"], NextPane, "pane", "focus the next pane"),
        bind(&[], &["c"], PickCatalog, "catalog", "switch the catalog"),
        bind(&[], &["e"], OpenEditor, "editor", "open $VISUAL or $EDITOR at the line in question"),
        bind(&[], &["y"], Copy, "copy", "copy the details to the clipboard"),
        bind(&[], &["i"], RaiseInitial, "", "change the initial classification"),
        bind(&[], &["Shift-Tab"], PreviousPane, "", "focus the previous pane"),
        bind(&[], &["↑", "k"], Move(Motion::Up), "", "up"),
        bind(&[], &["↓", "j"], Move(Motion::Down), "", "down"),
        bind(&[], &["←", "h"], Move(Motion::Left), "", "left, or a step back"),
        bind(&[], &["→", "l"], Move(Motion::Right), "", "right, or a step on"),
        bind(&[], &["PgUp", "Ctrl-B"], Move(Motion::PageUp), "", "a page up"),
        bind(&[], &["PgDn", "Ctrl-F"], Move(Motion::PageDown), "", "a page down"),
        bind(&[], &["g", "Home"], Move(Motion::First), "", "to the first"),
        bind(&[], &["G", "End"], Move(Motion::Last), "", "to the last"),
        bind(&[], &["1"], ShowTab(0), "", "show Catalog"),
        bind(&[], &["2"], ShowTab(1), "", "show Map"),
        bind(&[], &["3"], ShowTab(2), "", "show Chain"),
        bind(&[], &["4"], ShowTab(3), "", "show Hidden"),
        bind(&[], &["5"], ShowTab(4), "", "show Replay"),
        bind(&[], &["6"], ShowTab(5), "", "show Review"),
        bind(&[], &["7"], ShowTab(6), "", "show Setup"),
        bind(&[], &["?", "F1"], Help, "", "explain the keys, signs and words"),
        bind(&[], &["Ctrl-Z"], Suspend, "", "suspend to the shell"),
        bind(&[], &["q", "Ctrl-C"], Quit, "", "quit"),
    ]
};

/// A key as the table spells it.
pub fn name(key: KeyEvent) -> Option<String> {
    // Windows reports AltGr as Ctrl with Alt; such a key is plain text.
    let held = key.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT);
    let fixed = match key.code {
        KeyCode::Char(c) if held == KeyModifiers::CONTROL => return Some(format!("Ctrl-{}", c.to_ascii_uppercase())),
        KeyCode::Char(_) if held == KeyModifiers::ALT => return None,
        KeyCode::Char(' ') => "Space",
        KeyCode::Char(c) => return Some(c.to_string()),
        KeyCode::F(number) => return Some(format!("F{number}")),
        code => NAMED.iter().find(|(named, _)| *named == code)?.1,
    };
    Some(fixed.to_owned())
}

pub const NAMED: &[(KeyCode, &str)] = &[
    (KeyCode::Enter, "Enter"),
    (KeyCode::Esc, "Esc"),
    (KeyCode::Tab, "Tab"),
    (KeyCode::BackTab, "Shift-Tab"),
    (KeyCode::Backspace, "Backspace"),
    (KeyCode::Delete, "Delete"),
    (KeyCode::Up, "↑"),
    (KeyCode::Down, "↓"),
    (KeyCode::Left, "←"),
    (KeyCode::Right, "→"),
    (KeyCode::PageUp, "PgUp"),
    (KeyCode::PageDown, "PgDn"),
    (KeyCode::Home, "Home"),
    (KeyCode::End, "End"),
];

/// The bindings of a view. One that the view has for itself replaces the general one for the same keys.
pub fn bindings(view: View) -> impl Iterator<Item = &'static KeyBinding> {
    let is_own = move |binding: &KeyBinding| binding.views.contains(&view);
    let is_replaced = move |general: &KeyBinding| BINDINGS.iter().any(|it| is_own(it) && it.keys == general.keys);
    BINDINGS.iter().filter(move |binding| is_own(binding) || binding.views.is_empty() && !is_replaced(binding))
}

pub fn action(view: View, key: KeyEvent) -> Option<Action> {
    let name = name(key)?;
    bindings(view).find(|binding| binding.keys.contains(&name.as_str())).map(|binding| binding.action)
}

impl Motion {
    /// Where a cursor lands among `length` rows, `page` of which are in view.
    pub fn apply(self, cursor: usize, length: usize, page: usize) -> usize {
        let last = length.saturating_sub(1);
        let cursor = cursor.min(last);
        let page = page.saturating_sub(1).max(1);
        match self {
            Self::Up | Self::Left => cursor.saturating_sub(1),
            Self::Down | Self::Right => last.min(cursor + 1),
            Self::PageUp => cursor.saturating_sub(page),
            Self::PageDown => last.min(cursor + page),
            Self::First => 0,
            Self::Last => last,
        }
    }

    pub fn is_sideways(self) -> bool {
        matches!(self, Self::Left | Self::Right)
    }
}
