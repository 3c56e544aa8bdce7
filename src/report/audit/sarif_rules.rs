//! What code scanning shows of a rule: its meaning, what to do about it, and how serious it is.

use indexmap::IndexMap;

use super::sarif::message;
use super::sarif_setup;
use super::sarif_types::{SarifLevel, SarifResult, SarifRule, SarifRuleConfiguration, SarifRuleProperties};
use crate::engine::RuleId;

/// The rule of a result that stands for an exposure, which is an incident but not a finding.
pub const EXPOSED: &str = "exposed";

struct RuleHelp {
    summary: &'static str,
    background: &'static str,
    remedy: &'static str,
    page: &'static str,
}

pub fn rules(results: &[SarifResult]) -> Vec<SarifRule> {
    let mut worst: IndexMap<&str, SarifLevel> = IndexMap::new();
    for result in results {
        let level = worst.entry(&result.rule_id).or_insert(result.level);
        *level = result.level.min(*level);
    }
    worst.into_iter().map(|(id, level)| rule(id, level)).collect()
}

fn rule(id: &str, level: SarifLevel) -> SarifRule {
    let RuleHelp { summary, background, remedy, page } = meaning(id);
    // GitHub calls these critical, high, medium and low.
    let security_severity = match level {
        SarifLevel::Error if id == RuleId::Leak.name() => "9.5",
        SarifLevel::Error => "8.0",
        SarifLevel::Warning => "5.0",
        SarifLevel::Note => "2.0",
    };
    SarifRule {
        id: id.to_owned(),
        short_description: message(summary),
        full_description: message(&format!("{summary}. {background}")),
        help: message(&format!("{summary}. {remedy} See {page} in the manual of dscc.")),
        default_configuration: SarifRuleConfiguration { level },
        properties: SarifRuleProperties { security_severity, tags: ["security"] },
    }
}

fn meaning(id: &str) -> RuleHelp {
    match id.split_once('/') {
        Some(("hidden", _)) => RuleHelp {
            summary: "A set of policies is blocked although every smaller part of it passes",
            background: "A review of the tools pair by pair would not find it.",
            remedy: "If an agent needs the whole set, change one of the policies or split the agent's work.",
            page: "docs/analysis.md",
        },
        Some(("lint", _)) => RuleHelp {
            summary: "The catalog has a fault",
            background: "Every verdict rests on the catalog, so a fault in it can hide a finding or cause one.",
            remedy: "Run `dscc lint` to see the line and how to correct it.",
            page: "docs/catalogs.md",
        },
        Some(("setup", _)) => of_setup(id),
        None if id == EXPOSED => RuleHelp {
            summary: "A secret reached the model and the recording",
            background: "It was not seen to go further, but whoever can read the recording can read the secret.",
            remedy: "Rotate it if your policy says so, and keep it where agents do not read.",
            page: "docs/secrets.md",
        },
        family => of_finding(family.map_or(id, |(_, name)| name)),
    }
}

fn of_setup(id: &str) -> RuleHelp {
    let (summary, background, remedy) = match id {
        sarif_setup::OPEN_FLOW => (
            "An agent can send protected data out with no prompt",
            "Its settings let it both read the data and use a way out.",
            "Run `dscc scan` for the smallest change that closes the flow.",
        ),
        sarif_setup::PROMPTED_FLOW => (
            "Only a prompt keeps an agent from sending protected data out",
            "Whoever approves the call has to notice what it carries.",
            "If the agent does not need the data or the tool, deny it.",
        ),
        sarif_setup::CREDENTIAL => (
            "A credential is written into an agent's settings",
            "Whoever can read the file can use it, and so can the agent.",
            "Rotate it, and have the settings take it from an environment variable.",
        ),
        _ => (
            "An agent's settings grant more than its recorded sessions needed",
            "A grant that is not needed can only be misused.",
            "Remove the rule, or put the narrower ones in its place.",
        ),
    };
    RuleHelp { summary, background, remedy, page: "docs/scan.md" }
}

fn of_finding(name: &str) -> RuleHelp {
    let rule = RuleId::all().find(|rule| rule.name() == name).unwrap_or(RuleId::Gate);
    let (background, remedy) = match rule {
        RuleId::Leak => (
            "The recording shows both where the data came in and the call that carried it.",
            "If the call ran, rotate the secret or tell the data's owner. If it was refused, find out why it was tried.",
        ),
        RuleId::Steered => (
            "Someone other than the user may have chosen what the agent did.",
            "Undo what the call did, and find out who wrote the content.",
        ),
        RuleId::Guard(_) => (
            "The call breaks a guard of the catalog. That alone does not show that any data moved.",
            "Decide whether the catalog is right to forbid this, and then change the agent's tools or the catalog.",
        ),
        RuleId::Checkout(_) => (
            "The policies of these tools do not allow one agent to hold them all.",
            "Take a tool out of the chain, or have the owner of its policy change it.",
        ),
        RuleId::Gate => ("The gate's log has the reason.", "Check that the gate was right to step in."),
    };
    let facts = rule.facts();
    RuleHelp { summary: facts.description, background, remedy, page: facts.page }
}
