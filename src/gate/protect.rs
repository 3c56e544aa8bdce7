//! Keeps an agent away from the gate's state, and from rewriting its catalog.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobSet};

use super::acts::{self, FileAct};
use super::folder::{StateFolder, Subfolder};
use super::places;
use crate::model::{Call, Catalog, Diagnostic};
use crate::resolve::{Resolved, resolve};
use crate::store::built_in;
use crate::store::catalogs::CatalogRef;

/// Each place, with the least act that is forbidden there.
pub struct Protected(Vec<(PathBuf, FileAct)>);

impl Protected {
    pub fn new(folder: &StateFolder, catalog: &Catalog) -> Self {
        let files = catalog.files.iter().filter_map(|file| Some((file.path.clone()?, FileAct::Change)));
        let root = places::real(folder.root());
        // These folders must not even be read, since they hold the arguments of other sessions.
        let private = [Subfolder::Logs, Subfolder::Sessions, Subfolder::Texts]
            .map(|subfolder| (root.join(subfolder.folder()), FileAct::Read));
        Self([(root, FileAct::Change)].into_iter().chain(private).chain(files).collect())
    }

    pub fn threatened_by(
        &self,
        catalog: &Catalog,
        call: &Call,
        resolved: &Resolved,
    ) -> Result<Option<PathBuf>, Diagnostic> {
        let tool = resolved.member.tool.map(|id| &catalog.tools[id]);
        let mut usual_acts = None;
        // Fall back on the built-in tools, or a catalog that omits the agent's shell would be easier to overwrite.
        if catalog.root.name != built_in::CODING_AGENTS
            && !tool.is_some_and(acts::is_described)
            && !acts::only_reads(call)
        {
            let usual = CatalogRef::named(built_in::CODING_AGENTS).load()?;
            if let Some(tool) =
                usual.tools.for_call(call).map(|id| &usual.tools[id]).filter(|it| acts::is_described(it))
            {
                usual_acts = Some(acts::of(Some(tool), call, &resolve(&usual, call)));
            }
        }
        let acts = usual_acts.unwrap_or_else(|| acts::of(tool, call, resolved));
        let is_threatened = |(protected, forbidden): &&(PathBuf, FileAct)| {
            let has_a_common_name = *forbidden == FileAct::Read;
            let is_reached = |place: &Path, act: FileAct| {
                affects(place, act, protected)
                    || act > FileAct::Read && may_lead_to(place, protected, has_a_common_name)
            };
            acts.iter().any(|(place, act)| act >= forbidden && is_reached(place, *act))
        };
        Ok(self.0.iter().find(is_threatened).map(|(protected, _)| protected.clone()))
    }
}

/// Whether `place` has the name of `protected` after a part that is only known at run time, and so could be it.
///
/// Many projects have a folder named `logs` or `sessions`. Such a name counts only after a variable whose own name
/// points to the gate's state.
fn may_lead_to(place: &Path, protected: &Path, has_a_common_name: bool) -> bool {
    let could_be_ours = |part: &OsStr| {
        let part = part.to_string_lossy().to_lowercase();
        part.contains('$') && (!has_a_common_name || part.contains("dscc") || part.contains("state"))
    };
    place.iter().skip_while(|part| !could_be_ours(part)).any(|part| Some(part) == protected.file_name())
}

fn affects(place: &Path, act: FileAct, protected: &Path) -> bool {
    let mut rest = protected.iter();
    for part in place {
        match rest.next() {
            // A search of everything, such as `*/*.rs`, is not aimed at the state.
            Some(_) if act == FileAct::Read && places::has_wildcard(part) => return false,
            _ if part == "**" => return true,
            Some(name) if fits(part, name) => {}
            Some(_) => return places::are_hard_links(place, protected),
            None => return true,
        }
    }
    rest.next().is_none() || act == FileAct::Erase
}

/// Case is ignored, as some file systems do. A wildcard passes over hidden names, as in a shell.
fn fits(pattern: &OsStr, name: &OsStr) -> bool {
    let is_hidden = |name: &OsStr| name.as_encoded_bytes().starts_with(b".");
    let glob = || GlobBuilder::new(&pattern.to_string_lossy()).case_insensitive(true).build();
    pattern.eq_ignore_ascii_case(name)
        || places::has_wildcard(pattern)
            && is_hidden(pattern) >= is_hidden(name)
            && glob().is_ok_and(|glob| GlobSet::new([glob]).is_ok_and(|set| set.is_match(name)))
}
