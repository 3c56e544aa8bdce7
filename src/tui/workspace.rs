//! The catalog on show, what is known about it, and the sessions that are open.

use std::sync::Arc;

use indexmap::IndexMap;

use super::fleet::Fleet;
use super::jobs::{Jobs, Task};
use crate::analysis::PolicyIndex;
use crate::analysis::atlas::{Atlas, atlas};
use crate::engine::Terms;
use crate::model::{Catalog, Diagnostic, Member, PolicyId, ToolId};
use crate::report::query::{self, Query};
use crate::store::audits::Auditor;
use crate::store::catalogs::CatalogRef;
use crate::store::draft::Draft;

pub struct Workspace {
    pub jobs: Jobs,
    pub auditor: Auditor,
    pub which: CatalogRef,
    pub catalog: Arc<Catalog>,
    pub index: Arc<PolicyIndex>,
    /// The same policies before the last edit or change of mode, for marking what changed.
    pub before: Option<Arc<PolicyIndex>>,
    pub tools_by_policy: Vec<Vec<ToolId>>,
    pub atlas: Task<Atlas>,
    pub fleet: Fleet,
    /// Every catalog that has been shown, with its unsaved edits. `which` is always among them.
    drafts: IndexMap<CatalogRef, Draft>,
}

impl Workspace {
    pub fn open(which: CatalogRef, auditor: Auditor, jobs: Jobs) -> Result<Self, Diagnostic> {
        let catalog = auditor.catalogs.get(&which)?;
        let index = Arc::new(PolicyIndex::new(&catalog, auditor.settings.terms));
        let atlas = start_atlas(&jobs, &catalog, &index);
        let drafts = IndexMap::from([(which.clone(), Draft::new(which.clone(), Arc::clone(&catalog)))]);
        Ok(Self {
            tools_by_policy: catalog.tools_by_policy(),
            before: None,
            fleet: Fleet::default(),
            jobs,
            auditor,
            which,
            catalog,
            index,
            atlas,
            drafts,
        })
    }

    /// Shows `which` under the auditor's present terms.
    pub fn reopen(&mut self, which: CatalogRef) -> Result<(), Diagnostic> {
        self.auditor.catalogs.forget_errors();
        let mut next = Self::open(which, self.auditor.clone(), self.jobs.clone())?;
        let same_policies =
            self.catalog.policies.iter().map(|it| &it.id).eq(next.catalog.policies.iter().map(|it| &it.id));
        next.before = same_policies.then(|| Arc::clone(&self.index));
        next.drafts.extend(self.drafts.drain(..));
        next.fleet = std::mem::take(&mut self.fleet);
        *self = next;
        Ok(())
    }

    /// Judges the catalog on show under other terms.
    pub fn set_terms(&mut self, terms: Terms) {
        self.auditor.settings.terms = terms;
        self.auditor.catalogs.forget_errors();
        let index = Arc::new(self.index.under(terms));
        self.atlas = start_atlas(&self.jobs, &self.catalog, &index);
        self.before = Some(std::mem::replace(&mut self.index, index));
    }

    /// Whether the last edit or change of mode can have opened or closed a pair.
    pub fn has_marks(&self) -> bool {
        let differs =
            |before: &PolicyIndex| self.catalog.policy_ids().any(|id| before.summary(id) != self.index.summary(id));
        self.before.as_ref().is_some_and(|before| before.terms != self.index.terms || differs(before))
    }

    pub fn draft(&self) -> &Draft {
        &self.drafts[&self.which]
    }

    /// The drafts, starting with the one on show.
    pub fn drafts(&self) -> impl Iterator<Item = &Draft> {
        self.drafts.values()
    }

    /// Stores a draft, and says whether its catalog has changed.
    pub fn keep(&mut self, draft: Draft) -> bool {
        let catalog = Arc::clone(&draft.edited);
        self.auditor.catalogs.replace(draft.which.clone(), Arc::clone(&catalog));
        self.drafts.insert(draft.which.clone(), draft).is_none_or(|old| !Arc::ptr_eq(&old.edited, &catalog))
    }

    pub fn terms(&self) -> Terms {
        self.auditor.settings.terms
    }

    /// The tools that have a policy, or that can pick it.
    pub fn members_with(&self, policy: PolicyId) -> Vec<Member> {
        let catalog = &self.catalog;
        let derived = catalog.policy_ids().filter(|&id| catalog.policy(id).derived_from.contains(&policy));
        let tools = [policy].into_iter().chain(derived).filter_map(|id| self.tools_by_policy.get(id.0)).flatten();
        tools.map(|&tool| catalog.choice_member(&catalog.tools[tool].name, tool, policy)).collect()
    }

    /// The policies whose title, id or tools match a search. Those that match by their own name come first.
    pub fn find_policies(&self, query: &Query) -> Vec<PolicyId> {
        if query.is_empty() {
            return Vec::new();
        }
        let catalog = &self.catalog;
        let (mut found, others): (Vec<_>, Vec<_>) =
            catalog.policy_ids().partition(|&id| query.matches(&[&catalog.policy(id).title, &catalog.policy(id).id]));
        let first_word = query.words().next().unwrap_or_default();
        found.sort_by_key(|&id| {
            (query::find(&catalog.policy(id).title, first_word) != Some(0), catalog.policy(id).title.len())
        });
        let has_matching_tool =
            |id: &PolicyId| self.tools_by_policy[id.0].iter().any(|&tool| query.matches(&[&catalog.tools[tool].name]));
        found.extend(others.into_iter().filter(has_matching_tool));
        found
    }

    /// A chain that stands for some policies: the first tool of each.
    pub fn chain_of(&self, policies: &[PolicyId]) -> Vec<Member> {
        let member = |&policy: &PolicyId| match self.tools_by_policy.get(policy.0).and_then(|tools| tools.first()) {
            Some(&tool) => self.catalog.tool_member(tool),
            None => self.members_with(policy).into_iter().next().unwrap_or_else(|| self.catalog.policy_member(policy)),
        };
        policies.iter().map(member).collect()
    }
}

fn start_atlas(jobs: &Jobs, catalog: &Arc<Catalog>, index: &Arc<PolicyIndex>) -> Task<Atlas> {
    let (catalog, index) = (Arc::clone(catalog), Arc::clone(index));
    jobs.start(move |progress| atlas(&catalog, &index, progress))
}
