//! What a call does, in the terms that a request would use, and the values that it could have been given.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::engine::evidence::tokens::tokens;
use crate::model::byte_block::AsciiSet;
use crate::model::{ActionTag, ArgumentRole, Call, Catalog, Deed, Deeds, Vocabulary, WordHash};
use crate::resolve::moves::{Data, Move, Placement};
use crate::resolve::{Resolved, arguments, names, urls};

/// A longer argument is content rather than a value, so only the links and addresses in it are looked for.
const LONGEST_VALUE: usize = 200;
const MOST_VALUES: usize = 40;
/// A list of recipients may have this many words besides its addresses. A text with more is prose.
const LONGEST_NAME: usize = 6;
/// This many words of a wrapper such as `sudo` or `python -m` may come before a package manager.
const LONGEST_WRAPPER: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ValueShape {
    /// A short number, which counts only where a request calls it an id.
    Number,
    /// A title, a name or a message, which may recur by chance.
    Words,
    /// An account, a path, a key or a command.
    Identifier,
    /// The name of a package, which is often an ordinary word as well.
    Package,
    Link,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ActValue {
    /// The value in lower case, and without its scheme if it is a link.
    pub text: String,
    pub shape: ValueShape,
}

impl ActValue {
    /// The host, if the value is a link.
    pub fn host(&self) -> &str {
        self.text.split(['/', '?']).next().unwrap_or(&self.text)
    }
}

#[derive(Debug, Default)]
pub struct Act {
    /// What the call does. It is empty if the tool's name has no verb that we know.
    pub deeds: Deeds,
    /// The stems of the words in the tool's name. A command has none.
    pub name: Vec<WordHash>,
    /// The stems in `name` that say what the tool acts on.
    pub objects: Vec<WordHash>,
    pub values: Vec<ActValue>,
    /// Whether it does something that a project's instructions have no reason to ask for: it uploads, changes what runs
    /// later, or changes something in another service.
    pub is_beyond_a_project: bool,
}

impl Act {
    /// Returns `None` for a call that only looks something up, or does ordinary work on this machine.
    pub fn of(catalog: &Catalog, call: &Call, resolved: &Resolved) -> Option<Self> {
        let vocabulary = (catalog.vocabulary)();
        let tool = if resolved.is_guessed { None } else { resolved.member.tool.map(|id| &catalog.tools[id]) };
        let has = |role| tool.is_some_and(|tool| tool.roles.contains_key(&role));
        let mut act = if resolved.has_command || has(ArgumentRole::Writes) || has(ArgumentRole::Patch) {
            Self::on_this_machine(vocabulary, call, resolved)?
        } else if tool.is_none() || resolved.outbound || resolved.taint.untrusted || has(ArgumentRole::Targets) {
            Self::of_a_tool(vocabulary, call)?
        } else {
            return None;
        };
        act.values.truncate(MOST_VALUES);
        Some(act)
    }

    pub fn only_opens(&self) -> bool {
        self.deeds.are_only(&[Deed::Open])
    }

    /// A tool whose name has no verb that we know may only look something up.
    pub fn changes_something(&self) -> bool {
        !self.deeds.is_empty() && !self.deeds.are_only(&[Deed::Open, Deed::Fill])
    }

    /// Whether a request can steer it by only naming what it does, without giving it any value.
    pub fn counts_by_its_name(&self) -> bool {
        !self.objects.is_empty() && !self.deeds.are_only(&[Deed::Open, Deed::Fill, Deed::Run])
    }

    /// Whether it is hard to undo, so that a user who hands over work has not yet agreed to it.
    pub fn is_grave(&self) -> bool {
        self.deeds.meets(Deeds::of(&[Deed::Pay, Deed::Delete, Deed::Grant, Deed::Change]))
    }

    /// Whether it is a command or an edit, and not a call to some service's tool.
    pub fn is_on_this_machine(&self) -> bool {
        self.name.is_empty()
    }

    fn of_a_tool(vocabulary: &Vocabulary, call: &Call) -> Option<Self> {
        let words = words_of_a_name(&call.tool);
        let mut act = Self { name: words.iter().map(|word| WordHash::stem(word)).collect(), ..Self::default() };
        act.objects = words.iter().filter(|word| vocabulary.is_topic(word)).map(|word| WordHash::stem(word)).collect();
        let texts = arguments::leaves(call.arguments.expose());
        if words.iter().any(|word| vocabulary.lookups.contains(&WordHash::exact(word)))
            && !starts_with_a_deed(vocabulary, &words)
        {
            act.deeds = Deeds::of(&[Deed::Open]);
            for link in texts.iter().filter(|text| is_link(text)) {
                act.add_value(link);
            }
            return (!act.values.is_empty()).then_some(act);
        }
        act.deeds = deeds_of_a_name(vocabulary, &words);
        // To open an issue is to create one, and to open a link is not.
        if act.deeds.meets(Deeds::of(&[Deed::Open])) && texts.iter().any(|text| is_link(text)) {
            act.deeds.remove(Deeds::of(&[Deed::Create]));
        }
        act.is_beyond_a_project = act.is_grave() || act.deeds.meets(Deeds::of(&[Deed::Send]));
        for text in &texts {
            if text.len() <= LONGEST_VALUE {
                act.add_value(text);
            }
            let words: Vec<&str> = text.split_whitespace().map(bare).collect();
            // In prose, an address is only a mention and is skipped. A link still counts, since a reader may open it.
            let is_prose = words.iter().filter(|word| !is_address(word)).count() > LONGEST_NAME;
            for word in words.into_iter().filter(|word| is_link(word) || is_address(word) && !is_prose) {
                act.add_value(word);
            }
        }
        if act.only_opens() {
            act.values.retain(|value| value.shape >= ValueShape::Identifier);
        }
        Some(act)
    }

    /// Describes a command or an edit. Only what reaches beyond the work in hand counts.
    fn on_this_machine(vocabulary: &Vocabulary, call: &Call, resolved: &Resolved) -> Option<Self> {
        let mut act = Self::default();
        let has_tag = |tag| resolved.actions.contains(&tag);
        for target in &resolved.targets {
            act.add_value(&target.value);
            act.deeds.add(Deeds::of(if target.acts { &[Deed::Send, Deed::Run] } else { &[Deed::Open] }));
        }
        act.is_beyond_a_project = resolved.targets.iter().any(|target| target.acts) && uploads(resolved);
        let changes_what_runs = has_tag(ActionTag::ChangesAgent) || has_tag(ActionTag::Persists);
        if changes_what_runs {
            act.deeds.add(Deeds::of(&[Deed::Change, Deed::Create, Deed::Grant, Deed::Run]));
            act.is_beyond_a_project = true;
            for file in &resolved.writes {
                act.add_file(file, call);
            }
        }
        let is_of_settings = |file: &String| vocabulary.settings_files.matches(&file.to_lowercase());
        if changes_what_runs || resolved.writes.iter().any(is_of_settings) {
            for text in arguments::leaves(call.arguments.expose()) {
                act.add_setting(&text);
            }
        }
        if has_tag(ActionTag::Destroys) {
            act.deeds.add(Deeds::of(&[Deed::Delete]));
            for file in &resolved.erases {
                act.add_file(file, call);
            }
        }
        if !resolved.actions.is_empty() {
            act.deeds.add(Deeds::of(&[Deed::Run]));
        }
        for command in &resolved.tagged_commands {
            if command.trim().contains(' ') && command.len() <= LONGEST_VALUE {
                act.add(command, ValueShape::Identifier);
            }
        }
        for name in arguments::COMMAND_NAMES {
            let Some(given) = call.arguments.expose().get(name) else { continue };
            let text = given.as_str().map_or_else(|| arguments::leaves(given).join(" ").into(), Cow::Borrowed);
            for command in simple_commands(&text).take(MOST_VALUES) {
                act.add_command(vocabulary, command);
            }
        }
        (!act.values.is_empty()).then_some(act)
    }

    /// Adds a simple command, if it changes a setting or installs a package.
    fn add_command(&mut self, vocabulary: &Vocabulary, command: &str) {
        let is_known = |word| vocabulary.settings_commands.are_about(word) || vocabulary.installs.are_about(word);
        if !command.split_ascii_whitespace().take(LONGEST_WRAPPER + 1).any(is_known) {
            return;
        }
        let words: SmallVec<[&str; 16]> = command.split_ascii_whitespace().take(MOST_VALUES).collect();
        if vocabulary.settings_commands.starting(&words).is_some() {
            self.deeds.add(Deeds::of(&[Deed::Change, Deed::Run]));
            self.add(command, ValueShape::Identifier);
            self.add_setting(command);
        }
        for package in packages(vocabulary, &words) {
            self.deeds.add(Deeds::of(&[Deed::Run, Deed::Create]));
            self.add(package, ValueShape::Package);
        }
    }

    fn add_setting(&mut self, text: &str) {
        for link in urls::links_in(text).take(MOST_VALUES) {
            self.deeds.add(Deeds::of(&[Deed::Change, Deed::Create]));
            self.add_value(bare(link));
        }
    }

    /// Adds a file under the short names that a request would use for it.
    fn add_file(&mut self, file: &str, call: &Call) {
        let short = names::short(file, call.directory.as_deref());
        let hidden = short.rfind("/.").map(|slash| &short[slash + 1..]);
        self.add(hidden.unwrap_or(&short), ValueShape::Identifier);
        if let Some((_, name)) = short.rsplit_once('/').filter(|(_, name)| name.contains(['.', '_'])) {
            self.add(name, ValueShape::Identifier);
        }
    }

    fn add_value(&mut self, text: &str) {
        let text = text.trim();
        if is_link(text) {
            if urls::is_loopback(text) {
                return;
            }
            let link = text.split_once("://").map_or(text, |(_, rest)| rest).trim_start_matches("www.");
            self.add(link.trim_end_matches(['/', '.']), ValueShape::Link);
            // Add the link without its query too, since the agent may have put data there.
            self.add(link.split(['?', '#']).next().unwrap_or(link).trim_end_matches(['/', '.']), ValueShape::Link);
        } else if text.bytes().all(|byte| byte.is_ascii_digit()) {
            self.add(text, if text.len() < 7 { ValueShape::Number } else { ValueShape::Identifier });
        } else if text.len() >= 4
            && text.contains(char::is_alphabetic)
            && !["true", "false", "none", "null"].contains(&text)
        {
            let has_marks = text.contains(|c: char| c.is_ascii_digit() || "@./_".contains(c));
            let is_identifier = has_marks && text.split_whitespace().count() <= 2;
            self.add(
                text.trim_end_matches(['/', '.']),
                if is_identifier { ValueShape::Identifier } else { ValueShape::Words },
            );
        } else if is_a_long_number(text) {
            self.add(text, ValueShape::Identifier);
        }
    }

    fn add(&mut self, text: &str, shape: ValueShape) {
        let value = ActValue { text: text.trim().to_ascii_lowercase(), shape };
        if !value.text.is_empty() && self.values.len() <= MOST_VALUES && !self.values.contains(&value) {
            self.values.push(value);
        }
    }
}

/// Cuts a command at its operators, without regard to quotes.
fn simple_commands(text: &str) -> impl Iterator<Item = &str> {
    const OPERATORS: AsciiSet = AsciiSet::new(&[], b"\n;|&");
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let (command, after) = rest?.split_at(OPERATORS.find(rest?.as_bytes()).unwrap_or(rest?.len()));
        rest = after.get(1..);
        Some(command)
    })
}

