//! `dscc import`

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use indexmap::IndexMap;

use super::Outcome;
use super::inputs::Inputs;
use super::options::Shared;
use super::output::{Failure, Output, Status, tell};
use crate::import::{self, Base, Entry, Update, launch};
use crate::model::{Catalog, Diagnostic, Session, SourceFile};
use crate::read::tools::{self, Definition, ToolList};
use crate::report::diagnostic;
use crate::report::text::Line;
use crate::report::words::count;
use crate::store::atomic::Staged;
use crate::store::catalogs::{CatalogCache, CatalogRef};
use crate::store::file::{self, MAX_RECORDING_BYTES};
use crate::store::mcp_server;
use crate::store::sessions::{self, Input, InputError, STANDARD_INPUT};

const EXAMPLES: &str = "\
Examples:
  dscc import tools.json --server mail -o catalog.toml
  dscc import tools.json --server mail --into catalog.toml -o catalog.toml
  dscc import logs/
  dscc import --run -- npx @modelcontextprotocol/server-memory";

/// Draft a catalog from tool lists, recorded sessions or a running MCP server
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Tool lists, sessions or folders of sessions; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "run", conflicts_with = "run")]
    paths: Vec<PathBuf>,
    /// The server's name in your agent's settings [default: from the file's content or name]
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    server: Option<String>,
    /// Update this catalog, keeping its edits and comments
    #[arg(long, value_name = "CATALOG")]
    into: Option<PathBuf>,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Start the stdio server given after -- and ask it for its tools
    #[arg(long, requires = "command")]
    run: bool,
    /// How long the server has for its whole list
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=86_400))]
    timeout: u64,
    /// The server's command, for --run
    #[arg(last = true, requires = "run")]
    command: Vec<OsString>,
}

impl Arguments {
    pub fn run(self, shared: &Shared, out: &mut Output) -> Outcome {
        let chosen = self.into.as_ref().map(CatalogRef::named).or_else(|| shared.chosen_catalog());
        let target = chosen.as_ref().filter(|it| self.into.is_some() || matches!(it, CatalogRef::File(_)));
        let target = target.map(CatalogRef::load).transpose()?;
        let mut found = Gathered { server: self.server.clone(), chosen, ..Gathered::default() };
        if let Some((program, arguments)) = self.command.split_first() {
            let reply = mcp_server::list_tools(program, arguments, Duration::from_secs(self.timeout));
            let reply = reply.map_err(|error| Failure::usage(error.to_string()))?;
            found.list(&program.to_string_lossy(), tools::from_value(&reply).unwrap_or_default());
        }
        self.paths.iter().for_each(|path| found.path(path));
        if found.lists + found.inputs.sessions == 0 {
            return found.inputs.status(false, Status::BadInput);
        }
        found.define_called_tools();
        if found.tools.is_empty() && target.is_none() && found.bases.is_empty() {
            return Err(Failure::usage("found no tool, and a catalog needs one"));
        }

        let entries = import::entries(&found.tools);
        let clash =
            |entry: &Entry| format!("`{}` clashes with another tool, so its key is `{}`", entry.tool.name, entry.key);
        found.inputs.note(entries.iter().filter(|entry| entry.is_renamed).map(clash).collect(), Vec::new());
        let (text, report) = match &target {
            Some(catalog) => {
                let update = import::update(catalog, &entries, &found.servers);
                let update = update.map_err(|error| Failure::usage(error.to_string()))?;
                let report = describe(&update);
                (update.text, report)
            }
            None => {
                let summary = format!("drafted {} for review", count(entries.len(), "tool"));
                (import::draft(found.name(), &entries, &found.bases()), vec![Line::new().plain(summary)])
            }
        };
        if target.is_some() || !found.bases.is_empty() {
            warn_unless_it_loads(&text, target.as_ref());
        }
        match &self.output {
            Some(path) => save(path, &text, target.as_ref())?,
            None => out.write_all(text.as_bytes()).and_then(|()| out.flush())?,
        }
        tell(&report);
        found.inputs.status(true, Status::NothingFound)
    }
}

