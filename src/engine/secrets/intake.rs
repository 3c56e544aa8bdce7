//! Finds the secrets in a piece of content as it enters a session.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Secret, SecretId, Vault};
use crate::engine::Origin;
use crate::engine::context::{Author, Boundary, Context, Phrase};
use crate::engine::evidence::{Quote, decode};
use crate::model::byte_block::AsciiSet;
use crate::model::secrets::{SecretFormat, WordList};
use crate::model::{Catalog, Classification, Labelling, Recorded, Taint};
use crate::resolve::credentials::{
    self, Certainty, CredentialKind, Provenance, Sighting, names as setting_names, shape,
};
use crate::resolve::{labels, names};

/// How much of a text is masked, beyond the secrets that are recognised in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Protection {
    #[default]
    None,
    /// Whatever could be a credential.
    Credentials,
    /// Keys and figures.
    Figures,
    /// All but the names of settings.
    Everything,
}

impl Protection {
    pub fn of(taint: Taint) -> Self {
        match taint.classification {
            Classification::Restricted => Self::Everything,
            _ if taint.is_protected() => Self::Figures,
            _ => Self::None,
        }
    }
}

/// What is known of some content before it is looked at.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expected {
    pub origin: Origin,
    pub author: Author,
    pub provenance: Provenance,
    /// The taint that the labels give the text. A file of credentials counts as an ordinary file here, because
    /// `provenance` accounts for it.
    pub taint: Taint,
    /// If the content should be the value of one credential, that credential's name. `format` is then its format.
    pub name: Option<String>,
    #[serde(skip)]
    pub format: Option<Arc<SecretFormat>>,
    /// The files that the content comes from.
    pub files: Vec<String>,
    /// Some of the content comes from elsewhere than `files`, such as another program in the same command.
    pub is_mixed: bool,
    /// The content may hold search hits, each after the name of its file.
    pub has_hits: bool,
    #[serde(default)]
    pub is_excerpt: bool,
    pub hosts: Vec<String>,
    pub directory: Option<Arc<str>>,
}

impl Expected {
    pub fn ordinary(origin: Origin, author: Author) -> Self {
        Self {
            origin,
            author,
            provenance: Provenance::Ordinary,
            taint: Taint::default(),
            name: None,
            format: None,
            files: Vec::new(),
            is_mixed: false,
            has_hits: false,
            is_excerpt: false,
            hosts: Vec::new(),
            directory: None,
        }
    }

    /// Whether nothing but the text itself could make any of it a secret or protected.
    pub fn is_ordinary(&self) -> bool {
        self.provenance == Provenance::Ordinary && self.name.is_none() && !self.has_hits && !self.taint.is_protected()
    }

    /// Whether the text is not public, and yet may leave unless a control says otherwise.
    pub fn is_internal(&self) -> bool {
        self.taint.classification > Classification::Public && !self.taint.is_protected()
    }

    pub fn protection(&self) -> Protection {
        let by_source = if self.provenance >= Provenance::Partly { Protection::Credentials } else { Protection::None };
        Protection::of(self.taint).max(by_source)
    }

    /// If a call that reads a credential's variable prints one word, that word is taken as the value, unless it looks
    /// like a commit id.
    fn provenance_of(&self, text: &str) -> Provenance {
        let word = text.trim();
        let is_its_value = self.name.is_some() && !word.contains(char::is_whitespace);
        let is_commit = word.len() == 40 && shape::is_hex(word);
        if is_its_value && !is_commit { Provenance::Wholly } else { self.provenance }
    }

    fn origin_in(&self, file: &str) -> Origin {
        let place = names::short(file, self.directory.as_deref());
        Origin { resource: Some(file.to_owned()), place, ..self.origin.clone() }
    }
}

/// What a piece of content brought.
#[derive(Debug, Default)]
pub struct Arrival {
    /// The secrets that are new to the session.
    pub secrets: Vec<SecretId>,
    /// The search hits in protected files.
    pub hits: Vec<Hit>,
}

#[derive(Debug)]
pub struct Hit {
    pub origin: Origin,
    pub taint: Taint,
    /// Whether the file is labelled as one of credentials.
    pub credentials: bool,
    pub span: Range<usize>,
}

