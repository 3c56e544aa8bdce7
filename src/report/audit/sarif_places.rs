//! Files, lines and columns as SARIF names them.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::case::CallSite;
use super::sarif::message;
use super::sarif_types::{SarifArtifactLocation, SarifLocation, SarifPhysicalLocation, SarifRegion};
use crate::model::{Catalog, Location};

pub const BUILT_IN: &str = "DSCC_BUILT_IN";
const KEPT_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub fn artifact(name: &str, is_on_disk: bool) -> SarifArtifactLocation {
    let slashed = if cfg!(windows) { name.replace('\\', "/") } else { name.to_owned() };
    let path = utf8_percent_encode(slashed.trim_start_matches("./"), KEPT_IN_PATHS).to_string();
    let is_built_in = !is_on_disk && name != "-";
    if is_built_in {
        SarifArtifactLocation { uri: format!("{path}.toml"), uri_base_id: Some(BUILT_IN) }
    } else if Path::new(name).is_absolute() {
        SarifArtifactLocation { uri: format!("file:///{}", path.trim_start_matches('/')), uri_base_id: None }
    } else {
        SarifArtifactLocation { uri: path, uri_base_id: None }
    }
}

fn located(artifact_location: SarifArtifactLocation, region: SarifRegion) -> SarifLocation {
    SarifLocation { id: None, physical_location: SarifPhysicalLocation { artifact_location, region }, message: None }
}

/// The length of a recorded line is not kept, so the region ends where the next line starts.
fn whole_line(line: usize) -> SarifRegion {
    SarifRegion { start_line: line, start_column: 1, end_line: line + 1, end_column: 1 }
}

pub fn in_file(name: &str, line: Option<usize>) -> SarifLocation {
    located(artifact(name, true), whole_line(line.unwrap_or(1)))
}

pub fn in_session(place: &CallSite) -> SarifLocation {
    let words = message(&format!("Step {}: {}", place.step, place.what));
    SarifLocation { message: Some(words), ..in_file(&place.file, place.line) }
}

pub fn in_catalog(location: &Location) -> SarifLocation {
    let Location { file, span } = location;
    let region = match (file.text.get(..span.start), file.text.get(..span.end)) {
        (Some(before), Some(through)) if !span.is_empty() => SarifRegion {
            start_line: location.line(),
            start_column: column_after(before),
            end_line: through.matches('\n').count() + 1,
            end_column: column_after(through),
        },
        _ => whole_line(location.line()),
    };
    located(artifact(&file.name, file.path.is_some()), region)
}

fn column_after(text: &str) -> usize {
    text.rsplit('\n').next().unwrap_or_default().encode_utf16().count() + 1
}

/// Stands in for a place that no file has, because code scanning needs a location for each result.
pub fn start_of(catalog: &Catalog) -> SarifLocation {
    in_catalog(&Location::new(&catalog.root, 0..0))
}
