//! Puts a catalog together from the tables of its files.

use std::path::Path;
use std::sync::Arc;

use super::actions::actions;
use super::floors::floors;
use super::includes::{Layer, WinningEntry, merge};
use super::names::Names;
use super::postures::postures;
use super::programs::programs;
use super::secrets::secrets;
use super::syntax::{ControlEntry, LabelEntry, ServerEntry, ZoneEntry};
use super::values::{default_level, patterns};
use crate::model::{
    Catalog, Control, Diagnostic, Floor, KnownServer, Label, Labels, Location, Policy, SourceFile, Tools, Zone,
    nist_control,
};
use crate::read::toml_file::locate;

pub fn catalog(root: Arc<SourceFile>, layers: &[Layer]) -> Result<Catalog, Diagnostic> {
    let names = Names::declared_in(layers)?;
    let mut policies =
        names.policies.iter().map(|(id, policy)| names.policy(id, policy)).collect::<Result<Vec<_>, _>>()?;
    let definitions = merge(layers, "tool", |file| &file.tools, str::to_owned)?;
    let mut tools = Vec::with_capacity(definitions.len());
    for (name, definition) in definitions {
        tools.push(names.tool(name, definition, &mut policies)?);
    }
    if tools.is_empty() {
        let empty = Diagnostic::at(&Location::new(&root, 0..0), "a catalog needs at least one policy and one tool");
        return Err(empty.help("add [policies.NAME] and [tools], or `include` a file that has them".to_owned()));
    }
    let labels = layers
        .iter()
        .enumerate()
        .flat_map(|(position, layer)| layer.content.labels.iter().map(move |entry| label(position, layer, entry)));
    let stem = || Path::new(&root.name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let mut catalog = Catalog {
        name: layers.last().and_then(|layer| layer.content.name.clone()).unwrap_or_else(stem),
        files: layers.iter().map(|layer| Arc::clone(&layer.file)).collect(),
        controls: names.controls.iter().map(|(id, definition)| control(id, definition)).collect(),
        zones: names.zones.iter().map(|(name, definition)| zone(name, definition)).collect(),
        policies,
        tools: Tools::new(tools),
        labels: Labels::default(),
        unknown_policy: Policy::for_unknown_tools(),
        floors: Vec::new(),
        postures: postures(layers)?,
        programs: programs(layers)?,
        secrets: Arc::new(secrets(layers)?),
        actions: actions(layers)?,
        vocabulary: super::vocabulary::built_in,
        root,
    };
    let servers = merge(layers, "server", |file| &file.servers, str::to_owned)?;
    catalog.tools.servers = servers.iter().map(|(id, definition)| server(id, definition.entry)).collect();
    catalog.floors = floors(&catalog, layers)?;
    catalog.labels =
        Labels::new(labels.chain(catalog.floors.iter().filter_map(Floor::as_label).map(Ok)).collect::<Result<_, _>>()?);
    Ok(catalog)
}

fn control(id: &str, definition: &WinningEntry<'_, ControlEntry>) -> Control {
    let entry = definition.entry;
    Control {
        id: id.to_owned(),
        title: entry.title.clone().or_else(|| nist_control(id).map(|nist| nist.title.to_owned())),
        default: default_level(entry),
        boundary: entry.boundary,
        location: definition.location.clone(),
    }
}

fn server(id: &str, entry: &ServerEntry) -> KnownServer {
    KnownServer {
        id: id.to_owned(),
        title: entry.title.clone().unwrap_or_else(|| id.to_owned()),
        names: entry.names.0.clone(),
        packages: entry.packages.0.clone(),
        urls: entry.urls.0.clone(),
    }
}

fn zone(name: &str, definition: &WinningEntry<'_, ZoneEntry>) -> Zone {
    Zone { name: name.to_owned(), external: definition.entry.external, location: definition.location.clone() }
}

fn label(position: usize, layer: &Layer, entry: &LabelEntry) -> Result<Label, Diagnostic> {
    let file = &layer.file;
    let location = locate(file, &entry.patterns);
    if (entry.classification, entry.no_transmit, entry.untrusted) == (None, None, None) {
        let help = "give it `classification`, `no_transmit` or `untrusted`";
        return Err(Diagnostic::at(&location, "this label sets nothing").help(help.to_owned()));
    }
    Ok(Label {
        patterns: patterns(file, &entry.patterns)?,
        except: entry.except.as_ref().map(|globs| patterns(file, globs)).transpose()?.unwrap_or_default(),
        classification: entry.classification,
        no_transmit: entry.no_transmit,
        untrusted: entry.untrusted,
        only_raises: false,
        credentials: entry.credentials,
        layer: position,
        overrides: entry.overrides.then(|| layer.below.clone()),
        location,
    })
}