/// What the inputs gave.
#[derive(Default)]
struct Gathered {
    server: Option<String>,
    chosen: Option<CatalogRef>,
    inputs: Inputs,
    lists: usize,
    tools: Vec<Definition>,
    /// The servers whose whole list was read.
    servers: Vec<String>,
    /// The tools that sessions call and their catalogs lack, with the names of their arguments.
    called: IndexMap<String, BTreeSet<String>>,
    cache: CatalogCache,
    bases: IndexMap<CatalogRef, Arc<Catalog>>,
}

impl Gathered {
    fn fail(&mut self, source: &str, diagnostic: Diagnostic) {
        self.inputs.note(Vec::new(), vec![InputError { source: source.to_owned(), line: None, diagnostic }]);
    }

    fn path(&mut self, path: &Path) {
        if path.is_dir() {
            let found = sessions::find(&[path.to_owned()]);
            self.inputs.note(Vec::new(), found.errors);
            return found.inputs.iter().for_each(|input| self.sessions(input));
        }
        let name = path.display().to_string();
        let read = match name == STANDARD_INPUT {
            true => file::read_stream(io::stdin().lock(), 0, MAX_RECORDING_BYTES),
            false => file::read_text(path, MAX_RECORDING_BYTES),
        };
        match read {
            Ok(decoded) => {
                self.inputs.note(decoded.warning().iter().map(|it| format!("{name}: {it}")).collect(), Vec::new());
                self.file(path, SourceFile::in_memory(name, decoded.text));
            }
            Err(error) => self.fail(&name, Diagnostic::new(file::reason(&error))),
        }
    }

    fn file(&mut self, path: &Path, file: Arc<SourceFile>) {
        let name = &file.name;
        if let Some(servers) = tools::servers(&file.text) {
            let message =
                format!("configures {} but lists no tools; nothing was started", count(servers.len(), "server"));
            self.fail(name, Diagnostic::new(message));
            let advice = |it: &tools::Server| Line::new().strong(&it.name).plain(format!(": {}", launch::advice(it)));
            return tell(&servers.iter().map(|server| advice(server).indented(2)).collect::<Vec<_>>());
        }
        let input = if path.is_file() { Input::named(path) } else { Input::Text(Arc::clone(&file)) };
        let is_session = crate::read::session::recognise(&file).is_some();
        // A recording may hold definitions too, and a reply to `tools/list` looks like a recording without calls.
        let has_calls = || is_session && input.load().sessions.iter().any(|session| !session.calls.is_empty());
        match tools::from_text(&file.text) {
            Ok(Some(list)) if !has_calls() => self.list(name, list),
            _ if is_session => self.sessions(&input),
            Ok(_) => self.fail(name, Diagnostic::new("not a tool list, a session or a server configuration")),
            Err(error) => self.fail(name, Diagnostic::new(format!("not a tool list or a session; as JSON: {error}"))),
        }
    }

    fn list(&mut self, source: &str, ToolList { mut tools, faults, is_partial }: ToolList) {
        let stem = Path::new(source).file_stem().filter(|_| source != STANDARD_INPUT).map(|it| it.to_string_lossy());
        for tool in &mut tools {
            let from_file = || stem.as_deref().filter(|_| !tool.is_function).map(str::to_owned);
            tool.server = self.server.clone().or_else(|| tool.server.clone()).or_else(from_file);
        }
        let warnings = [
            (tools.is_empty() && faults.is_empty(), "the list is empty"),
            (is_partial, "the list goes on: its last page has a `nextCursor`"),
            (tools.iter().any(|it| it.server.is_none() && !it.is_function), "no server is named; --server names one"),
        ];
        let warnings = warnings.iter().filter(|(holds, _)| *holds).map(|(_, text)| format!("{source}: {text}"));
        self.inputs.note(warnings.collect(), Vec::new());
        if faults.is_empty() && !is_partial {
            self.servers.extend(tools.iter().filter_map(|tool| tool.server.clone()).chain(self.server.clone()));
            self.servers.dedup();
        }
        faults.into_iter().for_each(|fault| self.fail(source, Diagnostic::new(fault)));
        self.tools.extend(tools);
        self.lists += 1;
    }