impl Vault {
    /// Finds the secrets in `text` and remembers them. `context` holds what the session contained before this text.
    pub fn take_in(&mut self, catalog: &Catalog, context: &mut Context, text: &str, expected: &Expected) -> Arrival {
        let hits = if expected.has_hits { protected_hits(catalog, text, expected) } else { Vec::new() };
        let mut sightings = credentials::find(&catalog.secrets, text, expected.provenance_of(text));
        for hit in hits.iter().filter(|hit| hit.credentials) {
            let moved = |span: Range<usize>| span.start + hit.span.start..span.end + hit.span.start;
            for found in credentials::find(&catalog.secrets, &text[hit.span.clone()], Provenance::Wholly) {
                sightings.push(Sighting { span: moved(found.span), name: found.name.map(moved), ..found });
            }
        }
        sightings.retain(|sighting| sighting.certainty > Certainty::Possible);

        let mut arrival = Arrival { secrets: Vec::new(), hits };
        if sightings.is_empty() {
            if expected.provenance == Provenance::Wholly && !expected.has_hits && !expected.is_excerpt {
                self.empty_files.extend(expected.files.iter().cloned());
            }
            return arrival;
        }
        let (kept, files) = (Recorded::from(text), FileFinder::new(text, expected));
        let protection = expected.protection().max(Protection::Credentials);
        for sighting in sightings {
            let quote = Quote { text: kept.clone(), span: sighting.span.clone(), protection };
            let file = files.at(sighting.span.start);
            let (id, is_new) = match self.values.exactly(&text[sighting.span.clone()]) {
                Some(known) => (known, false),
                None if self.is_harmless(catalog, context, text, &sighting, file.as_deref(), expected) => continue,
                None => (self.learn(text, sighting, file.as_deref(), expected), true),
            };
            self.note_sighting(id, quote, file, expected);
            if is_new {
                arrival.secrets.push(id);
            }
        }
        arrival
    }

    fn learn(&mut self, text: &str, sighting: Sighting, file: Option<&str>, expected: &Expected) -> SecretId {
        let kind = match (&sighting.kind, &expected.format) {
            (CredentialKind::Password | CredentialKind::Key, Some(format)) => {
                CredentialKind::Format(Arc::clone(format))
            }
            (kind, _) => kind.clone(),
        };
        let secret = Secret {
            name: sighting.name.map(|name| text[name].to_owned()).or_else(|| expected.name.clone()),
            kind,
            origin: file.map_or_else(|| expected.origin.clone(), |file| expected.origin_in(file)),
            sightings: Vec::new(),
            issuers: expected.hosts.clone(),
        };
        let value = &text[sighting.span];
        let id = self.add(value, secret);
        // Kubernetes and Docker keep their secrets in base64, which the agent can read.
        if expected.provenance >= Provenance::Partly
            && let Some(plain) = decode::whole_base64(value)
        {
            self.values.add(&plain, id);
        }
        id
    }

    fn note_sighting(&mut self, id: SecretId, quote: Quote, file: Option<String>, expected: &Expected) {
        const MOST_KEPT: usize = 8;
        let sightings = &mut self.secrets[id.0].sightings;
        // An outsider must not be able to give a secret a new home by repeating it.
        if sightings.is_empty()
            || sightings.len() < MOST_KEPT && matches!(expected.author, Author::User | Author::Trusted)
        {
            let is_repeat = sightings.last().is_some_and(|last| last.span == quote.span);
            if !is_repeat {
                sightings.push(quote);
            }
        }
        if let Some(file) = file {
            let known = self.by_file.entry(file).or_default();
            if let Err(position) = known.binary_search(&id) {
                known.insert(position, id);
            }
        }
    }

    /// Whether a value that looks like a secret is none, judging by its file or by where the session
    /// first mentioned it.
    fn is_harmless(
        &mut self,
        catalog: &Catalog,
        context: &mut Context,
        text: &str,
        sighting: &Sighting,
        file: Option<&str>,
        expected: &Expected,
    ) -> bool {
        let (value, directory) = (&text[sighting.span.clone()], expected.directory.as_deref());
        let is_sample = |file: &str| {
            let words = setting_names::words_of(&names::short(file, directory));
            words.iter().any(|word| catalog.secrets.words().has(WordList::SampleFiles, word))
        };
        let is_excused = |file: &str| {
            let labelling = labels::of(&catalog.labels, file, directory, Taint::default());
            // The `.env` of a test suite holds real credentials, though its neighbours hold samples.
            let may_be_sample = sighting.certainty < Certainty::Certain && !labelling.credentials;
            labelling.cleared || may_be_sample && is_sample(file)
        };
        let by_file = match file {
            Some(file) => is_excused(file),
            None => !expected.is_mixed && !expected.files.is_empty() && expected.files.iter().all(|it| is_excused(it)),
        };
        let is_from_secrets = expected.provenance >= Provenance::Partly;
        let mut by_history = || {
            if !is_from_secrets && self.harmless.contains(&self.values.fingerprint(value)) {
                return true;
            }
            let first = context.first_mention(&Phrase::new(value, Boundary::Word), context.len(), |_| true);
            let is_generated = shape::is_generated(value);
            match first.map(|item| context.item(item).author) {
                // The agent made it up, for a test or an example.
                Some(Author::Agent) if !is_from_secrets => true,
                // A word that the session was using anyway, such as the project's name, would match everywhere.
                Some(_) => {
                    !is_generated && value.bytes().all(|byte| byte.is_ascii_alphabetic() || b"-_".contains(&byte))
                }
                None => !is_generated && directory.is_some_and(|it| it.to_lowercase().contains(&value.to_lowercase())),
            }
        };
        let is_harmless = by_file || by_history();
        if is_harmless {
            self.harmless.insert(self.values.fingerprint(value));
        }
        is_harmless
    }
}

