//! Collects tools from whatever was given: lists, sessions and folders.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::cli::inputs::Inputs;
use crate::cli::output::{tell, warn};
use crate::import::{self, Base, launch};
use crate::model::setup::ConfiguredServer;
use crate::model::{Catalog, Diagnostic, Session, SourceFile};
use crate::read::settings;
use crate::read::tools::{self, ToolDefinition, ToolList};
use crate::report::text::Line;
use crate::report::words::count;
use crate::store::catalogs::{CatalogCache, CatalogRef};
use crate::store::sessions::{self, Input, InputError, STANDARD_INPUT};
use crate::store::{file, recording};

#[derive(Default)]
pub struct Gathered {
    server: Option<String>,
    chosen: Option<CatalogRef>,
    pub inputs: Inputs,
    pub lists: usize,
    pub tools: Vec<ToolDefinition>,
    /// The servers whose whole list was read.
    pub servers: Vec<String>,
    /// The tools that sessions call and their catalogs lack, with the names of their arguments.
    called: IndexMap<String, BTreeSet<String>>,
    cache: CatalogCache,
    pub bases: IndexMap<CatalogRef, Arc<Catalog>>,
}

impl Gathered {
    pub fn new(server: Option<String>, chosen: Option<CatalogRef>) -> Self {
        Self { server, chosen, ..Self::default() }
    }

    fn fail(&mut self, source: &str, diagnostic: Diagnostic) {
        self.inputs.note(Vec::new(), vec![InputError { source: source.to_owned(), line: None, diagnostic }]);
    }

    pub fn path(&mut self, path: &Path) {
        if path.is_dir() {
            let found = sessions::find(&[path.to_owned()]);
            self.inputs.note(Vec::new(), found.errors);
            for input in &found.inputs {
                self.sessions(input);
            }
            return;
        }
        let name = path.display().to_string();
        let read = match name == STANDARD_INPUT {
            true => recording::read_stream(io::stdin().lock(), 0),
            false => recording::read(path),
        };
        match read {
            Ok(decoded) => {
                warn(decoded.warning().iter().map(|it| format!("{name}: {it}")));
                self.file(path, SourceFile::in_memory(name, decoded.text));
            }
            Err(error) => self.fail(&name, Diagnostic::new(file::reason(&error))),
        }
    }

    fn file(&mut self, path: &Path, file: Arc<SourceFile>) {
        let name = &file.name;
        if let Some(servers) = settings::servers::in_any_file(&file) {
            let message =
                format!("configures {} but lists no tools; nothing was started", count(servers.len(), "server"));
            let help = "`dscc scan --save-catalog FILE` drafts the servers that dscc knows, and starts none".to_owned();
            self.fail(name, Diagnostic::new(message).help(help));
            let advice =
                |it: &ConfiguredServer| Line::new().strong(&it.name).plain(format!(": {}", launch::advice(it)));
            return tell(&servers.iter().map(|server| advice(server).indented(2)).collect::<Vec<_>>());
        }
        let input = if path.is_file() { Input::named(path) } else { Input::Text(Arc::clone(&file)) };
        let is_session = crate::read::session::recognise(&file).is_some();
        // A recording may hold definitions too, and a reply to `tools/list` looks like a recording without calls.
        let has_calls = || is_session && input.load().sessions.iter().any(|session| !session.calls.is_empty());
        match tools::from_text(&file.text) {
            Ok(Some(list)) if !has_calls() => self.list(name, list),
            _ if is_session => self.sessions(&input),
            _ if settings::recognise(&file).is_some() => {
                let help = format!("`dscc scan {name}` says what they allow");
                self.fail(name, Diagnostic::new("holds an agent's settings, and no list of tools").help(help));
            }
            Ok(_) => self.fail(name, Diagnostic::new("not a tool list, a session or a server configuration")),
            Err(error) => self.fail(name, Diagnostic::new(format!("not a tool list or a session; as JSON: {error}"))),
        }
    }

    pub fn list(&mut self, source: &str, ToolList { mut tools, faults, is_partial }: ToolList) {
        let stem =
            if source == STANDARD_INPUT { None } else { Path::new(source).file_stem().map(|it| it.to_string_lossy()) };
        for tool in &mut tools {
            let from_file = || if tool.is_function { None } else { stem.as_deref().map(str::to_owned) };
            tool.server = self.server.clone().or_else(|| tool.server.clone()).or_else(from_file);
        }
        let warnings = [
            (tools.is_empty() && faults.is_empty(), "the list is empty"),
            (is_partial, "the list goes on: its last page has a `nextCursor`"),
            (tools.iter().any(|it| it.server.is_none() && !it.is_function), "no server is named; --server names one"),
        ];
        let warnings = warnings.iter().filter(|(holds, _)| *holds).map(|(_, text)| format!("{source}: {text}"));
        warn(warnings);
        if faults.is_empty() && !is_partial {
            self.servers.extend(tools.iter().filter_map(|tool| tool.server.clone()).chain(self.server.clone()));
            self.servers.dedup();
        }
        for fault in faults {
            self.fail(source, Diagnostic::new(fault));
        }
        self.tools.extend(tools);
        self.lists += 1;
    }

    fn sessions(&mut self, input: &Input) {
        let loaded = input.load();
        self.inputs.skipped += usize::from(loaded.skipped);
        self.inputs.note(loaded.all_warnings(), loaded.errors.clone());
        for session in &loaded.sessions {
            if let Err(diagnostic) = self.session(session) {
                self.fail(&session.source, diagnostic);
            }
        }
    }

    fn session(&mut self, session: &Session) -> Result<(), Diagnostic> {
        let which = self.chosen.clone().unwrap_or_else(|| CatalogRef::for_session(session));
        let catalog = self.cache.get(&which)?;
        for call in session.calls.iter().filter(|it| !it.tool.is_empty() && catalog.tools.for_call(it).is_none()) {
            let names = call.arguments.names().map(str::to_owned);
            self.called.entry(call.tool.clone()).or_default().extend(names);
        }
        self.inputs.sessions += 1;
        self.bases.insert(which, catalog);
        Ok(())
    }

    /// Defines the tools that are known only from calls. A listed definition says more, so those are skipped.
    pub fn define_called_tools(&mut self) {
        if self.called.is_empty() {
            return;
        }
        let listed: BTreeSet<String> = import::entries(&self.tools).into_iter().map(|entry| entry.key).collect();
        let unlisted = self.called.drain(..).filter(|(name, _)| !listed.contains(name));
        self.tools
            .extend(unlisted.map(|(name, arguments)| ToolDefinition::called(name, arguments.into_iter().collect())));
    }

    /// Files go by their full paths, since the draft may be saved anywhere.
    pub fn bases(&self) -> Vec<Base<'_>> {
        self.bases.values().map(|catalog| Base { include: catalog.root.full_name(), catalog }).collect()
    }

    pub fn name(&self) -> &str {
        if let [only] = self.servers.as_slice() { only } else { "Imported tools" }
    }
}