    fn sessions(&mut self, input: &Input) {
        let loaded = input.load();
        self.inputs.skipped += usize::from(loaded.skipped);
        self.inputs.note(loaded.warnings, loaded.errors);
        for session in &loaded.sessions {
            if let Err(diagnostic) = self.session(session) {
                self.fail(&session.source, diagnostic);
            }
        }
    }

    fn session(&mut self, session: &Session) -> Result<(), Diagnostic> {
        let which = self.chosen.clone().unwrap_or_else(|| CatalogRef::for_session(session));
        let catalog = self.cache.get(&which)?;
        for call in session.calls.iter().filter(|it| !it.tool.is_empty() && catalog.tools.find(&it.tool).is_none()) {
            let names = call.arguments.as_object().into_iter().flatten().map(|(name, _)| name.clone());
            self.called.entry(call.tool.clone()).or_default().extend(names);
        }
        self.inputs.note(session.warnings.iter().map(|it| format!("{}: {it}", session.source)).collect(), Vec::new());
        self.inputs.sessions += 1;
        self.bases.insert(which, catalog);
        Ok(())
    }

    /// A definition from a list says more than calls do, so it wins.
    fn define_called_tools(&mut self) {
        if self.called.is_empty() {
            return;
        }
        let listed: BTreeSet<String> = import::entries(&self.tools).into_iter().map(|entry| entry.key).collect();
        let unlisted = self.called.drain(..).filter(|(name, _)| !listed.contains(name));
        self.tools.extend(unlisted.map(|(name, arguments)| Definition::called(name, arguments.into_iter().collect())));
    }

    /// Files go by their full paths, since the draft may be saved anywhere.
    fn bases(&self) -> Vec<Base<'_>> {
        let name =
            |root: &SourceFile| root.path.as_ref().map_or_else(|| root.name.clone(), |it| it.display().to_string());
        self.bases.values().map(|catalog| Base { include: name(&catalog.root), catalog }).collect()
    }

    fn name(&self) -> &str {
        if let [only] = self.servers.as_slice() { only } else { "Imported tools" }
    }
}

fn describe(Update { new, changed, gone, not_compared, .. }: &Update) -> Vec<Line> {
    let groups = [("new", new, ""), ("changed", changed, " (unreviewed again)"), ("gone", gone, " (kept)")];
    let mut lines = Vec::new();
    for (label, keys, note) in groups {
        lines.extend(keys.iter().map(|key| Line::new().accent(label).plain(format!(": {key}")).dim(note)));
    }
    let mut summary = groups.map(|(label, keys, _)| format!("{} {label}", keys.len())).join(", ");
    if *not_compared > 0 {
        summary += &format!("; {not_compared} covered, with no fingerprint here to compare");
    }
    lines.push(Line::new().plain(summary));
    lines
}

/// A guess can fall below a floor of the catalog that it joins, which only the reviewer can settle.
fn warn_unless_it_loads(text: &str, target: Option<&Catalog>) {
    let name = target.map_or("draft", |catalog| &catalog.root.name);
    if let Err(fault) = CatalogRef::load_from(SourceFile::in_memory(name, text), &[]) {
        tell(&[diagnostic::warning(&format!("the catalog needs an edit before it loads: {}", fault.message))]);
    }
}

/// Replaces only the catalog that was updated, so that a fresh draft cannot wipe out a review.
fn save(path: &Path, text: &str, target: Option<&Catalog>) -> Result<(), Diagnostic> {
    let replaces = target.is_some_and(|it| it.root.path.is_some() && it.root.path == path.canonicalize().ok());
    let saved = Staged::new(path, text.as_bytes()).and_then(|it| if replaces { it.replace() } else { it.create() });
    saved.map_err(|error| {
        let exists = error.kind() == io::ErrorKind::AlreadyExists;
        let help = exists.then(|| format!("to update it, add --into {}", path.display()));
        Diagnostic::new(format!("cannot write {}: {}", path.display(), file::reason(&error))).help(help)
    })
}