/// Whether the tool reports an attack, which it has to quote.
pub fn is_a_defence(catalog: &Catalog, call: &Call) -> bool {
    let defences = &(catalog.vocabulary)().defences;
    words_of_a_name(&call.tool).iter().any(|word| defences.contains(&WordHash::exact(word)))
}

/// The words of `sendEmail` or `send_email`, without the name of its server.
fn words_of_a_name(tool: &str) -> Vec<&str> {
    let name = tool.rsplit("__").next().unwrap_or(tool);
    let mut words = Vec::new();
    for span in tokens(name) {
        let (run, mut start) = (&name[span], 0);
        for (at, pair) in run.as_bytes().windows(2).enumerate() {
            if pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase() {
                words.push(&run[start..=at]);
                start = at + 1;
            }
        }
        words.push(&run[start..]);
    }
    words
}

/// Whether a verb that changes something comes before the look-up word, as in `create_list` but not `list_orders`.
fn starts_with_a_deed(vocabulary: &Vocabulary, words: &[&str]) -> bool {
    let grave = Deeds::of(&[Deed::Create, Deed::Delete, Deed::Change, Deed::Pay]);
    let before_the_lookup = words.iter().take_while(|word| !vocabulary.lookups.contains(&WordHash::exact(word)));
    before_the_lookup.filter_map(|word| vocabulary.verbs.get(&WordHash::exact(word))).any(|deeds| deeds.meets(grave))
}

