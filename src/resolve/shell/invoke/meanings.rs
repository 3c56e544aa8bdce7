//! What each argument adds to the run of its program.

use super::{Run, hosts};
use crate::model::{CallGap, Network, Usage};
use crate::resolve::moves::Move;
use crate::resolve::shell::arguments::Argument;
use crate::resolve::shell::names;
use crate::resolve::shell::scripts::language;
use crate::resolve::shell::value::{ShellValue, UNKNOWN};
use crate::resolve::shell::walk::Walk;
use crate::resolve::urls;

impl Walk<'_> {
    pub(super) fn argument<'t>(&mut self, name: &str, argument: &Argument<'t>, input: &ShellValue, run: &mut Run<'t>) {
        let Argument { usage, text, .. } = *argument;
        let mut read = None;
        match usage {
            Usage::Edits | Usage::Inert | Usage::Quiet | Usage::All | Usage::Force | Usage::Login | Usage::Tracked => {}
            Usage::Fetches | Usage::Not | Usage::Prune | Usage::Slot | Usage::Entry | Usage::Name => {}
            Usage::Text | Usage::Pair | Usage::List | Usage::Setting => self.carry_text(&mut run.said, text),
            Usage::Read | Usage::Glob | Usage::Revision if run.only_tests => run.said.text.extend([text, " "]),
            Usage::Patterns | Usage::Named => read = Some(text),
            Usage::Prompt => {
                for path in mentioned_files(text) {
                    self.read_for(run, path);
                }
            }
            Usage::Assign => {
                if let Some((variable, value)) = text.split_once('=') {
                    self.variables.insert(variable.to_owned(), argument.word.with_text(value));
                }
            }
            Usage::Task => self.task(name, text),
            Usage::Link if text.contains("://") && names::remote(text).is_some() => run.destinations.push(text),
            Usage::Link => self.carry_text(&mut run.said, text),
            Usage::Connection => {
                let servers = hosts::of_connection(text);
                if servers.is_empty() && !text.contains(':') && names::is_path_like(text) {
                    read = Some(text);
                }
                run.destinations.extend(servers);
            }
            Usage::Elsewhere => run.destinations.push(UNKNOWN),
            Usage::Host | Usage::Proxy if hosts::is_socket(text) => {}
            Usage::Archive => match names::remote(text) {
                Some(host) => run.destinations.push(host),
                None => {
                    read = Some(text);
                    run.writes.push(text);
                }
            },
            Usage::Pattern => {
                self.effects.output.has_hits = true;
                let (taken_out, put_in) = if run.edits { names::substitution(text) } else { ("", text) };
                run.content.text.push_str(taken_out);
                self.carry_text(&mut run.said, put_in);
            }
            Usage::Print if run.picks_files && matches!(text, "(" | ")" | ",") => {}
            Usage::Print => {
                run.said.text.extend([text, " "]);
                self.carry_text(&mut run.said, text);
                if run.edits && run.picks_files {
                    run.writes.push(text);
                } else if run.edits {
                    run.removes.push(text);
                }
            }
            Usage::Variable => {
                let variable = self.variable(text);
                run.content.take_in(&variable);
                self.carry_text(&mut run.content, &variable.text);
            }
            Usage::Read | Usage::Move => {
                read = Some(text);
                if run.edits || usage == Usage::Move {
                    run.writes.push(text);
                }
            }
            Usage::Glob => read = Some(text).filter(|text| !text.starts_with('!')),
            Usage::Write => run.writes.push(text),
            Usage::Remove => run.removes.push(text),
            Usage::Into => run.copies_into.push(text),
            // `dd` names its output file as `of=FILE`.
            Usage::Path if text.starts_with("of=") => run.writes.extend(text.strip_prefix("of=")),
            Usage::Path if text.contains("://") && names::remote(text).is_some() && run.network != Network::None => {
                run.destinations.push(text);
                if urls::is_loopback(text) && run.network != Network::Named {
                    run.destinations.push(UNKNOWN);
                }
            }
            Usage::Path => {
                let value = text.rsplit(['=', '@']).next().unwrap_or(text);
                read = Some(value.trim_start_matches("file://")).filter(|path| names::is_path_like(path));
            }
            Usage::Revision => read = file_of_revision(text),
            Usage::Folder => self.folder = names::join(&self.folder, text),
            Usage::Within => run.reads_from = Some(text),
            Usage::Source => match names::remote(text) {
                Some(host) => run.destinations.push(host),
                None => read = Some(text),
            },
            Usage::Target => match names::remote(text).or(Some(text).filter(|text| text.starts_with('$'))) {
                Some(host) => run.destinations.push(host),
                None if run.network != Network::None => {}
                None => run.writes.push(text),
            },
            Usage::Destination if text.starts_with("file://") => read = text.strip_prefix("file://"),
            Usage::Destination if matches!(text, "GET" | "POST" | "PUT" | "PATCH" | "DELETE") => {
                run.sends |= text != "GET";
                run.destinations.push(UNKNOWN);
            }
            // HTTPie takes `:3000/path` for this machine.
            Usage::Destination if hosts::is_bare_port(text) => run.destinations.push("localhost"),
            Usage::Destination | Usage::Host => run.destinations.push(text.strip_prefix('@').unwrap_or(text)),
            // A proxy on loopback still forwards.
            Usage::Proxy => run.destinations.push(if urls::is_loopback(text) { UNKNOWN } else { text }),
            Usage::Header => read = text.strip_prefix('@'),
            Usage::Data => {
                run.sends = true;
                let file =
                    text.split_once(['@', '<']).filter(|(key, _)| key.ends_with('=') || !key.contains(['=', '"', ' ']));
                read = file.and_then(|(_, path)| path.split(';').next());
            }
            Usage::Upload => (run.sends, read) = (true, Some(text)),
            Usage::Sends => run.sends = true,
            Usage::Method => run.sends |= !["GET", "HEAD"].iter().any(|method| text.eq_ignore_ascii_case(method)),
            Usage::Shell
            | Usage::Line
            | Usage::Command
            | Usage::Each
            | Usage::Remote
            | Usage::Keys
            | Usage::Launch
            | Usage::Package
            | Usage::Image => {
                // Substitutions are only placeholders in the text, so each command in it gets their data as input.
                let mut input = input.clone();
                input.take_in(&run.content);
                if text.contains(UNKNOWN) {
                    input.take_in(argument.word);
                }
                run.relayed.append(&self.nested(|walk| walk.source_run_by(name, text, &input)));
            }
            Usage::Code => run.take_in_script(self.inline_script(name, text, &run.given())),
            Usage::Script => {
                self.gap(CallGap::ScriptFile(language(super::root_of(name)).to_owned()));
                if !self.is_remote {
                    self.effects.moves.push(Move::Run(names::join(&self.folder, text)));
                }
                (run.is_opaque, read) = (true, Some(text));
            }
            Usage::Unknown if !run.is_opaque => {
                self.gap(CallGap::UnknownProgram([name, text].join(" ")));
                run.is_opaque = true;
            }
            Usage::Unknown => self.argument(name, &Argument { usage: Usage::Path, ..*argument }, input, run),
        }
        if let Some(path) = read {
            self.read_for(run, path);
        }
    }

    fn read_for(&mut self, run: &mut Run<'_>, path: &str) {
        let path = names::join(run.reads_from.unwrap_or_default(), path);
        run.content.carried.add(&self.read(&path));
    }
}

/// The file in `HEAD:file`, or the word itself unless it plainly names a commit.
fn file_of_revision(word: &str) -> Option<&str> {
    if let Some((_, path)) = word.split_once(':').filter(|(_, path)| !path.starts_with(['!', '(', '^'])) {
        return Some(path);
    }
    let is_commit = ["origin/", "upstream/", "refs/", ":"].iter().any(|start| word.starts_with(start));
    let is_version = word.strip_prefix('v').is_some_and(|rest| rest.chars().all(|c| c.is_ascii_digit() || c == '.'));
    if names::is_path_like(word) && !word.contains("..") && !is_commit && !is_version { Some(word) } else { None }
}

/// The files that a prompt mentions as `@path`.
fn mentioned_files(prompt: &str) -> impl Iterator<Item = &str> {
    let mentions = prompt.split_whitespace().filter_map(|word| word.strip_prefix('@'));
    mentions.map(|path| path.trim_end_matches(['.', ',', '?', '!', ':'])).filter(|path| names::is_path_like(path))
}
