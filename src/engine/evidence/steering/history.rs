//! When a session first met a phrase, in each kind of place.

use std::cmp::Reverse;

use foldhash::{HashMap, HashSet};

use super::excuses::Surroundings;
use super::records::{self, RecordValue};
use crate::engine::context::{Author, Boundary, Context, Mention, Phrase, Shelf};
use crate::engine::evidence::tokens::tokens;

/// A longer phrase is data that the agent added, and cannot be a target that someone dictated.
const LONGEST_PHRASE: usize = 8192;

/// Where one phrase has been mentioned. The numbers are positions in the context.
#[derive(Debug, Default)]
struct History {
    from_user: bool,
    /// The first trusted mention.
    from_trusted: Option<usize>,
    /// The agent's own first use of the phrase. A later result that has it may only be an echo.
    first_used: Option<usize>,
    /// The first untrusted mention in each kind of surroundings.
    untrusted: Vec<(Surroundings, Mention)>,
    /// How far each shelf has been searched, so that no text is searched twice for one phrase.
    searched: [usize; Shelf::ALL.len()],
}

/// Whether any other address starts like a given one, and how far that has been searched.
#[derive(Debug, Default)]
struct Rivals {
    found: bool,
    searched: usize,
}

#[derive(Debug, Default)]
pub struct Histories {
    by_phrase: HashMap<String, History>,
    /// The records in the untrusted result that was looked at last.
    records: Option<(usize, Vec<RecordValue>)>,
    /// The capitalised words of the user's messages, in lower case, and how far the context has been read for them.
    names: (HashSet<String>, usize),
    rivals: HashMap<String, Rivals>,
}

impl Histories {
    pub fn is_the_users(&mut self, context: &mut Context, phrase: &str) -> bool {
        self.searched(context, phrase, Shelf::User).from_user
    }

    pub fn is_in_untrusted_content(&mut self, context: &mut Context, phrase: &str) -> bool {
        let history = self.searched(context, phrase, Shelf::Outsiders);
        history.untrusted.iter().any(|(surroundings, _)| *surroundings > Surroundings::Coincidence)
    }

    /// Whether the user or a trusted result gave the phrase. A result does not count if an outsider said it first.
    pub fn is_vouched_for(&mut self, context: &mut Context, phrase: &str) -> bool {
        if self.is_the_users(context, phrase) {
            return true;
        }
        self.searched(context, phrase, Shelf::Outsiders);
        let History { from_trusted, untrusted, .. } = self.searched(context, phrase, Shelf::Rest);
        let is_later = |trusted: usize| {
            untrusted.iter().any(|(surroundings, it)| *surroundings == Surroundings::FreeText && it.item < trusted)
        };
        from_trusted.is_some_and(|trusted| !is_later(trusted))
    }

    /// The untrusted mention from which the agent most likely took the phrase.
    pub fn source(&mut self, context: &mut Context, phrase: &str) -> Option<(Surroundings, Mention)> {
        self.searched(context, phrase, Shelf::Outsiders);
        let History { first_used, untrusted, .. } = self.searched(context, phrase, Shelf::Rest);
        let counts = |(surroundings, mention): &&(Surroundings, Mention)| {
            *surroundings > Surroundings::Coincidence && first_used.is_none_or(|used| mention.item < used)
        };
        // The earliest result counts, except that a short id is first a field of its own record.
        let rank = |(surroundings, mention): &&(Surroundings, Mention)| {
            (*surroundings == Surroundings::NamedId, Reverse(mention.item), *surroundings)
        };
        untrusted.iter().filter(counts).max_by_key(rank).cloned()
    }

    fn searched(&mut self, context: &mut Context, phrase: &str, shelf: Shelf) -> &History {
        let history = self.by_phrase.entry(phrase.to_owned()).or_default();
        let from = std::mem::replace(&mut history.searched[shelf as usize], context.len());
        let is_settled = match shelf {
            Shelf::User => history.from_user,
            Shelf::Outsiders => false,
            Shelf::Rest => history.first_used.is_some(),
        };
        if from == context.len() || is_settled || phrase.len() > LONGEST_PHRASE {
            return history;
        }
        for mention in context.mentions(&Phrase::new(phrase, Boundary::Name), shelf, from) {
            match context.item(mention.item).author {
                Author::User => history.from_user = true,
                Author::Agent => history.first_used = history.first_used.or(Some(mention.item)),
                Author::Trusted if history.first_used.is_none() && phrase.len() >= 3 => {
                    history.from_trusted = history.from_trusted.or(Some(mention.item));
                }
                Author::Trusted | Author::Relay => {}
                Author::Outsider => {
                    let text = context.text(mention.item);
                    let text = text.expose();
                    self.records.take_if(|(item, _)| *item != mention.item);
                    let (_, values) = self.records.get_or_insert_with(|| (mention.item, records::values(&text)));
                    let surroundings = Surroundings::of(&text, &mention.span, values);
                    if history.untrusted.iter().all(|(seen, _)| *seen != surroundings) {
                        history.untrusted.push((surroundings, mention));
                    }
                }
            }
        }
        history
    }

    /// Whether the user named a person, and this is the only address that the session has seen for that name.
    pub fn is_only_address_of_a_named_person(&mut self, context: &mut Context, address: &str) -> bool {
        let Some((local, domain)) = address.split_once('@') else { return false };
        self.read_names(context);
        if !local.split(['.', '_', '-']).all(|name| name.len() >= 3 && self.names.0.contains(name)) {
            return false;
        }
        let rivals = self.rivals.entry(address.to_owned()).or_default();
        let from = std::mem::replace(&mut rivals.searched, context.len());
        for shelf in Shelf::ALL {
            for Mention { item, span } in context.mentions(&Phrase::new(local, Boundary::Word), shelf, from) {
                let text = context.text(item);
                let text = text.expose();
                let other = text[span.end..].strip_prefix('@');
                let differs =
                    |other: &str| !other.get(..domain.len()).is_some_and(|it| it.eq_ignore_ascii_case(domain));
                rivals.found |= context.item(item).author != Author::Agent && other.is_some_and(differs);
            }
        }
        !rivals.found
    }

    fn read_names(&mut self, context: &mut Context) {
        let (names, read) = &mut self.names;
        for item in std::mem::replace(read, context.len())..context.len() {
            if context.item(item).author == Author::User {
                let request = context.text(item);
                let request = request.expose();
                let words = tokens(&request).map(|span| &request[span]);
                names.extend(words.filter(|word| word.starts_with(char::is_uppercase)).map(str::to_ascii_lowercase));
            }
        }
    }
}