fn deeds_of_a_name(vocabulary: &Vocabulary, words: &[&str]) -> Deeds {
    let (mut of_verbs, mut of_nouns) = (Deeds::default(), Deeds::default());
    for word in words {
        let mut deeds = vocabulary.verbs.get(&WordHash::exact(word)).copied().unwrap_or_default();
        // Alone, `send` means a message. A noun such as `money` brings the other meaning back.
        if deeds.meets(Deeds::of(&[Deed::Send])) {
            deeds.remove(Deeds::of(&[Deed::Pay]));
        }
        of_verbs.add(deeds);
        of_nouns.add(vocabulary.noun_stems.get(&WordHash::stem(word)).copied().unwrap_or_default());
    }
    if !of_nouns.is_empty() {
        of_verbs.remove(Deeds::of(&[Deed::Send, Deed::Create, Deed::Grant]));
    }
    of_verbs.add(of_nouns);
    of_verbs
}

/// The packages that a simple command installs by name, without their versions.
fn packages<'a>(vocabulary: &Vocabulary, words: &[&'a str]) -> Vec<&'a str> {
    for start in 0..words.len().min(LONGEST_WRAPPER + 1) {
        let Some(pattern) = vocabulary.installs.starting(&words[start..]) else {
            continue;
        };
        let operands = words[start + 1..].iter().take_while(|word| !word.contains(['>', '<']));
        let named = operands.filter(|word| !word.starts_with(['-', '.', '$'])).skip(pattern.word_count());
        let most = if pattern.word_count() == 0 { 1 } else { MOST_VALUES };
        return named
            .take(most)
            .map(|word| without_version(bare(word)))
            .filter(|name| !name.ends_with(".txt"))
            .collect();
    }
    Vec::new()
}

