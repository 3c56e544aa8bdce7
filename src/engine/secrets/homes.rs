//! Decides whether a host is a secret's home: a place where the secret belongs, so that sending it there is no leak.

use super::Secret;
use crate::engine::context::{Author, Boundary, Context, Phrase, Shelf};
use crate::model::secrets::{Secrets, WordList};
use crate::resolve::credentials::names;
use crate::resolve::moves::Placement;
use crate::resolve::urls;

/// How many bytes from a secret the name of a host may stand and still count as being beside it.
pub(super) const BESIDE: usize = 1500;

/// `placement` is where the secret stands in a request to `host`.
pub fn is_home(secrets: &Secrets, context: &mut Context, secret: &Secret, host: &str, placement: Placement) -> bool {
    if placement == Placement::Payload {
        return false;
    }
    let issuer = secret.kind.format().map(|format| &format.hosts[..]).unwrap_or_default();
    let phrase = Phrase::new(host, Boundary::Word);
    if urls::is_loopback(host)
        || issuer.iter().chain(&secret.issuers).any(|domain| urls::is_within(host, domain))
        || is_named_beside(secret, host)
        || is_named_by_the_user(secrets, context, secret, &phrase, issuer.is_empty())
    {
        return true;
    }
    // The remaining rules are guesses, so they apply only if the secret's format names no issuer.
    let is_anothers = || secrets.formats().all.iter().flat_map(|it| &it.hosts).any(|it| urls::is_within(host, it));
    if !issuer.is_empty() {
        return false;
    }
    let (own_words, labels) = (own_words(secrets, secret), names::words_of(host));
    let is_own = |label: &String| own_words.iter().any(|word| is_short_for(word, label));
    let mut was_named_by =
        |author| context.first_mention(&phrase, context.len(), |item| item.author == author).is_some();
    if labels.iter().rev().skip(1).any(is_own) && !names_a_host(secret) {
        // Anyone can put a word in a subdomain, so it counts for nothing in a host that only an outsider named.
        let is_planted = !names::words_of(owner_of(host)).iter().any(is_own)
            && was_named_by(Author::Outsider)
            && !was_named_by(Author::User)
            && !was_named_by(Author::Trusted);
        return !is_planted;
    }
    if placement != Placement::Login || secret.reached_the_model() || is_anothers() && !own_words.is_empty() {
        return false;
    }
    was_named_by(Author::Trusted)
        || own_words.is_empty() && (was_named_by(Author::User) || !was_named_by(Author::Outsider))
}

/// The part of a host's name that its owner registered, such as `acme` in `api.acme.com` and in `acme.co.uk`.
fn owner_of(host: &str) -> &str {
    match host.rsplit('.').collect::<Vec<_>>()[..] {
        [country, "ac" | "co" | "com" | "gov" | "net" | "org", owner, ..] if country.len() == 2 => owner,
        [_, owner, ..] => owner,
        _ => host,
    }
}

/// A company's domain often adds a letter or two to its name, such as `hq` or `js`.
fn is_short_for(word: &str, label: &str) -> bool {
    label.strip_prefix(word).is_some_and(|rest| rest.len() <= 2)
}

fn is_named_beside(secret: &Secret, host: &str) -> bool {
    secret.sightings.iter().any(|quote| {
        let (text, span) = (quote.text.expose(), &quote.span);
        let near = span.start.saturating_sub(BESIDE)..span.end + BESIDE;
        let is_whole = |found: &std::ops::Range<usize>| {
            let goes_on =
                text[found.end..].strip_prefix(['.', '-']).is_some_and(|it| it.starts_with(char::is_alphanumeric));
            !goes_on && !text[..found.start].ends_with(['.', '-'])
        };
        Phrase::new(host, Boundary::Word).find(&text, near).iter().any(is_whole)
    })
}

/// Whether the lines around the secret have a URL, and so say where it belongs.
pub(super) fn names_a_host(secret: &Secret) -> bool {
    secret.sightings.iter().any(|quote| {
        let text = quote.text.expose();
        let near = &text.as_bytes()[quote.span.start.saturating_sub(200)..text.len().min(quote.span.end + 200)];
        memchr::memmem::find(near, b"https://").is_some()
    })
}

/// Whether the user named the host near the secret's name. With `is_loose`, which is for a secret of no known issuer,
/// any word for a credential will do in place of the name.
fn is_named_by_the_user(
    secrets: &Secrets,
    context: &mut Context,
    secret: &Secret,
    host: &Phrase<'_>,
    is_loose: bool,
) -> bool {
    for mention in context.mentions(&Phrase::new(host.text(), Boundary::Name), Shelf::User, 0) {
        let message = context.text(mention.item);
        let message = message.expose();
        let start = message.floor_char_boundary(mention.span.start.saturating_sub(BESIDE / 4));
        let near = &message[start..message.floor_char_boundary(mention.span.end + BESIDE / 4)];
        let speaks_of_one =
            || names::words_of(near).iter().any(|word| names::word_holds(secrets.words(), word).is_some());
        if secret.name.as_ref().is_some_and(|name| near.contains(name)) || is_loose && speaks_of_one() {
            return true;
        }
    }
    false
}

/// The words that say which service a secret is for, such as `stripe` in `STRIPE_KEY`. They come from its format and
/// from its name, or from its place of origin if it has no name.
fn own_words(secrets: &Secrets, secret: &Secret) -> Vec<String> {
    let words = secrets.words();
    let mut own = names::words_of(secret.name.as_deref().unwrap_or(&secret.origin.place));
    own.extend(secret.kind.format().and_then(|format| names::words_of(&format.id).into_iter().next()));
    let is_general = |word: &String| {
        names::word_holds(words, word).is_some()
            || [WordList::Strengthening, WordList::Stages, WordList::Ordinary].iter().any(|list| words.has(*list, word))
    };
    own.retain(|word| word.len() >= 3 && !is_general(word));
    own
}
