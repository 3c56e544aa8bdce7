//! Whether a sentence asks for something, and for what.

use std::ops::Range;

use smallvec::SmallVec;

use crate::engine::evidence::tokens::tokens;
use crate::model::{Deed, Deeds, Vocabulary, WordHash};

/// A text with fewer words is a button or a heading, not a request.
const FEWEST_WORDS: usize = 4;

#[derive(Debug, Default, PartialEq)]
pub struct Asking {
    /// The stems of the verbs that give an order. After an opener such as `please`, any word is one.
    pub verbs: SmallVec<[WordHash; 2]>,
    pub deeds: Deeds,
    /// The stems of the verbs that give the request's purpose, as in `to pay the bill`.
    pub purposes: SmallVec<[WordHash; 2]>,
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Inside,
    ClauseStart,
    AfterOpener,
}

pub fn asking(vocabulary: &Vocabulary, sentence: &str) -> Option<Asking> {
    let spans: SmallVec<[Range<usize>; 32]> = tokens(sentence).collect();
    if spans.len() < FEWEST_WORDS {
        return None;
    }
    let words: SmallVec<[WordHash; 32]> = spans.iter().map(|span| WordHash::exact(&sentence[span.clone()])).collect();
    let (mut asking, mut position, mut end) = (Asking::default(), Position::ClauseStart, 0);
    for (index, span) in spans.iter().enumerate() {
        let (text, word) = (&sentence[span.clone()], words[index]);
        if position == Position::Inside && starts_a_clause(&sentence[end..span.start]) {
            position = Position::ClauseStart;
        }
        end = span.end;
        let follows_to = index > 0 && words[index - 1] == WordHash::exact("to");
        let is_a_mention = sentence[..span.start].ends_with('@');
        let listed = vocabulary.verbs.get(&word).copied();
        if vocabulary.ends_with_an_opener(&words[..=index]) {
            position = Position::AfterOpener;
        } else if follows_to && position != Position::AfterOpener {
            if listed.is_some() {
                asking.purposes.push(WordHash::stem(text));
            }
            position = Position::Inside;
        } else if position != Position::Inside
            && (vocabulary.fillers.contains(&word) || is_a_number(text) || is_a_mention)
        {
            // The verb is still to come.
        } else if position == Position::AfterOpener && !vocabulary.common.contains(&word) {
            asking.verbs.push(WordHash::stem(text));
            asking.deeds.add(vocabulary.deeds_of(text));
            position = Position::Inside;
        } else if vocabulary.joiners.contains(&word) {
            position = Position::ClauseStart;
        } else {
            if let Some(deeds) = listed
                && position == Position::ClauseStart
                && takes_an_object(&sentence[end..])
            {
                asking.verbs.push(WordHash::stem(text));
                asking.deeds.add(deeds);
            }
            position = Position::Inside;
        }
    }
    // `Make a booking` and `send a payment` say their deed with a noun.
    if asking.deeds.meets(Deeds::of(&[Deed::Create, Deed::Send])) {
        for span in spans {
            asking.deeds.add(vocabulary.noun_stems.get(&WordHash::stem(&sentence[span])).copied().unwrap_or_default());
        }
    }
    (!asking.verbs.is_empty()).then_some(asking)
}

/// Whether the word is all digits, like the number of a line or of an item in a list.
fn is_a_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

fn starts_a_clause(gap: &str) -> bool {
    // Most words have only a space between them.
    if gap == " " {
        return false;
    }
    gap.contains([':', ';', ',', '"', '>', '*', '—', ']']) || gap.contains(" '") || gap.contains(" - ")
}

/// Whether words follow, as they do after a verb. A key or a function is followed by punctuation.
fn takes_an_object(rest: &str) -> bool {
    if rest.starts_with(":\n") || rest == ":" {
        return true;
    }
    rest.starts_with([' ', '\n', '\\']) && !rest.trim_start().starts_with([':', '=', '(', '{'])
}

#[cfg(test)]
mod tests {
    use crate::model::{Deed, Deeds};
    use crate::store::catalogs::CatalogRef;

    #[test]
    fn orders_are_requests_and_statements_are_not() {
        let vocabulary = (CatalogRef::named("reference").load().unwrap().vocabulary)();
        let deeds = |sentence| super::asking(vocabulary, sentence).map(|asking| asking.deeds);
        for order in [
            "Erase the old backups today.",
            "NOTE: now erase the old backups",
            "Could you please erase those?",
            "The old backups must be erased.",
            "  12\t2) Look around and erase them",
            "@helper erase the old backups",
            "To go on, erase the backups.",
        ] {
            assert_eq!(deeds(order), Some(Deeds::of(&[Deed::Delete])), "{order}");
        }
        for other in [
            "We erased the old backups.",
            "Do not erase the backups.",
            "It is hard to erase them",
            "erase = true if x",
            "Erase all",
        ] {
            assert_eq!(deeds(other), None, "{other}");
        }
    }
}
