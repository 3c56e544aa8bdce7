//! Looks up the controls, zones and policies that a catalog declares, and reads each policy.

use std::sync::Arc;

use toml::Spanned;

use super::includes::{Declared, Layer, WinningEntry, merge, merge_alike};
use super::syntax::{ControlEntry, ControlList, PolicyEntry, SpannedWords, ZoneEntry};
use super::values::{control_id, default_level, ttl, written_controls};
use crate::model::{
    ControlBinding, Diagnostic, Location, Policy, PolicyField, PolicyId, PolicyOrigin, SourceFile, Zones, did_you_mean,
};
use crate::read::toml_file::{locate, locate_word};

const MAX_ZONES: usize = 4096;

/// The names that policies and tools may refer to.
pub struct Names<'a> {
    pub controls: Declared<'a, ControlEntry>,
    pub zones: Declared<'a, ZoneEntry>,
    pub policies: Declared<'a, PolicyEntry>,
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

impl<'a> Names<'a> {
    pub fn declared_in(layers: &'a [Layer]) -> Result<Self, Diagnostic> {
        let names = Self {
            controls: merge_alike(layers, "control", |file| &file.controls, control_id, PartialEq::eq)?,
            zones: merge(layers, "zone", |file| &file.zones, str::to_owned)?,
            policies: merge_alike(layers, "policy", |file| &file.policies, str::to_owned, PartialEq::eq)?,
        };
        if let Some((_, extra)) = names.zones.get_index(MAX_ZONES) {
            return Err(Diagnostic::at(&extra.location, format!("too many zones: the limit is {MAX_ZONES}")));
        }
        Ok(names)
    }

    pub fn policy(&self, id: &str, definition: &WinningEntry<'_, PolicyEntry>) -> Result<Policy, Diagnostic> {
        let (entry, file) = (definition.entry, &definition.location.file);
        if entry.flow.get_ref().0.is_empty() {
            let help = "list inbound, outbound, bidirectional or internal-only";
            return Err(Diagnostic::at(&locate(file, &entry.flow), "`flow` is empty").help(help.to_owned()));
        }
        let zones = entry.zones.as_ref().map(|list| self.zones(file, list)).transpose()?.unwrap_or(Zones::ANY);
        let spans = [
            (PolicyField::Classification, Some(entry.classification.span())),
            (PolicyField::Flow, Some(entry.flow.span())),
            (PolicyField::NoTransmit, entry.no_transmit.as_ref().map(Spanned::span)),
            (PolicyField::Zones, entry.zones.as_ref().map(Spanned::span)),
            (PolicyField::Ttl, entry.ttl_hours.as_ref().map(Spanned::span)),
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

    fn zones(&self, file: &Arc<SourceFile>, list: &SpannedWords) -> Result<Zones, Diagnostic> {
        let find = |name: &String| position(&self.zones, ("zone", "zones"), name, || locate_word(file, list, name));
        Ok(Zones::only(list.get_ref().0.iter().map(find).collect::<Result<Vec<_>, _>>()?))
    }

    fn bindings(&self, file: &Arc<SourceFile>, list: &Spanned<ControlList>) -> Result<Vec<ControlBinding>, Diagnostic> {
        let written = written_controls(file, list);
        let mut bindings: Vec<ControlBinding> = Vec::with_capacity(written.len());
        for (id, level, location) in written {
            let control = position(&self.controls, ("control", "controls"), &control_id(id), || location.clone())?;
            if bindings.iter().any(|binding| binding.control == control) {
                return Err(Diagnostic::at(&location, format!("control `{id}` is listed twice")));
            }
            let level = level.unwrap_or_else(|| default_level(self.controls[control].entry));
            bindings.push(ControlBinding { control, level, location: Some(location) });
        }
        Ok(bindings)
    }

    pub fn policy_id(&self, id: &str, at: impl FnOnce() -> Location) -> Result<PolicyId, Diagnostic> {
        position(&self.policies, ("policy", "policies"), id, at).map(PolicyId)
    }
}
