//! Minimums that no file of a catalog can go below.

use std::collections::BTreeMap;

use super::{
    Catalog, Classification, ControlId, ControlLevel, Diagnostic, Label, Location, Patterns, Policy, PolicyField,
    PolicyId, ToolId, Ttl,
};

#[derive(Clone, Debug)]
pub struct Floor {
    pub classification: Option<Classification>,
    pub no_transmit: bool,
    /// The longest TTL allowed.
    pub ttl: Option<Ttl>,
    pub controls: Vec<(ControlId, ControlLevel)>,
    /// The policies that must meet it, each with the covered tools that use it. One that is covered by name has none.
    pub policies: BTreeMap<PolicyId, Vec<ToolId>>,
    pub resources: Patterns,
    /// The resources that it leaves alone.
    pub except: Patterns,
    /// The breaches made by redefining something, which can be seen only before the files are merged.
    pub weakenings: Vec<Diagnostic>,
    pub location: Location,
}

/// A definition that goes below a floor.
#[derive(Clone, Debug)]
pub struct Breach {
    pub diagnostic: Diagnostic,
    pub policy: Option<PolicyId>,
}

/// One way to fall short, in words that follow "has" and "requires".
struct Shortfall {
    field: PolicyField,
    has: String,
    required: String,
}

impl Floor {
    /// Whether `location` is in the file that sets this floor.
    pub fn shares_file_with(&self, location: &Location) -> bool {
        self.location.file.is_same_file(&location.file)
    }

    /// The label that holds covered resources at this floor, whichever tool touches them.
    pub fn as_label(&self) -> Option<Label> {
        (!self.resources.written().is_empty()).then(|| Label {
            patterns: self.resources.clone(),
            except: self.except.clone(),
            classification: self.classification,
            no_transmit: self.no_transmit.then_some(true),
            untrusted: None,
            only_raises: true,
            credentials: false,
            layer: 0,
            overrides: None,
            location: self.location.clone(),
        })
    }

    /// The error for a definition at `at`, where `fault` says what it does.
    pub fn breach(&self, at: &Location, fault: &str, required: &str) -> Diagnostic {
        Diagnostic::at(at, format!("{fault}, but the floor at {} requires {required}", self.location))
            .help("meet the floor, or ask its owner for an exception".to_owned())
    }

    fn data_shortfalls(&self, classification: Option<Classification>, no_transmit: Option<bool>) -> Vec<Shortfall> {
        let mut found = Vec::new();
        if let Some((own, least)) = classification.zip(self.classification).filter(|(own, least)| own < least) {
            let (has, required) = (format!("classification {own}"), format!("at least {least}"));
            found.push(Shortfall { field: PolicyField::Classification, has, required });
        }
        if self.no_transmit && no_transmit == Some(false) {
            let (has, required) = ("`no_transmit` off".to_owned(), "it on".to_owned());
            found.push(Shortfall { field: PolicyField::NoTransmit, has, required });
        }
        found
    }

    fn shortfalls(&self, catalog: &Catalog, policy: &Policy) -> Vec<Shortfall> {
        let mut found = self.data_shortfalls(Some(policy.classification), Some(policy.no_transmit));
        if let Some(most) = self.ttl.filter(|&most| policy.ttl > most) {
            let (has, required) = (format!("a TTL of {}", policy.ttl), format!("at most {most}"));
            found.push(Shortfall { field: PolicyField::Ttl, has, required });
        }
        for &(control, least) in self.controls.iter().filter(|(id, least)| policy.level_of(*id) < Some(*least)) {
            let id = &catalog.controls[control].id;
            let has = policy.level_of(control).map_or_else(|| format!("no {id}"), |own| format!("{id} at {own}"));
            found.push(Shortfall { field: PolicyField::Control(control), has, required: format!("{id} at {least}") });
        }
        found
    }

    /// The breaches of one policy. A tool that is bound to another file's policy is blamed, and otherwise the field.
    fn policy_breaches(&self, catalog: &Catalog, id: PolicyId, tools: &[ToolId]) -> Vec<Diagnostic> {
        let (policy, mut found) = (catalog.policy(id), Vec::new());
        for Shortfall { field, has, required } in self.shortfalls(catalog, policy) {
            let written = policy.location_of(field).unwrap_or(&self.location);
            let (own, foreign): (Vec<_>, Vec<_>) = tools.iter().map(|&tool| &catalog.tools[tool]).partition(|tool| {
                self.shares_file_with(&tool.location) || tool.location.file.is_same_file(&written.file)
            });
            if foreign.is_empty() || !own.is_empty() {
                let of_tool = own.first().map(|tool| format!(" of tool `{}`", tool.name)).unwrap_or_default();
                found.push(self.breach(written, &format!("policy `{}`{of_tool} has {has}", policy.id), &required));
            }
            for tool in foreign {
                let fault = format!("tool `{}` is bound to `{}`, which has {has}", tool.name, policy.id);
                found.push(self.breach(&tool.location, &fault, &required));
            }
        }
        found
    }

    /// A label replaces the values of whichever tool touches its resources, so it reaches every covered policy.
    fn reaches(&self, label: &Label) -> bool {
        let covered = |name: &String| self.resources.matches(name) && !self.except.matches(name);
        let labelled = |name: &String| label.patterns.matches(name) && !label.except.matches(name);
        let through_tools = !self.policies.is_empty()
            && !self.shares_file_with(&label.location)
            && !self.except.surely_contains(&label.patterns);
        let mut samples = label.patterns.samples().chain(self.resources.samples());
        through_tools || samples.any(|name| covered(&name) && labelled(&name))
    }

    fn label_breaches(&self, label: &Label) -> Vec<Diagnostic> {
        let mut shortfalls = self.data_shortfalls(label.classification, label.no_transmit);
        shortfalls.retain(|_| !label.only_raises && self.reaches(label));
        let breach = |it: Shortfall| self.breach(&label.location, &format!("this label has {}", it.has), &it.required);
        shortfalls.into_iter().map(breach).collect()
    }
}

impl Catalog {
    /// Whether the policy `id` would keep every floor if it were `edited`.
    pub fn keeps_floors(&self, id: PolicyId, edited: &Policy) -> bool {
        let mut covering = self.floors.iter().filter(|floor| floor.policies.contains_key(&id));
        covering.all(|floor| floor.shortfalls(self, edited).is_empty())
    }

    pub fn breaches(&self) -> impl Iterator<Item = Breach> {
        self.floors.iter().flat_map(move |floor| {
            let by_policies = floor.policies.iter().flat_map(move |(&id, tools)| {
                let found = floor.policy_breaches(self, id, tools);
                found.into_iter().map(move |diagnostic| Breach { diagnostic, policy: Some(id) })
            });
            let by_labels = self.labels.all.iter().flat_map(|label| floor.label_breaches(label));
            let others = floor.weakenings.iter().cloned().chain(by_labels);
            others.map(|diagnostic| Breach { diagnostic, policy: None }).chain(by_policies)
        })
    }
}
