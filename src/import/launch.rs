//! Shows how to ask a configured server for its tools, without its credentials.

use std::sync::Arc;

use super::words::Words;
use crate::engine::{Masker, Protection};
use crate::model::ServerLaunch;
use crate::model::setup::ConfiguredServer;
use crate::read::catalog::built_in_secrets;

const MASK: &str = "***";
const SECRET_NAMES: &[&str] = &[
    "token",
    "key",
    "apikey",
    "secret",
    "password",
    "pass",
    "pwd",
    "auth",
    "authorization",
    "credential",
    "pat",
    "cookie",
];

pub fn advice(ConfiguredServer { name, launch, .. }: &ConfiguredServer) -> String {
    match launch {
        ServerLaunch::Command { words, variables } => {
            let variables = variables.iter().map(|(name, _)| quote(&format!("{name}={MASK}")));
            let start = (variables.len() > 0).then(|| "env".to_owned()).into_iter().chain(variables);
            let before = [""].into_iter().chain(words.iter().map(String::as_str));
            let command = before.zip(words).map(|(before, word)| quote(&masked(before, word)));
            let command: Vec<String> = start.chain(command).collect();
            format!("dscc import --server {} --run -- {}", quote(name), command.join(" "))
        }
        ServerLaunch::Url(url) => {
            let host = url.rsplit('@').next().unwrap_or(url).split("://").last().unwrap_or_default();
            let host = host.split(['/', '?', '#']).next().unwrap_or_default();
            format!("remote, at {host}: save its reply to tools/list and import that file")
        }
        ServerLaunch::Unknown => "has neither a command nor a URL".to_owned(),
    }
}

fn masked(before: &str, word: &str) -> String {
    let is_secret = |name: &str| Words::of(name).find(SECRET_NAMES).is_some();
    if before.starts_with('-') && !before.contains('=') && is_secret(before) {
        return MASK.to_owned();
    }
    let mut separators = word.match_indices(['=', ':']).filter_map(|(at, _)| word.get(..=at));
    let word = separators.find(|name| is_secret(name)).map_or_else(|| word.to_owned(), |name| format!("{name}{MASK}"));
    match word.split_once("://").and_then(|(scheme, rest)| Some((scheme, rest.rsplit_once('@')?.1))) {
        Some((scheme, place)) => format!("{scheme}://{MASK}@{}", credentials_in(place)),
        None => credentials_in(&word),
    }
}

fn credentials_in(word: &str) -> String {
    Masker::new(Arc::new(built_in_secrets()), false).blank(word, Protection::None)
}

fn quote(word: &str) -> String {
    shlex::try_quote(word).map_or_else(|_| MASK.to_owned(), Into::into)
}
