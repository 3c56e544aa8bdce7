//! A verdict with its core and repairs, as JSON.

use serde_json::{Value, json};

use super::verdict::{self, owners, tool_names};
use crate::analysis::repair::{Repair, Triage};
use crate::engine::Verdict;
use crate::model::{Catalog, PolicyEdit};
use crate::report::{policy, repair};

pub fn triaged(catalog: &Catalog, judged: &Verdict, triage: &Triage) -> Value {
    let mut whole = verdict::verdict(catalog, judged);
    whole["core"] = json!(tool_names(&triage.core));
    whole["core_causes"] = repair::core_causes(catalog, triage).iter().map(|it| verdict::cause(catalog, it)).collect();
    whole["core_cut_short"] = json!(triage.core_cut_short);
    whole["blocked_alone"] = json!(tool_names(&triage.blocked_alone));
    whole["repairs"] = triage.repairs.iter().map(|it| offer(catalog, it)).collect();
    whole
}

fn offer(catalog: &Catalog, repair: &Repair) -> Value {
    match repair {
        Repair::Drop { tools, .. } => json!({ "kind": "drop", "tools": tool_names(tools) }),
        Repair::Split { chains, cut_short } => json!({
            "kind": "split",
            "chains": chains.iter().map(tool_names).collect::<Vec<_>>(),
            "cut_short": cut_short,
        }),
        Repair::Edit { edits, opens, closes, cut_short } => json!({
            "kind": "edit",
            "edits": edits.iter().map(|it| edit(catalog, it)).collect::<Vec<_>>(),
            "owners": owners(catalog, edits.iter().map(|it| it.policy)),
            "opens": opens,
            "closes": closes,
            "cut_short": cut_short,
        }),
    }
}

fn edit(catalog: &Catalog, edit: &PolicyEdit) -> Value {
    let (policy, field) = (catalog.policy(edit.policy), edit.change.field());
    let ([from, to], place) = (repair::values(catalog, edit), policy.location_of(field));
    json!({
        "policy": policy.id,
        "owner": policy.owner,
        "field": policy::key(catalog, field),
        "from": from,
        "to": to,
        "file": place.map(|place| &place.file.name),
        "line": place.map(|place| place.line()),
    })
}
