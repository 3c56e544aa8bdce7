//! The steps of a scan, for the command, the report and the workbench.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;

use crate::analysis::setup::usage::RecordedUse;
use crate::analysis::setup::{self, Scan};
use crate::cli::inputs::Inputs;
use crate::import::Base;
use crate::import::setup::Material;
use crate::model::setup::{AgentKind, Project, Remark, ToolListSource, UnreadableFile};
use crate::model::{Catalog, Diagnostic, ServerLaunch, Session};
use crate::read::settings;
use crate::read::tools::{self, ToolDefinition};
use crate::store::catalogs::{self, CatalogRef};
use crate::store::setup::{Environment, find_secret_files};
use crate::store::{mcp_server, sessions};
use crate::{import, store};

#[derive(Clone)]
pub struct Scanner {
    pub folder: PathBuf,
    pub catalog: Option<CatalogRef>,
    pub sessions: Vec<PathBuf>,
    /// Of these, only the sessions that worked in the project count.
    pub home_logs: Vec<PathBuf>,
    /// In seconds. Servers are started only if it is set.
    pub server_timeout: Option<u64>,
}

impl Scanner {
    pub fn new(folder: PathBuf, catalog: Option<CatalogRef>) -> Self {
        Self { folder, catalog, sessions: Vec::new(), home_logs: Vec::new(), server_timeout: None }
    }

    /// Without `inputs`, which tells of the faults in sessions, it prints nothing.
    pub fn scan(&self, environment: Environment<'_>, inputs: Option<&mut Inputs>) -> Result<Scan, Diagnostic> {
        let known = catalogs::with_known_servers()?;
        let chosen = self.catalog.as_ref().map(CatalogRef::load).transpose()?;
        let chosen = chosen.as_ref().map(|catalog| Base { include: catalog.root.full_name(), catalog });
        let mut project = store::setup::project(&self.folder, environment)?;
        let mut faults = Vec::new();
        let agents: Vec<_> =
            AgentKind::ALL.iter().filter_map(|&kind| settings::read(&project, kind, &mut faults)).collect();
        project.faults.extend(faults);

        let usage = self.usage(&known, &mut project, inputs);
        let mut material = Material { agents: &agents, known: &known, chosen: chosen.as_ref(), seen: &[] };
        let mut seen = self.server_timeout.map(|it| ask_servers(&material, it, &mut project)).unwrap_or_default();
        // A server's own list says more than calls do.
        let mut called = usage.called_tools();
        called.retain(|tool| seen.iter().all(|listed| listed.server != tool.server));
        seen.extend(called);
        material.seen = &seen;

        let (text, servers) = import::setup::catalog(&material);
        let catalog = Arc::new(CatalogRef::Scanned(text.into()).load()?);
        find_secret_files(&mut project, &catalog);
        Ok(setup::scan(project, &agents, catalog, &servers, &usage))
    }

    fn usage(&self, known: &Catalog, project: &mut Project, inputs: Option<&mut Inputs>) -> RecordedUse {
        let mut usage = RecordedUse::default();
        let is_of_project = |session: &Session| {
            session
                .calls
                .iter()
                .filter_map(|call| call.directory.as_deref())
                .any(|it| Path::new(it).starts_with(&project.folder))
        };
        let (mut errors, mut all_warnings, mut counted) = (Vec::new(), Vec::new(), 0);
        for (paths, counts_all) in [(&self.sessions, true), (&self.home_logs, false)] {
            let found = sessions::find(paths);
            errors.extend(found.errors);
            let read = |input: &sessions::Input| {
                let (loaded, mut usage, mut sessions) = (input.load(), RecordedUse::default(), 0);
                for session in loaded.sessions.iter().filter(|it| counts_all || is_of_project(it)) {
                    usage.add(known, session);
                    sessions += 1;
                }
                (usage, sessions, loaded.all_warnings(), loaded.errors)
            };
            for (of_input, sessions, warnings, faults) in found.inputs.par_iter().map(read).collect::<Vec<_>>() {
                usage.absorb(of_input);
                counted += sessions;
                all_warnings.extend(warnings);
                errors.extend(faults);
            }
        }
        if counted == 0 && !(self.sessions.is_empty() && self.home_logs.is_empty()) {
            project.gaps.push(Remark {
                message: "no session of this project was found, so no grant is called unused".into(),
                at: None,
            });
        }
        if let Some(inputs) = inputs {
            inputs.note(all_warnings, Vec::new());
            inputs.sum_up_warnings();
            project.faults.extend(
                errors.into_iter().map(|error| UnreadableFile { source: error.source, diagnostic: error.diagnostic }),
            );
        }
        usage
    }
}

fn ask_servers(material: &Material<'_>, timeout: u64, project: &mut Project) -> Vec<ToolDefinition> {
    let mut listed: Vec<ToolDefinition> = Vec::new();
    for server in material.agents.iter().flat_map(|agent| &agent.servers) {
        let ServerLaunch::Command { words, variables } = &server.launch else { continue };
        let is_listed = listed.iter().any(|tool| tool.server.as_ref() == Some(&server.name));
        if is_listed || material.identify(server).0 != ToolListSource::Unknown {
            continue;
        }
        let words: Vec<OsString> = words.iter().map(OsString::from).collect();
        let Some((program, arguments)) = words.split_first() else { continue };
        let mut command = std::process::Command::new(program);
        // A value that refers to a variable is left to the one that this process has.
        let literal = variables.iter().filter(|(_, value)| !value.contains(['$', '{']));
        command.args(arguments).envs(literal.cloned()).current_dir(&project.folder);
        match mcp_server::list_tools(command, Duration::from_secs(timeout)) {
            Ok(reply) => {
                let tools = tools::from_value(&reply).unwrap_or_default().tools;
                listed
                    .extend(tools.into_iter().map(|tool| ToolDefinition { server: Some(server.name.clone()), ..tool }));
            }
            Err(error) => {
                // What a server prints as it fails may hold its credentials.
                let reason = match error {
                    mcp_server::ServerError::Ended(_) | mcp_server::ServerError::Refused { .. } => {
                        "it did not list its tools".to_owned()
                    }
                    other => other.to_string(),
                };
                project.gaps.push(Remark {
                    message: format!("the server `{}`: {reason}", server.name),
                    at: Some(server.at.clone()),
                });
            }
        }
    }
    listed
}
