//! Reads floors, works out what each covers, and finds the redefinitions that undermine one.

use std::collections::BTreeMap;

use toml::Spanned;

use super::includes::Layer;
use super::syntax::{ControlEntry, FloorEntry, SpannedWords, ToolEntry};
use super::values::{control_id, default_level, patterns, ttl, written_controls};
use crate::model::{
    Catalog, ControlId, ControlLevel, Diagnostic, Floor, Location, PolicyId, ToolId, Tools, did_you_mean,
};
use crate::read::toml_file::{locate, locate_word};

pub fn floors(catalog: &Catalog, layers: &[Layer]) -> Result<Vec<Floor>, Diagnostic> {
    let entries = layers.iter().flat_map(|home| home.content.floors.iter().map(move |entry| (home, entry)));
    entries.map(|(home, entry)| FloorReader { catalog, layers, home }.floor(entry)).collect()
}

struct FloorReader<'a> {
    catalog: &'a Catalog,
    layers: &'a [Layer],
    /// The file that sets the floor.
    home: &'a Layer,
}

fn words(list: Option<&SpannedWords>) -> &[String] {
    list.map_or(&[], |list| &list.get_ref().0)
}

impl FloorReader<'_> {
    fn floor(&self, written: &Spanned<FloorEntry>) -> Result<Floor, Diagnostic> {
        let (entry, file) = (written.get_ref(), &self.home.file);
        let globs = |list: &Option<SpannedWords>| list.as_ref().map(|globs| patterns(file, globs)).transpose();
        let mut floor = Floor {
            classification: entry.classification,
            no_transmit: entry.no_transmit,
            ttl: entry.ttl_hours.as_ref().map(|hours| ttl(file, hours)).transpose()?,
            controls: Vec::new(),
            policies: self.covered(entry)?,
            resources: globs(&entry.resources)?.unwrap_or_default(),
            except: globs(&entry.except)?.unwrap_or_default(),
            weakenings: Vec::new(),
            location: locate(file, written),
        };
        for (id, level, at) in entry.controls.iter().flat_map(|list| written_controls(file, list)) {
            self.require(&mut floor, self.control(id, &at)?, level);
        }
        self.check_purpose(entry, &floor)?;
        if entry.resources.is_some() {
            let dropped = self.dropped_arguments(&floor);
            floor.weakenings.extend(dropped);
        }
        Ok(floor)
    }

    /// Rejects a floor that covers or requires nothing, since it would give false assurance.
    fn check_purpose(&self, entry: &FloorEntry, floor: &Floor) -> Result<(), Diagnostic> {
        let limits_data = floor.classification.is_some() || floor.no_transmit;
        let limits_policies = floor.ttl.is_some() || !floor.controls.is_empty();
        let (message, help) = if !limits_data && !limits_policies {
            ("this floor sets nothing", "give it `classification`, `no_transmit`, `controls` or `ttl_hours`")
        } else if [&entry.tools, &entry.resources].into_iter().flatten().any(|list| list.get_ref().0.is_empty()) {
            ("this floor's scope is empty", "list a pattern, or leave the key out")
        } else if entry.resources.is_some() && (!limits_data || limits_policies && entry.tools.is_none()) {
            ("a resource has no controls and no TTL", "set those in a floor for `tools`")
        } else {
            return Ok(());
        };
        Err(Diagnostic::at(&floor.location, message).help(help.to_owned()))
    }

    fn is_home(&self, location: &Location) -> bool {
        self.home.file.is_same_file(&location.file)
    }

    /// The policies that a floor covers. An exemption holds only for definitions and bindings in the floor's own file.
    fn covered(&self, entry: &FloorEntry) -> Result<BTreeMap<PolicyId, Vec<ToolId>>, Diagnostic> {
        let (exempt, tools) = (self.exempt(entry.exempt.as_ref())?, &self.catalog.tools);
        let mut covered: BTreeMap<PolicyId, Vec<ToolId>> = BTreeMap::new();
        let mut in_scope: Vec<ToolId> = words(entry.tools.as_ref()).iter().flat_map(|it| tools.serving(it)).collect();
        if entry.tools.is_none() && entry.resources.is_none() {
            covered
                .extend(self.catalog.written_policy_ids().filter(|id| !exempt.contains(id)).map(|id| (id, Vec::new())));
            in_scope.extend(
                tools.iter().filter(|(_, tool)| exempt.iter().any(|id| tool.choices().contains(id))).map(|(id, _)| id),
            );
        }
        in_scope.sort_unstable();
        in_scope.dedup();
        for (id, choice) in
            in_scope.into_iter().flat_map(|id| tools[id].choices().into_iter().map(move |choice| (id, choice)))
        {
            if !(exempt.contains(&choice) && self.is_home(&tools[id].location)) {
                covered.entry(choice).or_default().push(id);
            }
        }
        Ok(covered)
    }

    fn exempt(&self, list: Option<&SpannedWords>) -> Result<Vec<PolicyId>, Diagnostic> {
        let Some(list) = list else { return Ok(Vec::new()) };
        let own = || self.home.content.policies.keys().map(|id| id.get_ref().as_str());
        if let Some(id) = list.get_ref().0.iter().find(|id| !own().any(|own| own == *id)) {
            let help = did_you_mean(id, own()).unwrap_or_else(|| "define the exempt policy beside the floor".into());
            let at = locate_word(&self.home.file, list, id);
            return Err(Diagnostic::at(&at, format!("this file defines no policy `{id}`")).help(help));
        }
        let unchanged = |id: &PolicyId| self.catalog.policy(*id).origin.header.iter().all(|at| self.is_home(at));
        Ok(list.get_ref().0.iter().filter_map(|id| self.catalog.find_policy(id)).filter(unchanged).collect())
    }

    fn control(&self, written: &str, at: &Location) -> Result<ControlId, Diagnostic> {
        let (id, declared) = (control_id(written), || self.catalog.controls.iter().map(|it| it.id.as_str()));
        declared().position(|declared| declared == id).ok_or_else(|| {
            let help = did_you_mean(&id, declared()).unwrap_or_else(|| "declare it under [controls]".into());
            Diagnostic::at(at, format!("undeclared control `{id}`")).help(help)
        })
    }

    /// Only the floor's own file may relax the declaration of a control that the floor requires.
    fn require(&self, floor: &mut Floor, id: ControlId, level: Option<ControlLevel>) {
        let control = &self.catalog.controls[id];
        let mut declarations: Vec<&ControlEntry> = Vec::new();
        for layer in self.layers {
            let declared = layer.content.controls.iter().find(|(name, _)| control_id(name.get_ref()) == control.id);
            if declared.is_some() && layer.file.is_same_file(&self.home.file) {
                declarations.clear();
            }
            declarations.extend(declared.map(|(_, entry)| entry));
        }
        let strictest = declarations.iter().map(|entry| default_level(entry)).max().unwrap_or(control.default);
        if control.default < strictest {
            let fault = format!("{} is redeclared with the default {}", control.id, control.default);
            floor.weakenings.push(floor.breach(&control.location, &fault, &format!("it to stay at {strictest}")));
        }
        if !control.boundary && declarations.iter().any(|entry| entry.boundary) {
            let fault = format!("{} is redeclared without `boundary`", control.id);
            floor.weakenings.push(floor.breach(&control.location, &fault, "it to stay a boundary control"));
        }
        floor.controls.push((id, level.unwrap_or(strictest)));
    }

    /// Finds the entries that take over another file's tool and stop naming its resources, which would dodge the floor.
    fn dropped_arguments(&self, floor: &Floor) -> Vec<Diagnostic> {
        let (tools, mut found) = (&self.catalog.tools, Vec::new());
        for layer in self.layers {
            for (name, entry) in &layer.content.tools {
                let (name, ToolEntry::Table(table)) = (name.get_ref(), entry.get_ref()) else { continue };
                for tool in tools.serving(name).into_iter().map(|id| &tools[id]) {
                    let takes_over = Tools::precedence(&tool.name) <= Tools::precedence(name)
                        && !self.is_home(&tool.location)
                        && !tool.location.file.is_same_file(&layer.file);
                    let mut roles = table.roles().into_iter();
                    let dropped = roles
                        .find_map(|(role, names)| names.into_iter().find(|name| !tool.arguments(role).contains(name)));
                    if takes_over && let Some(argument) = dropped {
                        let fault = format!("tool `{}` drops the resource argument `{argument}`", tool.name);
                        found.push(floor.breach(&tool.location, &fault, "its resources to be labelled"));
                    }
                }
            }
        }
        found
    }
}
