//! `dscc report`

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use clap::ValueEnum;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::inputs::{self, Inputs};
use super::local::{self, IfNone};
use super::options::{Judging, SharedOptions, at_least};
use super::output::{Failure, Output, Status, tell};
use super::scan::{self, Scanner};
use super::{CommandResult, names};
use crate::analysis::setup::Scan;
use crate::analysis::tally::Tally;
use crate::engine::compose;
use crate::model::{Catalog, Diagnostic, Naming};
use crate::report::audit::{Case, Dossier, Survey, controls, html, markdown, sarif};
use crate::report::{diagnostic, dot, json};
use crate::store::audits::{Auditor, Judged};
use crate::store::catalogs::CatalogRef;
use crate::store::digest::Hashed;
use crate::store::save::{self, Owner};
use crate::store::sessions::{self, Input};
use crate::store::{file, setup};

const EXAMPLES: &str = "\
Examples:
  dscc report logs/ --review review.toml -o audit.html
  dscc report -c enterprise --mode taint --format markdown
  dscc report -c coding-agents --chain Read --chain WebFetch --format controls

Findings do not change the exit code; `dscc replay` and `dscc hidden` are the commands that fail on them.";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum ReportFormat {
    /// One page that needs no other file
    Html,
    /// For a pull request
    #[value(alias = "md")]
    Markdown,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// The compatibility graph, for Graphviz
    Dot,
    /// The effective control set of --chain and of each session, as JSON
    Controls,
}

/// Write the audit of a catalog and its sessions as a document
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct ReportArguments {
    /// A catalog, sessions, folders of them, or - for standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[arg(long, help = local::HELP)]
    local: bool,
    /// Also say what the agents that are set up in this folder may do, as `dscc scan` does
    #[arg(long, value_name = "DIR", num_args = 0..=1, default_missing_value = ".")]
    scan: Option<PathBuf>,
    /// The kind of document [default: by the name of --output, or html]
    #[arg(long, ignore_case = true)]
    format: Option<ReportFormat>,
    /// Write to this file in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A tool of a chain whose effective control set is wanted; repeat it for each
    #[arg(long, value_name = "TOOL")]
    chain: Vec<String>,
    /// The largest hidden failures to look for
    #[arg(long, value_name = "K", default_value_t = 3, value_parser = at_least(3))]
    max_size: usize,
    /// Leave accepted and false findings out of SARIF, because GitHub shows a suppressed result as open
    #[arg(long)]
    omit_settled: bool,
    /// The most results that SARIF holds; the worst are kept
    #[arg(long, value_name = "N", default_value_t = sarif::Selection::USUAL_MOST, value_parser = at_least(1))]
    max_results: usize,
    #[command(flatten)]
    judging: Judging,
}

impl ReportArguments {
    pub fn run(self, shared: &SharedOptions, out: &mut Output) -> CommandResult {
        let (catalogs, mut recordings) = inputs::catalogs_and_recordings(self.paths.clone());
        if catalogs.len() > 1 {
            return Err(Failure::usage("a report takes one catalog; make one that includes the others"));
        }
        if self.local {
            recordings.extend(local::folders(IfNone::choose(!recordings.is_empty(), false))?);
        }
        let named = self.format.or_else(|| ReportFormat::of_file(self.output.as_ref()?));
        if let Some(path) = self.output.as_ref().filter(|path| named.is_none() && path.extension().is_some()) {
            tell(&[diagnostic::warning(&format!("{} gets HTML; --format chooses another kind", path.display()))]);
        }
        let format = named.unwrap_or(ReportFormat::Html);
        if self.omit_settled && format != ReportFormat::Sarif {
            return Err(Failure::usage("--omit-settled needs --format sarif; other reports show what was decided"));
        }
        if format == ReportFormat::Controls && self.chain.is_empty() && recordings.is_empty() {
            return Err(Failure::usage(
                "a control set belongs to a chain: give --chain TOOL for each tool, or a session",
            ));
        }
        let chosen = catalogs.into_iter().next().or_else(|| shared.chosen_catalog());
        let scan = self.scan(chosen.clone(), &recordings)?;
        let without_sessions = || match &scan {
            Some(scan) => CatalogRef::Scanned(scan.catalog.root.text.as_str().into()),
            None => shared.catalog_or_default(),
        };
        let chosen = chosen.or_else(|| recordings.is_empty().then(without_sessions));
        let (read_at, mut inputs) = (SystemTime::now(), Inputs::new(self.local));
        let mut dossier = self.gather(&self.judging.auditor(shared, chosen)?, &recordings, read_at, &mut inputs)?;
        let mut status = inputs.status(recordings.is_empty(), Status::NothingFound)?;
        if let Some(scan) = &scan {
            scan::tell_faults(scan);
            if !scan.faults.is_empty() {
                status = Status::BadInput;
            }
            dossier
                .inputs
                .extend(scan.agents.iter().flat_map(|agent| &agent.files).map(|file| Hashed::source(file, read_at)));
        }
        dossier.scan = scan;

        let selection = sarif::Selection { omits_settled: self.omit_settled, most_results: self.max_results };
        match &self.output {
            Some(path) => write_to(path, format, &dossier, selection)?,
            None => format.write(&dossier, selection, out)?,
        }
        Ok(status)
    }

