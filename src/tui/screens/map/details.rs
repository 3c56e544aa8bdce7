//! What the pane beside the graph says about a section, a node or the chain.

use std::collections::BTreeMap;

use crate::analysis::atlas::Atlas;
use crate::analysis::graph::outline::{GroupTraits, OutlineNode, OutlineSection, SectionKind};
use crate::analysis::graph::standing::{Candidates, hidden_failure};
use crate::engine::{Rule, Verdict, compose};
use crate::model::{Member, PolicyId};
use crate::report::graph::{group_name, words};
use crate::report::hidden::Figure;
use crate::report::text::{Line, heading};
use crate::report::words::{count, list, number};
use crate::report::{guess, map, policy, verdict};
use crate::tui::request::{Document, Request};
use crate::tui::workspace::Workspace;

const MOST_LISTED: usize = 12;
const MOST_SETS: usize = 5;

pub struct Details<'a> {
    pub workspace: &'a Workspace,
    pub atlas: &'a Atlas,
    /// The columns that a drawing may take.
    pub width: usize,
}

impl Details<'_> {
    fn titles(&self, policies: &[PolicyId], most: usize) -> String {
        words::titles(&self.workspace.catalog, policies, most)
    }

    /// The verdict on some policies, under their titles.
    fn verdict(&self, policies: &[PolicyId]) -> Verdict {
        let catalog = &self.workspace.catalog;
        let member = |&id: &PolicyId| Member { name: catalog.policy(id).title.clone(), ..catalog.policy_member(id) };
        compose(catalog, &policies.iter().map(member).collect::<Vec<_>>(), self.workspace.terms())
    }

    fn open_as_chain(&self, policies: &[PolicyId]) -> Request {
        Request::OpenChain(self.workspace.chain_of(policies))
    }

    fn policy_link(&self, document: &mut Document, id: PolicyId, request: Request) {
        let policy = self.workspace.catalog.policy(id);
        document.link(Line::new().plain(&policy.title).dim(format!(" {}", policy.classification)).indented(2), request);
    }

    fn policy_links(&self, document: &mut Document, policies: &[PolicyId], request: impl Fn(PolicyId) -> Request) {
        for &id in policies.iter().take(MOST_LISTED) {
            self.policy_link(document, id, request(id));
        }
        if policies.len() > MOST_LISTED {
            document.add([Line::new().dim(format!("and {} more", number(policies.len() - MOST_LISTED))).indented(2)]);
        }
    }

    pub fn section(&self, section: &OutlineSection) -> Document {
        let (catalog, graph) = (&self.workspace.catalog, &self.atlas.graph);
        let position = match section.subject {
            SectionKind::Cluster(position) => position,
            SectionKind::WithoutPartner => {
                return self.apart("Each is permitted alone, and with no other policy.", section);
            }
            SectionKind::BlockedAlone => return self.apart("Each is blocked even on its own.", section),
        };
        let cluster = &graph.clusters[position];
        let mut document = Document::default();
        for holder in cluster.holders.iter().take(MOST_SETS) {
            document.link(words::holder(catalog, holder), Request::ShowGraph(Some(holder.policies[0])));
        }
        document.add(words::joints(catalog, graph, cluster).into_iter().map(|text| Line::new().plain(text)));
        document.add([Line::new().plain(words::cohesion(cluster))]);
        let sets: Vec<_> = self.atlas.largest_sets_of(position).take(MOST_SETS).collect();
        if !sets.is_empty() {
            document.add(heading("The largest chains"));
        }
        for set in sets {
            document.link(words::largest_set(catalog, set).indented(2), self.open_as_chain(&set.policies));
        }
        document
    }

    fn apart(&self, note: &str, section: &OutlineSection) -> Document {
        let mut document = Document::of([Line::new().plain(note)]);
        self.policy_links(&mut document, &section.policies, |id| self.open_as_chain(&[id]));
        document
    }

    pub fn group(&self, node: &OutlineNode, group: &GroupTraits, has_chain: bool) -> Document {
        let catalog = &self.workspace.catalog;
        let level = catalog.policy(node.lead()).classification;
        let mut document = Document::of([
            Line::new().level(level).plain(format!(" · {}", group_name(catalog, group))),
            Line::new().plain(format!("Enter zooms into its {}.", count(node.policies.len(), "policy"))),
            Line::new().dim(match has_chain {
                true => "Each group shows how many of its policies could join the chain.",
                false => "Each other group shows how many of its pairs with this one pass.",
            }),
            Line::new(),
        ]);
        self.policy_links(&mut document, &node.policies, |id| Request::ShowGraph(Some(id)));
        document
    }

    /// A policy's partners, and why each rule blocks it with the other policies.
    pub fn policy(&self, own: PolicyId) -> Document {
        let (catalog, graph, index) = (&self.workspace.catalog, &self.atlas.graph, &self.workspace.index);
        let alone = self.verdict(&[own]);
        if !alone.is_permitted() {
            let mut document = Document::of([Line::new().bad("✖ Blocked even on its own")]);
            self.attribute(&mut document, &alone);
            return document;
        }
        let partners = graph.partners(own);
        let mut blocked: BTreeMap<Rule, Vec<PolicyId>> = BTreeMap::new();
        for other in catalog.policy_ids() {
            if let Some(rule) = index.pair(own, other) {
                blocked.entry(rule).or_default().push(other);
            }
        }
        // The first policy under each rule serves as its example, so prefer one from the same cluster.
        for others in blocked.values_mut() {
            others.sort_by_key(|&other| graph.cluster_of(other) != graph.cluster_of(own));
        }
        let mut line = Line::new().good(format!("● pairs with {}", number(partners.len())));
        if !blocked.is_empty() {
            let by_rule = blocked.iter().map(|(rule, others)| format!("{} by {rule}", number(others.len())));
            line = line.dim(" · ").plain(format!("blocked with {}", list(by_rule, Rule::ALL.len())));
        }
        let mut document = Document::of([line]);
        self.changes(&mut document, own);
        document.add(graph.holder(own).map(|holder| words::holder(catalog, holder)));
        for (rule, others) in &blocked {
            let (tone, sign) = map::blocked(*rule);
            let pair = self.verdict(&[own, others[0]]);
            let why = pair.violations.first().map(|violation| verdict::sentence(catalog, &pair, violation));
            let title = Line::new().toned(tone, sign).strong(format!(" {rule}: "));
            document.link(title.plain(why.unwrap_or_default()), self.open_as_chain(&[own, others[0]]));
        }
        if !blocked.is_empty() {
            document.add([Line::new().dim("For any one pair, press Space and move to the other.")]);
        }
        self.describe(&mut document, own);
        for (rule, others) in &blocked {
            document.add(heading(format!("Blocked by {rule}")));
            let pair = self.verdict(&[own, others[0]]);
            let causes = pair.violations.iter().take(1).flat_map(|violation| &violation.causes);
            for cause in causes.filter(|cause| cause.member.policy == own) {
                document.link(verdict::cause(catalog, cause), Request::OpenPolicy(own));
            }
            self.policy_links(&mut document, others, |other| self.open_as_chain(&[own, other]));
        }
        document
    }

    fn describe(&self, document: &mut Document, own: PolicyId) {
        let (catalog, card) = (&self.workspace.catalog, self.workspace.catalog.policy(own));
        let tools = self.workspace.members_with(own);
        let mut twins = self.atlas.graph.twins(own).to_vec();
        twins.retain(|&twin| twin != own);
        let fact = |name: &str, value: Line| Line::new().dim(name).pad_to(8).then(value);
        document.add([
            Line::new(),
            fact("data", policy::taint(card.own_taint())),
            fact("flow", Line::new().plain(policy::flow(card))),
            fact("zones", Line::new().plain(policy::zones(catalog, &card.zones))),
            fact("owner", Line::new().plain(card.owner.as_deref().unwrap_or("none given"))),
        ]);
        if !tools.is_empty() {
            document.add([fact("tools", Line::new().plain(list(tools.iter().map(|tool| &tool.name), 4)))]);
        }
        if !twins.is_empty() {
            document.add([Line::new().dim("Same neighbours as ").plain(self.titles(&twins, 4))]);
        }
    }

    fn changes(&self, document: &mut Document, own: PolicyId) {
        let Some(before) = &self.workspace.before else { return };
        let (mut opened, mut closed) = (Vec::new(), Vec::new());
        for other in self.workspace.catalog.policy_ids().filter(|&other| other != own) {
            match (before.pair(own, other), self.workspace.index.pair(own, other)) {
                (Some(_), None) => opened.push(other),
                (None, Some(_)) => closed.push(other),
                _ => {}
            }
        }
        for ((tone, sign), word, others) in [(map::OPENED, "opened", opened), (map::CLOSED, "closed", closed)] {
            if !others.is_empty() {
                document.add([Line::new().toned(tone, format!("{sign} {word} to ")).plain(self.titles(&others, 3))]);
            }
        }
    }

    /// The verdict on a chain, with the figure of a hidden failure or else the causes of its primary rule.
    pub fn chain(&self, policies: &[PolicyId]) -> Document {
        let (catalog, composed) = (&self.workspace.catalog, self.verdict(policies));
        let as_tools = compose(catalog, &self.workspace.chain_of(policies), self.workspace.terms());
        let badge = verdict::badge(composed.violations.first().map(|it| it.rule)).then(guess::mark(&as_tools));
        let mut document = Document::default();
        if let Some((set, rule)) = hidden_failure(&self.workspace.index, policies) {
            let names: Vec<String> = set.iter().map(|&id| catalog.policy(id).title.clone()).collect();
            let figure = Figure { catalog, set: &set, names: &names, rule };
            document.link(badge.plain(format!(". {}", figure.caption())), self.open_as_chain(policies));
            document.add(figure.draw(self.width));
            // How many lines the figure takes depends on the width, so no link may follow it.
            let causes = composed.violations.iter().take(1).flat_map(|violation| &violation.causes);
            document.add([Line::new()]);
            document.add(causes.take(MOST_LISTED).map(|cause| verdict::cause(catalog, cause)));
            return document;
        }
        document.link(badge, self.open_as_chain(policies));
        if composed.is_permitted() {
            document.add(verdict::effective_in_brief(catalog, &composed));
            let Candidates { permitted, hidden, .. } = Candidates::of(&self.workspace.index, policies);
            for (title, others) in [("▲ Pass with each, but not with all", hidden), ("Could join", permitted)] {
                let others: Vec<PolicyId> = others.ones().map(PolicyId).collect();
                if !others.is_empty() {
                    document.add(heading(title));
                    self.policy_links(&mut document, &others, |other| Request::ShowGraph(Some(other)));
                }
            }
        }
        self.attribute(&mut document, &composed);
        document
    }

    fn attribute(&self, document: &mut Document, composed: &Verdict) {
        let catalog = &self.workspace.catalog;
        let Some((primary, others)) = composed.violations.split_first() else { return };
        document.add([Line::new().plain(verdict::sentence(catalog, composed, primary))]);
        for cause in primary.causes.iter().take(MOST_LISTED) {
            document.link(verdict::cause(catalog, cause), Request::OpenPolicy(cause.member.policy));
        }
        if !others.is_empty() {
            document.add([Line::new().dim("Also fails: ").plain(list(others.iter().map(|it| it.rule), 5))]);
        }
    }
}
