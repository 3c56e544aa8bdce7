//! Resolves the names in a catalog's files and checks their values.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use toml::Spanned;

use super::actions::actions;
use super::floors::floors;
use super::includes::{Definition, Layer, merge, merge_alike};
use super::postures::postures;
use super::programs::programs;
use super::secrets::secrets;
use super::syntax::{ControlEntry, ControlList, LabelEntry, PolicyEntry, ServerEntry, Words, ZoneEntry};
use crate::model::{
    Binding, Catalog, Control, ControlLevel, Diagnostic, Field, Floor, KnownServer, Label, Labels, Location, Patterns,
    Policy, PolicyId, PolicyOrigin, SourceFile, Tools, Ttl, Zone, Zones, did_you_mean, nist_control,
};
use crate::read::toml_file::{locate, locate_word};

const MAX_ZONES: usize = 4096;

type Declared<'a, T> = IndexMap<String, Definition<'a, T>>;

/// The names that policies and tools may refer to.
pub struct Names<'a> {
    controls: Declared<'a, ControlEntry>,
    zones: Declared<'a, ZoneEntry>,
    policies: Declared<'a, PolicyEntry>,
}

pub fn catalog(root: Arc<SourceFile>, layers: &[Layer]) -> Result<Catalog, Diagnostic> {
    let names = Names {
        controls: merge_alike(layers, "control", |file| &file.controls, control_id, PartialEq::eq)?,
        zones: merge(layers, "zone", |file| &file.zones, str::to_owned)?,
        policies: merge_alike(layers, "policy", |file| &file.policies, str::to_owned, PartialEq::eq)?,
    };
    if let Some((_, extra)) = names.zones.get_index(MAX_ZONES) {
        return Err(Diagnostic::at(&extra.location, format!("too many zones: the limit is {MAX_ZONES}")));
    }
    let mut policies =
        names.policies.iter().map(|(id, policy)| names.policy(id, policy)).collect::<Result<Vec<_>, _>>()?;
    let tools = merge(layers, "tool", |file| &file.tools, str::to_owned)?;
    let tools =
        tools.into_iter().map(|(name, tool)| names.tool(name, tool, &mut policies)).collect::<Result<Vec<_>, _>>()?;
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

/// NIST ids are read in any case; other frameworks keep their spelling.
pub fn control_id(written: &str) -> String {
    let bytes = written.as_bytes();
    match bytes.get(2..4) {
        Some([b'-', digit]) if digit.is_ascii_digit() => written.to_ascii_uppercase(),
        _ => written.to_owned(),
    }
}

fn control(id: &str, definition: &Definition<'_, ControlEntry>) -> Control {
    let entry = definition.entry;
    Control {
        id: id.to_owned(),
        title: entry.title.clone().or_else(|| nist_control(id).map(|nist| nist.title.to_owned())),
        default: default_level(entry),
        boundary: entry.boundary,
        location: definition.location.clone(),
    }
}

pub fn default_level(control: &ControlEntry) -> ControlLevel {
    control.default.unwrap_or(ControlLevel::Restrict)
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

fn zone(name: &str, definition: &Definition<'_, ZoneEntry>) -> Zone {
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

pub fn patterns(file: &Arc<SourceFile>, globs: &Words) -> Result<Patterns, Diagnostic> {
    Patterns::new(globs.get_ref().0.clone()).map_err(|message| Diagnostic::at(&locate(file, globs), message))
}

/// The position of `name` among the declarations in the TOML table `table`.
fn position<T>(
    declared: &Declared<'_, T>,
    (kind, table): (&str, &str),
    name: &str,
    at: impl FnOnce() -> Location,
) -> Result<usize, Diagnostic> {
    declared.get_index_of(name).ok_or_else(|| {
        let help = did_you_mean(name, declared.keys().map(String::as_str))
            .unwrap_or_else(|| format!("declare it under [{table}]"));
        Diagnostic::at(&at(), format!("undeclared {kind} `{name}`")).help(help)
    })
}

impl Names<'_> {
    fn policy(&self, id: &str, definition: &Definition<'_, PolicyEntry>) -> Result<Policy, Diagnostic> {
        let (entry, file) = (definition.entry, &definition.location.file);
        if entry.flow.get_ref().0.is_empty() {
            let help = "list inbound, outbound, bidirectional or internal-only";
            return Err(Diagnostic::at(&locate(file, &entry.flow), "`flow` is empty").help(help.to_owned()));
        }
        let zones = entry.zones.as_ref().map(|list| self.zones(file, list)).transpose()?.unwrap_or(Zones::ANY);
        let spans = [
            (Field::Classification, Some(entry.classification.span())),
            (Field::Flow, Some(entry.flow.span())),
            (Field::NoTransmit, entry.no_transmit.as_ref().map(Spanned::span)),
            (Field::Zones, entry.zones.as_ref().map(Spanned::span)),
            (Field::Ttl, entry.ttl_hours.as_ref().map(Spanned::span)),
        ];
        let fields = spans.into_iter().filter_map(|(field, span)| Some((field, Location::new(file, span?)))).collect();
        let lists_external_zone = zones.listed().any(|zone| self.zones[zone].entry.external);
        Ok(Policy {
            id: id.to_owned(),
            title: entry.title.clone().unwrap_or_else(|| id.to_owned()),
            owner: entry.owner.clone(),
            classification: *entry.classification.get_ref(),
            flow: entry.flow.get_ref().0.clone(),
            no_transmit: entry.no_transmit.as_ref().is_some_and(|flag| *flag.get_ref()),
            untrusted: entry.untrusted,
            lists_external_zone,
            zones,
            ttl: entry.ttl_hours.as_ref().map(|hours| ttl(file, hours)).transpose()?.unwrap_or_default(),
            controls: entry.controls.as_ref().map(|list| self.bindings(file, list)).transpose()?.unwrap_or_default(),
            origin: PolicyOrigin { header: Some(definition.location.clone()), fields },
            derived_from: Vec::new(),
        })
    }

    fn zones(&self, file: &Arc<SourceFile>, list: &Words) -> Result<Zones, Diagnostic> {
        let find = |name: &String| position(&self.zones, ("zone", "zones"), name, || locate_word(file, list, name));
        Ok(Zones::only(list.get_ref().0.iter().map(find).collect::<Result<Vec<_>, _>>()?))
    }

    fn bindings(&self, file: &Arc<SourceFile>, list: &Spanned<ControlList>) -> Result<Vec<Binding>, Diagnostic> {
        let written = written_controls(file, list);
        let mut bindings: Vec<Binding> = Vec::with_capacity(written.len());
        for (id, level, location) in written {
            let control = position(&self.controls, ("control", "controls"), &control_id(id), || location.clone())?;
            if bindings.iter().any(|binding| binding.control == control) {
                return Err(Diagnostic::at(&location, format!("control `{id}` is listed twice")));
            }
            let level = level.unwrap_or_else(|| default_level(self.controls[control].entry));
            bindings.push(Binding { control, level, location: Some(location) });
        }
        Ok(bindings)
    }

    pub fn policy_id(&self, id: &str, at: impl FnOnce() -> Location) -> Result<PolicyId, Diagnostic> {
        position(&self.policies, ("policy", "policies"), id, at).map(PolicyId)
    }
}

pub fn ttl(file: &Arc<SourceFile>, hours: &Spanned<f64>) -> Result<Ttl, Diagnostic> {
    Ttl::from_hours(*hours.get_ref())
        .ok_or_else(|| Diagnostic::at(&locate(file, hours), "the TTL must be a positive number of hours"))
}

/// Each control's id, its level if one is given, and its place.
pub fn written_controls<'a>(
    file: &Arc<SourceFile>,
    list: &'a Spanned<ControlList>,
) -> Vec<(&'a str, Option<ControlLevel>, Location)> {
    match list.get_ref() {
        ControlList::Levels(levels) => {
            levels.iter().map(|(id, level)| (id.get_ref().as_str(), Some(*level), locate(file, id))).collect()
        }
        ControlList::Defaults(ids) => ids.iter().map(|id| (id.as_str(), None, locate_word(file, list, id))).collect(),
    }
}
