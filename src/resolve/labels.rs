//! Finds the labels of a resource, whichever way it is spelt.

use globset::Glob;

use super::{names, urls};
use crate::model::{Labelling, Labels, Taint};

/// What the labels say of a resource. `name` is normalised, and `own` is the taint of the tool that touches it.
pub fn of(labels: &Labels, name: &str, directory: Option<&str>, own: Taint) -> Labelling {
    let of = |name: &str| {
        if !names::has_a_part(name, |path| labels.may_match_parts_of(path)) {
            return Labelling { taint: own, credentials: false, cleared: false };
        }
        labels.of(&names::spellings(name, directory), own)
    };
    expansions(labels, name).iter().map(|name| of(name)).fold(of(name), Labelling::join)
}

const WILDCARDS: [char; 3] = ['*', '?', '['];
/// A wildcard must spell out this much of an ending, or `main.t*` would count as aimed at `main.tfstate`.
const SHORTEST_ENDING: usize = 3;

/// The labelled files that a wildcard such as `.en*` or `a.tfst*` is aimed at. A bare `*` is aimed at none.
fn expansions(labels: &Labels, name: &str) -> Vec<String> {
    if memchr::memchr3(b'*', b'?', b'[', name.as_bytes()).is_none() {
        return Vec::new();
    }
    let (folder, file) = name.split_at(name.rfind('/').map_or(0, |slash| slash + 1));
    let Some(first) = file.find(WILDCARDS) else { return Vec::new() };
    if urls::is_url(name) {
        return Vec::new();
    }
    let file = file.to_lowercase();
    if first < 2 && !file.starts_with('.') {
        return Vec::new();
    }
    let mut candidates: Vec<String> = labels.file_names().iter().cloned().collect();
    if let Some((stem, ending)) = file.rsplit_once('.')
        && ending.contains(WILDCARDS)
        && ending.chars().filter(char::is_ascii_alphanumeric).count() >= SHORTEST_ENDING
    {
        let samples = labels.all.iter().flat_map(|label| label.patterns.samples());
        let spelt_out = ending.split(WILDCARDS).next().unwrap_or_default();
        for sample in samples {
            let Some((_, labelled)) = sample.rsplit_once("/*.") else { continue };
            // The two endings must start alike, or `log*.json*` would count as aimed at `log.tfvars.json`.
            if labelled.starts_with(spelt_out) {
                candidates.push(format!("{stem}.{labelled}"));
            }
            if let Some((_, last)) = labelled.rsplit_once('.')
                && last.starts_with(spelt_out)
            {
                candidates.push(format!("{stem}.{last}"));
            }
        }
    }
    // To compile the wildcard is slow, and most start like no labelled file.
    let start = file.split(['*', '?', '[', '{', '\\']).next().unwrap_or_default();
    candidates.retain(|candidate| candidate.starts_with(start));
    if candidates.is_empty() {
        return Vec::new();
    }
    let Ok(Ok(wildcard)) = Glob::new(&file).map(|glob| globset::GlobSet::new([glob])) else { return Vec::new() };
    let files = candidates.into_iter().filter(|file| wildcard.is_match(file));
    files.map(|file| format!("{folder}{file}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::catalog::from_text;

    #[test]
    fn a_wildcard_has_the_labels_of_the_files_that_it_is_aimed_at() {
        let head = "format = 1\ntools.t = 'p'\npolicies.p = { classification = 'public', flow = 'inbound' }";
        let label =
            "[[labels]]\nmatch = ['**/.env', '**/id_rsa', '**/*.{tfstate,pem,tfvars.json}']\nno_transmit = true";
        let catalog = from_text(&format!("{head}\n{label}")).unwrap();
        let is_labelled = |name| of(&catalog.labels, name, None, Taint::default()).taint.no_transmit;
        for name in ["/a/.en*", "/a/prod.tfst*", "/a/server.pem*", "/a/prod*.tfvars.json*", "/a/prod*.tfv*"] {
            assert!(is_labelled(name), "{name}");
        }
        for name in ["/a/*", "/a/*.*", "/a/*.ts*", "/a/main.tf*", "/a/test*", "/a/*.json", "/a/log*.json*"] {
            assert!(!is_labelled(name), "{name}");
        }
    }
}
