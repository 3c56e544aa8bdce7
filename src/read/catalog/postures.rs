//! Reads postures, which a redefinition may only tighten.

use std::collections::HashMap;

use super::includes::{Layer, merge};
use super::syntax::PostureEntry;
use crate::model::{Diagnostic, Location, Posture};
use crate::read::toml_file::locate;

pub fn postures(layers: &[Layer]) -> Result<Vec<Posture>, Diagnostic> {
    let merged = merge(layers, "posture", |file| &file.postures, str::to_owned)?;
    let mut latest: HashMap<&str, Posture> = HashMap::new();
    for layer in layers {
        for (name, entry) in &layer.content.postures {
            let new = posture(name.get_ref(), entry, locate(&layer.file, name));
            if let Some(earlier) = latest.get(new.name.as_str()).filter(|earlier| new.is_weaker_than(earlier)) {
                let message = format!("posture `{name}` is weaker than its definition at {}", earlier.location);
                let help = "a redefinition may only turn `enforce` on or move to clearance mode; use a new name";
                return Err(Diagnostic::at(&new.location, message).help(help.to_owned()));
            }
            latest.insert(name.get_ref(), new);
        }
    }
    Ok(merged.keys().filter_map(|name| latest.remove(name.as_str())).collect())
}

fn posture(name: &str, entry: &PostureEntry, location: Location) -> Posture {
    let description = entry.description.clone();
    Posture { name: name.to_owned(), description, mode: entry.mode, enforce: entry.enforce, location }
}
