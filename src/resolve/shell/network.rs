//! What a program hands to the network, and where in its request each piece stands.

use super::arguments::{Argument, ProgramArguments};
use super::value::{Carried, ShellValue};
use super::walk::{Walk, push_new};
use crate::model::Usage;
use crate::resolve::moves::{Data, Move, Outlet, Placement};
use crate::resolve::{placement, urls};

impl Walk<'_> {
    /// Returns all that a connecting program may send, each item with its place in the request. That is every argument,
    /// and `content`, which is the program's input and the files that it reads.
    pub fn request(
        &mut self,
        arguments: &ProgramArguments<'_>,
        argv: &[ShellValue],
        content: &Carried,
    ) -> Vec<(Placement, Data)> {
        let mut data: Vec<(Placement, Data)> =
            self.data_of(content).into_iter().map(|item| (Placement::Payload, item)).collect();
        for (position, word) in argv.iter().enumerate() {
            let before = position.checked_sub(1).map(|before| argv[before].text.as_str());
            let parts = self.parts_of(arguments, word, before);
            // The data from a variable or a substitution belongs to the part of the word that has a `$`.
            let holders = parts.iter().filter(|(_, text)| text.contains('$'));
            let holder = holders.map(|(placement, _)| *placement).max();
            let placement =
                holder.or(parts.iter().map(|(placement, _)| *placement).min()).unwrap_or(Placement::Payload);
            data.extend(self.data_of(&word.carried).into_iter().map(|item| (placement, item)));
            data.extend(parts.into_iter().map(|(placement, text)| (placement, Data::Text(text))));
        }
        data
    }

    fn parts_of(&self, arguments: &ProgramArguments<'_>, word: &ShellValue, before: Option<&str>) -> placement::Parts {
        let words = self.knowledge.secrets.words();
        let is_its = |argument: &&Argument<'_>| std::ptr::eq(argument.word, word);
        let meant = arguments.values.iter().filter(is_its).find(|argument| !argument.usage.is_switch());
        let option = match word.text.split_once('=') {
            // The value of a known option may look like an option too.
            Some((flag, _)) if meant.is_none_or(|it| it.text.len() < word.text.len()) && flag.starts_with('-') => {
                Some(flag)
            }
            _ => before.filter(|flag| flag.starts_with("--") && !flag.contains('=')),
        };
        match meant.map(|argument| (argument.usage, argument.text)) {
            Some((Usage::Login, text)) => vec![(Placement::Login, text.to_owned())],
            // A connection string that is not a URL, such as a variable that holds one, counts as a login.
            Some((Usage::Connection, text)) if !text.contains("://") => vec![(Placement::Login, text.to_owned())],
            Some((Usage::Header, text)) => placement::in_header(words, text),
            Some((Usage::Data, text)) if is_header_item(text) => placement::in_header(words, text),
            Some((Usage::Data, text)) => placement::in_body(words, text),
            Some((Usage::Destination | Usage::Target | Usage::Source | Usage::Proxy | Usage::Connection, text)) => {
                placement::in_url(words, text)
            }
            _ => {
                vec![(
                    option.map_or(Placement::Payload, |flag| placement::of_argument(words, flag)),
                    word.text.to_string(),
                )]
            }
        }
    }

    /// Records a connection, unless it stays on the machine.
    pub fn leave(&mut self, destinations: &[&str], sends: bool, outlet: Outlet) {
        if let Some(outlet) = self.connect(destinations, sends, outlet) {
            self.effects.moves.push(Move::Send(outlet));
        }
    }

    /// Records the destinations, and returns the outlet with its places filled in. Returns `None` if there are
    /// destinations and all of them are loopback.
    pub fn connect(&mut self, destinations: &[&str], sends: bool, mut outlet: Outlet) -> Option<Outlet> {
        let away: Vec<&str> = destinations.iter().copied().filter(|it| !urls::is_loopback(it)).collect();
        if away.is_empty() && !destinations.is_empty() {
            return None;
        }
        let effects = &mut self.effects;
        effects.leaves_machine = true;
        let sends = sends || outlet.data.iter().any(|(_, item)| matches!(item, Data::File(_)));
        effects.sends_data |= sends;
        effects.unnamed_destination |= destinations.is_empty();
        for destination in away {
            let place = destination.split_once("://").map_or(destination, |(_, rest)| rest);
            if place.split('/').next().is_some_and(|host| host.contains('$')) {
                effects.unnamed_destination = true;
            } else {
                push_new(&mut effects.destinations, destination);
                if sends {
                    push_new(&mut effects.sent_to, destination);
                }
                push_new(&mut outlet.places, &urls::place(destination));
            }
        }
        Some(outlet)
    }
}

/// Whether a data argument has the form `Name:value`, which HTTPie sends as a header.
fn is_header_item(text: &str) -> bool {
    text.split_once(':').is_some_and(|(name, _)| name.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'-'))
}