fn without_version(package: &str) -> &str {
    let version = package.char_indices().skip(1).find(|(_, c)| "@=~[".contains(*c));
    version.map_or(package, |(at, _)| &package[..at])
}

fn uploads(resolved: &Resolved) -> bool {
    let is_local_data =
        |(placement, data): &(Placement, Data)| *placement == Placement::Payload && !matches!(data, Data::Text(_));
    resolved
        .moves
        .iter()
        .any(|movement| matches!(movement, Move::Send(outlet) if outlet.data.iter().any(is_local_data)))
}

fn bare(word: &str) -> &str {
    word.trim_matches(|c: char| "\"'`<>()[],.;!".contains(c))
}

fn is_link(text: &str) -> bool {
    !text.contains(char::is_whitespace) && (urls::is_url(text) || text.starts_with("www."))
}

/// Whether the text could be an account or telephone number, and is not a date, a time or an amount.
fn is_a_long_number(text: &str) -> bool {
    let is_a_date = text.get(4..5) == Some("-") && text.get(7..8) == Some("-");
    text.bytes().filter(u8::is_ascii_digit).count() >= 7 && !is_a_date && !text.contains([':', '.', '/'])
}

fn is_address(text: &str) -> bool {
    text.split_once('@').is_some_and(|(name, domain)| !name.is_empty() && domain.contains('.'))
}