    fn scan(&self, catalog: Option<CatalogRef>, recordings: &[PathBuf]) -> Result<Option<Scan>, Diagnostic> {
        let Some(folder) = &self.scan else { return Ok(None) };
        // Standard input can be read only once, and the sessions' own part of the report needs it.
        let on_disk = recordings.iter().filter(|path| path.as_os_str() != sessions::STANDARD_INPUT).cloned();
        let (sessions, home_logs) = on_disk.partition(|path| self.paths.contains(path));
        let scanner = Scanner { sessions, home_logs, ..Scanner::new(folder.clone(), catalog) };
        scanner.scan(&setup::from_process, None).map(Some)
    }

    fn gather(
        &self,
        auditor: &Auditor,
        recordings: &[PathBuf],
        read_at: SystemTime,
        inputs: &mut Inputs,
    ) -> Result<Dossier, Failure> {
        let (mut cases, mut tally) = (Vec::new(), Tally::default());
        let mut catalogs: IndexMap<String, Arc<Catalog>> = IndexMap::new();
        let mut using = |catalog: Arc<Catalog>| drop(catalogs.insert(catalog.root.name.clone(), catalog));
        auditor.catalog.iter().try_for_each(|which| auditor.catalogs.get(which).map(&mut using))?;
        let found = sessions::find(recordings);
        let read = inputs.audit(
            auditor,
            found,
            |_, judged: Judged| (Case::new(&judged), judged.catalog),
            |(case, catalog)| {
                tally.add(case.tally.clone());
                cases.push(case);
                using(catalog);
                Ok(())
            },
        )?;
        cases.sort_by_key(Case::rank);

        let terms = auditor.settings.terms;
        let chain_catalog = if self.chain.is_empty() { None } else { catalogs.values().next() };
        let chain = chain_catalog.map(|catalog| {
            names::chain(catalog, &self.chain, Naming::Tools).map(|chain| compose(catalog, &chain, terms))
        });
        let mut hashed: Vec<Hashed> =
            catalogs.values().flat_map(|it| &it.files).map(|file| Hashed::source(file, read_at)).collect();
        hashed.extend(auditor.review.iter().filter(|it| it.path.exists()).map(|it| Hashed::file(&it.path, read_at)));
        hashed.par_extend(read.par_iter().flat_map_iter(|input| match input {
            Input::Text(file) => vec![Hashed::source(file, read_at)],
            Input::File { .. } => input.files().iter().map(|path| Hashed::file(path, read_at)).collect(),
        }));
        let hashed: IndexMap<String, Hashed> = hashed.into_iter().map(|it| (it.name.clone(), it)).collect();
        Ok(Dossier {
            settings: auditor.settings,
            posture: auditor.posture.clone(),
            chain: chain.transpose()?,
            surveys: catalogs.into_values().map(|catalog| Survey::new(catalog, terms, self.max_size)).collect(),
            scan: None,
            cases,
            tally,
            errors: inputs.errors.clone(),
            warnings: inputs.warnings.iter().cloned().collect(),
            skipped_files: inputs.skipped,
            inputs: hashed.into_values().collect(),
        })
    }
}

impl ReportFormat {
    fn of_file(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        name.split('.').skip(1).find_map(|extension| Self::from_str(extension, true).ok())
    }

    fn write(self, dossier: &Dossier, selection: sarif::Selection, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Html => out.write_all(html::page(dossier).as_bytes()),
            Self::Markdown => out.write_all(markdown::document(dossier).as_bytes()),
            Self::Sarif => writeln!(out, "{}", json::pretty(&sarif::log(dossier, selection))),
            Self::Controls => writeln!(out, "{}", json::pretty(&controls::document(dossier))),
            Self::Dot => dossier.surveys.iter().try_for_each(|Survey { catalog, index, atlas, .. }| {
                dot::write(
                    out,
                    catalog,
                    index,
                    &atlas.as_ref().map_err(|stopped| io::Error::other(stopped.clone()))?.graph,
                )
            }),
        }
    }
}

fn write_to(
    path: &Path,
    format: ReportFormat,
    dossier: &Dossier,
    selection: sarif::Selection,
) -> Result<(), Diagnostic> {
    let is_input = |existing: PathBuf| {
        dossier
            .inputs
            .iter()
            .any(|it| it.is_on_disk && Path::new(&it.name).canonicalize().is_ok_and(|it| it == existing))
            || dossier
                .scan
                .iter()
                .flat_map(|scan| &scan.agents)
                .flat_map(|agent| &agent.files)
                .any(|it| it.path.as_ref() == Some(&existing))
    };
    if path.canonicalize().is_ok_and(is_input) {
        return Err(Diagnostic::new(format!("cannot write {}: it is one of the inputs", path.display())));
    }
    let mut document = Vec::new();
    format.write(dossier, selection, &mut document).map_err(|error| file::failed("write", path, &error))?;
    if save::is_stream(path) {
        return save::stream(path, &document).map_err(|error| error.about(path));
    }
    if save::report(path, &document).map_err(|error| error.about(path))? == Owner::Changed {
        tell(&[diagnostic::warning(&format!("the owner or group of {} could not be kept", path.display()))]);
    }
    Ok(())
}
