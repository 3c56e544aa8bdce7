//! The smallest change to an agent's settings after which every flow meets a prompt.
//!
//! Any source can reach any sink, so either all the sources or all the sinks have to be closed. Both are tried.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use similar::TextDiff;

use super::ends::{End, Ends};
use super::{ForbiddenFlow, ScanInputs, count_open, credentials, flows};
use crate::engine::Protection;
use crate::model::SourceFile;
use crate::model::setup::{AgentKind, Project, Remedy, SettingsFile};
use crate::read::settings::{self, amend};

/// Taking back one rule can uncover another, so the search has several rounds.
const MOST_ROUNDS: usize = 8;

pub struct Fix {
    pub changes: usize,
    pub diffs: Vec<FileDiff>,
    /// How many flows still need no prompt when the changed settings are scanned.
    pub open_flows: usize,
}

pub struct FileDiff {
    pub file: String,
    pub text: String,
    /// A changed line holds a credential, so `patch` cannot apply the diff as it is shown.
    pub is_masked: bool,
}

#[derive(Clone, Copy)]
enum FlowSide {
    Sinks,
    Sources,
}

struct FixAttempt {
    project: Project,
    changes: usize,
    open_flows: usize,
}

/// The smallest fix, or `None` if no flow is open or no change that we can write closes any.
pub(super) fn smallest(scene: ScanInputs<'_>, kind: AgentKind, ends: &Ends, flows: &[ForbiddenFlow]) -> Option<Fix> {
    let open_flows = count_open(flows);
    if open_flows == 0 {
        return None;
    }
    let attempts = [FlowSide::Sinks, FlowSide::Sources]
        .into_iter()
        .filter_map(|side| close(scene, kind, side, remedies(side, ends, flows)));
    let best = attempts.filter(|it| it.open_flows < open_flows).min_by_key(|it| (it.open_flows, it.changes))?;
    let mut diffs = Vec::new();
    for new in best.project.files.iter().filter(|file| file.agent == kind) {
        let old = scene.project.files.iter().find(|old| old.source.name == new.source.name);
        if old.is_none_or(|old| old.source.text != new.source.text) {
            diffs.push(diff(scene, kind, old.map(|old| &old.source), &new.source, &best.project));
        }
    }
    Some(Fix { changes: best.changes, diffs, open_flows: best.open_flows })
}

fn remedies(side: FlowSide, ends: &Ends, flows: &[ForbiddenFlow]) -> Vec<Remedy> {
    let mut open: Vec<&End> = Vec::new();
    for flow in flows.iter().filter(|flow| !flow.asks) {
        let end = match side {
            FlowSide::Sinks => &ends.sinks[flow.sink],
            FlowSide::Sources => &ends.sources[flow.source],
        };
        if !open.iter().any(|known| std::ptr::eq(*known, end)) {
            open.push(end);
        }
    }
    let mut remedies = Vec::new();
    for remedy in
        open.iter().flat_map(|end| end.grants.iter().filter_map(|it| Some(it.remedy.as_ref()?.about(&end.subject))))
    {
        if !remedies.contains(&remedy) {
            remedies.push(remedy);
        }
    }
    remedies
}

/// Makes the remedies in memory and scans again, until nothing is open or nothing more can be done.
fn close(scene: ScanInputs<'_>, kind: AgentKind, side: FlowSide, mut pending: Vec<Remedy>) -> Option<FixAttempt> {
    let (mut project, mut changes) = (scene.project.clone(), 0);
    let mut best: Option<FixAttempt> = None;
    let mut faults_before = Vec::new();
    settings::read(scene.project, kind, &mut faults_before);
    for _ in 0..MOST_ROUNDS {
        if pending.is_empty() || amend_all(&mut project, kind, &pending).is_none() {
            break;
        }
        changes += pending.len();
        let mut faults = Vec::new();
        let agent = settings::read(&project, kind, &mut faults)?;
        if faults.len() > faults_before.len() {
            return None;
        }
        let ends = Ends::of(ScanInputs { project: &project, ..scene }, &agent);
        let flows = flows(scene.catalog, &ends);
        let open_flows = count_open(&flows);
        if best.as_ref().is_none_or(|best| open_flows < best.open_flows) {
            best = Some(FixAttempt { project: project.clone(), changes, open_flows });
        }
        pending = remedies(side, &ends, &flows);
    }
    best
}

fn amend_all(project: &mut Project, kind: AgentKind, remedies: &[Remedy]) -> Option<()> {
    let mut by_file: IndexMap<&PathBuf, Vec<&Remedy>> = IndexMap::new();
    for remedy in remedies {
        by_file.entry(remedy.file()).or_default().push(remedy);
    }
    for (path, remedies) in by_file {
        let name = project.short_name(&path.to_string_lossy().replace('\\', "/"));
        let position = project.files.iter().position(|file| file.agent == kind && file.source.name == name);
        let text = amend::amended(&name, position.map_or("", |at| &project.files[at].source.text), &remedies)?;
        let source =
            Arc::new(SourceFile { name, path: Some(path.clone()), text, encoding_is_guessed: false, piece: None });
        match position {
            Some(position) => project.files[position].source = source,
            None => {
                let role = settings::facts_of(kind).files.iter().find(|file| file.path == source.name)?.role;
                // A project's usual file ranks above the user's and below the project's others.
                let position = project.files.iter().position(|file| file.agent == kind && file.is_of_project);
                let file = SettingsFile { agent: kind, role, is_of_project: true, is_shared: false, source };
                project.files.insert(position.unwrap_or(project.files.len()), file);
            }
        }
    }
    Some(())
}

/// The diff of one file, with as much context as can be shown without a credential.
fn diff(
    scene: ScanInputs<'_>,
    kind: AgentKind,
    old: Option<&Arc<SourceFile>>,
    new: &Arc<SourceFile>,
    changed: &Project,
) -> FileDiff {
    let name = &new.name;
    let old_name = if old.is_some() { format!("a/{name}") } else { "/dev/null".to_owned() };
    let unified = |old: &str, new: &str, context: usize| {
        TextDiff::from_lines(old, new)
            .unified_diff()
            .context_radius(context)
            .header(&old_name, &format!("b/{name}"))
            .to_string()
    };
    let old_text = old.map_or("", |old| &old.text);
    let masked_old = old.map(|old| masked(scene, scene.project, kind, old)).unwrap_or_default();
    let masked_new = masked(scene, changed, kind, new);
    for context in [2, 1, 0] {
        let text = unified(&masked_old, &masked_new, context);
        if text == unified(old_text, &new.text, context) {
            return FileDiff { file: name.clone(), text, is_masked: false };
        }
    }
    FileDiff { file: name.clone(), text: unified(&masked_old, &masked_new, 0), is_masked: true }
}

fn masked(scene: ScanInputs<'_>, project: &Project, kind: AgentKind, file: &SourceFile) -> String {
    let mut text = scene.masker.blank(&file.text, Protection::None);
    let agents = Vec::from_iter(settings::read(project, kind, &mut Vec::new()));
    for credential in credentials::find(scene.catalog, &agents).iter().filter(|it| it.at.file.name == file.name) {
        let span = credential.at.span.clone();
        if text.get(span.clone()).is_some() {
            text.replace_range(span.clone(), &"*".repeat(span.len()));
        }
    }
    text
}