/// If `line` is a search hit, such as `path:12:text` or `folder/file:text`, its path and the offset of its text.
fn hit_on(line: &str) -> Option<(&str, usize)> {
    const LONGEST_PATH: usize = 400;
    const AFTER_A_PATH: AsciiSet = AsciiSet::new(&[], b": \t\"");
    let after_drive = if line.get(1..3).is_some_and(|it| it == ":\\" || it == ":/") { 2 } else { 0 };
    // A search of one file gives only the numbers of its lines.
    if after_drive == 0 && line.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with([':', ' ', '\t']) {
        return None;
    }
    let colon = after_drive + AFTER_A_PATH.find(&line.as_bytes()[after_drive..]).filter(|end| *end < LONGEST_PATH)?;
    let (path, rest) = (&line[..colon], line[colon..].strip_prefix(':')?);
    if !path.bytes().any(|byte| matches!(byte, b'/' | b'.' | b'\\')) {
        return None;
    }
    let numbered =
        rest.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix(':').filter(|it| it.len() + 1 < rest.len());
    let is_unnumbered =
        path.contains(['/', '.']) && !rest.starts_with([' ', '/']) && rest.contains(char::is_alphabetic);
    let text = numbered.or(is_unnumbered.then_some(rest))?;
    Some((path, line.len() - text.len()))
}

fn protected_hits(catalog: &Catalog, text: &str, expected: &Expected) -> Vec<Hit> {
    let directory = expected.directory.as_deref();
    let (mut hits, mut end) = (Vec::new(), 0);
    let mut latest: Option<(&str, Labelling, String)> = None;
    // Only a line with a colon can be a hit.
    let Some(last_colon) = memchr::memrchr(b':', text.as_bytes()) else { return hits };
    let mut line_ends = memchr::memchr_iter(b'\n', text.as_bytes());
    while end <= last_colon {
        let offset = std::mem::replace(&mut end, line_ends.next().map_or(text.len(), |at| at + 1));
        let line = &text[offset..end];
        // Most hits are in the same file as the one before, which is seldom protected.
        if let Some((path, labelling, _)) = &latest
            && !labelling.taint.is_protected()
            && line.strip_prefix(path).is_some_and(|rest| rest.starts_with(':'))
        {
            continue;
        }
        if let Some((path, start)) = hit_on(line) {
            if latest.as_ref().is_none_or(|(known, _, _)| *known != path) {
                let file = names::normalise(path, directory);
                latest = Some((path, labels::of(&catalog.labels, &file, directory, Taint::default()), file));
            }
            if let Some((_, labelling, file)) = latest.as_ref().filter(|(_, it, _)| it.taint.is_protected()) {
                let (origin, span) = (expected.origin_in(file), offset + start..offset + line.len());
                hits.push(Hit { origin, taint: labelling.taint, credentials: labelling.credentials, span });
            }
        }
    }
    hits
}

/// Tells which file a place in some content comes from.
struct FileFinder<'a> {
    text: &'a str,
    expected: &'a Expected,
    line_starts: Vec<usize>,
    /// The starts of the headers of a diff, each with its file.
    diffs: Vec<(usize, &'a str)>,
}

impl<'a> FileFinder<'a> {
    fn new(text: &'a str, expected: &'a Expected) -> Self {
        let line_starts = [0].into_iter().chain(memchr::memchr_iter(b'\n', text.as_bytes()).map(|end| end + 1));
        let headers = text.match_indices("\n+++ b/");
        let diffs = headers.filter_map(|(at, header)| Some((at, text[at + header.len()..].lines().next()?))).collect();
        Self { text, expected, line_starts: line_starts.collect(), diffs }
    }

    fn at(&self, offset: usize) -> Option<String> {
        let line = self.line_starts[self.line_starts.partition_point(|start| *start <= offset) - 1];
        let end = self.text.ceil_char_boundary(offset + 1);
        let hit = if self.expected.has_hits { hit_on(&self.text[line..end]) } else { None };
        let diff = self.diffs[..self.diffs.partition_point(|(start, _)| *start < offset)].last();
        match hit.map(|(path, _)| path).or(diff.map(|(_, path)| *path)) {
            Some(path) => Some(names::normalise(path, self.expected.directory.as_deref())),
            None => self.expected.origin.resource.clone(),
        }
    }
}
