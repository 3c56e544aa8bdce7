//! Kinds of credential, each with its issuer.

use std::sync::{Arc, OnceLock};

use aho_corasick::{AhoCorasick, AhoCorasickKind};
use memchr::memmem::Finder;
use regex_automata::meta::Regex;
use regex_automata::util::syntax;

use crate::model::sieve::Sieve;

#[derive(Debug, Default)]
pub struct SecretFormat {
    pub id: String,
    pub title: String,
    /// Literal texts, one of which is in every value. The pattern is only tried where one stands.
    pub marks: Vec<String>,
    pub pattern: Option<String>,
    /// The settings that usually hold one, in upper case. A trailing `*` stands for any ending.
    pub names: Vec<String>,
    /// The hosts of its issuer, with their subdomains.
    pub hosts: Vec<String>,
    pub rotate: Option<String>,
    pub compiled: OnceLock<Result<Regex, String>>,
}

impl SecretFormat {
    /// The compiled pattern, or what is wrong with it. `None` for a format that is known only by its names.
    pub fn regex(&self) -> Option<Result<&Regex, &String>> {
        let pattern = self.pattern.as_ref()?;
        let compile = || {
            let built = Regex::builder().syntax(syntax::Config::new().unicode(false)).build(pattern);
            built.map_err(|error| match error.syntax_error() {
                Some(syntax) => syntax.to_string().lines().last().unwrap_or_default().replace("error: ", ""),
                None => error.to_string(),
            })
        };
        Some(self.compiled.get_or_init(compile).as_ref())
    }
}

/// The formats, in order of precedence.
#[derive(Clone, Debug)]
pub struct SecretFormats {
    pub all: Vec<Arc<SecretFormat>>,
    /// The position in `all` of the format that each mark belongs to.
    owners: Vec<usize>,
    sieve: Sieve,
    marks: OnceLock<Option<AhoCorasick>>,
    spaced_marks: Vec<(usize, Finder<'static>)>,
}

impl SecretFormats {
    pub fn new(all: Vec<Arc<SecretFormat>>) -> Self {
        let owners = all.iter().enumerate().flat_map(|(owner, format)| format.marks.iter().map(move |_| owner));
        let owners: Vec<usize> = owners.collect();
        let marks = owners.iter().zip(all.iter().flat_map(|format| &format.marks));
        let spaced = marks.filter(|(_, mark)| mark.contains(' '));
        let spaced_marks = spaced.map(|(owner, mark)| (*owner, Finder::new(mark).into_owned())).collect();
        let sieve = Sieve::new(all.iter().flat_map(|format| &format.marks).map(String::as_str));
        Self { owners, all, sieve, marks: OnceLock::new(), spaced_marks }
    }

    pub fn by_id(&self, id: &str) -> Option<&Arc<SecretFormat>> {
        self.all.iter().find(|format| format.id == id)
    }

    /// The format that a setting of this name usually holds. A whole name beats a wildcard.
    pub fn by_name(&self, name: &str) -> Option<&Arc<SecretFormat>> {
        let name = name.to_ascii_uppercase().replace(['-', '.'], "_");
        let starts_it = |known: &String| known.strip_suffix('*').is_some_and(|start| name.starts_with(start));
        let exact = self.all.iter().find(|format| format.names.contains(&name));
        exact.or_else(|| self.all.iter().find(|format| format.names.iter().any(starts_it)))
    }

    /// Calls `visit` for each mark in `text`, with the position of its format in `all`, and where it starts.
    pub fn find_marks(&self, text: &[u8], mut visit: impl FnMut(usize, usize)) {
        let build = || {
            let marks = self.all.iter().flat_map(|format| &format.marks);
            AhoCorasick::builder().kind(Some(AhoCorasickKind::DFA)).prefilter(false).build(marks).ok()
        };
        if self.sieve.may_have_a_piece(text)
            && let Some(marks) = self.marks.get_or_init(build)
        {
            for hit in marks.find_overlapping_iter(text) {
                visit(self.owners[hit.pattern()], hit.start());
            }
        }
    }

    /// The marks that have a space, and so reach over several words, each as `find_marks` would give it.
    pub fn spaced_marks_in<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = (usize, usize)> + 'a {
        self.spaced_marks.iter().flat_map(move |(owner, mark)| mark.find_iter(text).map(|start| (*owner, start)))
    }
}
