//! What can be expected of a call's result before it arrives.

use std::sync::Arc;

use super::{Scene, Tracker};
use crate::engine::Origin;
use crate::engine::context::Author;
use crate::engine::secrets::Expected;
use crate::model::secrets::Prints;
use crate::model::{CallStatus, Taint};
use crate::resolve::credentials::Provenance;
use crate::resolve::moves::Data;
use crate::resolve::urls;

/// It names only a source of secrets. `name_sources` adds the others, which few results need.
pub fn expected(tracker: &Tracker, scene: &mut Scene<'_>) -> Expected {
    let (resolved, output) = (scene.resolved, &scene.resolved.output);
    let author = match (resolved.taint.untrusted || resolved.is_guessed, resolved.vouches) {
        (true, _) => Author::Outsider,
        (false, true) => Author::Trusted,
        (false, false) => Author::Relay,
    };
    let mut expected = Expected {
        is_mixed: output.is_mixed,
        has_hits: output.has_hits,
        // The message of a failed read says nothing of what the file holds.
        is_excerpt: output.is_excerpt || scene.call.status == CallStatus::Failed,
        ..Expected::ordinary(Origin::default(), author)
    };
    let own = scene.own_taint;
    let mut printed: Option<Taint> = None;
    let mut ordinary_files = 0;
    for item in &output.data {
        let provenance = match item {
            Data::File(file) | Data::RemoteFile(file) => {
                let (provenance, taint) = of_file(tracker, scene, file, own);
                printed = Some(printed.unwrap_or(taint).join(taint));
                ordinary_files += usize::from(provenance == Provenance::Ordinary);
                provenance
            }
            Data::Variable(name) if is_secret(tracker, scene, name) => Provenance::Wholly,
            Data::Printed { prints: Prints::Secret, .. } => Provenance::Wholly,
            Data::Printed { .. } => Provenance::Settings,
            Data::Variable(_) | Data::Text(_) => continue,
        };
        if provenance > expected.provenance {
            expected.provenance = provenance;
            name_the_secret_source(&mut expected, scene, item);
        }
    }
    expected.taint = printed.unwrap_or(own);
    if expected.provenance == Provenance::Wholly && (output.is_mixed || ordinary_files > 0) {
        expected.provenance = Provenance::Partly;
    }
    if expected.taint.no_transmit {
        expected.provenance = expected.provenance.max(Provenance::Partly);
    }
    expected
}

/// Adds the files and the hosts that the result comes from, and its origin unless that is a source of secrets.
pub fn name_sources(expected: &mut Expected, scene: &Scene<'_>) {
    let (resolved, output) = (scene.resolved, &scene.resolved.output);
    expected.hosts = resolved.destinations.iter().map(|destination| urls::place(destination)).collect();
    expected.directory = scene.call.directory.clone();
    for item in &output.data {
        if let Data::File(file) | Data::RemoteFile(file) = item {
            expected.files.push(file.clone());
        }
    }
    if expected.origin == Origin::default() {
        expected.origin = match &expected.files[..] {
            [file] if !output.is_mixed || output.program.is_none() => scene.origin_in(file),
            _ => scene.origin(None, output.program.as_deref().unwrap_or(&scene.call.tool)),
        };
    }
}

/// How secret a file's content is, and the taint of its text apart from any credentials in it.
fn of_file(tracker: &Tracker, scene: &Scene<'_>, file: &str, own: Taint) -> (Provenance, Taint) {
    // Most files are plainly unprotected, and the call has already looked those up.
    let known = scene.resolved.resources.iter().find(|resource| resource.name == file).map(|it| it.taint);
    let taint = known.unwrap_or_else(|| scene.labelling(file).taint);
    if taint.is_protected() {
        return if scene.holds_credentials(file) { (Provenance::Wholly, own) } else { (Provenance::Partly, taint) };
    }
    let copied = tracker.stores.in_path(file);
    if copied.iter().any(|cargo| cargo.secret.is_none()) {
        return (Provenance::Partly, taint.join(Taint { no_transmit: true, ..Taint::default() }));
    }
    let holds_unseen = copied.iter().any(|cargo| cargo.quote.is_none());
    (if holds_unseen { Provenance::Partly } else { Provenance::Ordinary }, taint)
}

fn is_secret(tracker: &Tracker, scene: &mut Scene<'_>, variable: &str) -> bool {
    match tracker.stores.variables.get(variable) {
        Some(cargo) => !cargo.is_empty(),
        None => scene.variable(variable).is_some(),
    }
}

fn name_the_secret_source(expected: &mut Expected, scene: &Scene<'_>, source: &Data) {
    let formats = || scene.catalog.secrets.formats();
    match source {
        Data::File(file) | Data::RemoteFile(file) => expected.origin = scene.origin_in(file),
        Data::Variable(name) => {
            expected.origin = scene.origin(None, "the environment");
            expected.format = formats().by_name(name).map(Arc::clone);
            expected.name = Some(name.clone());
        }
        Data::Printed { command, format, .. } => {
            expected.origin = scene.origin(None, command);
            expected.format = format.as_ref().and_then(|id| formats().by_id(id)).map(Arc::clone);
        }
        Data::Text(_) => {}
    }
}
