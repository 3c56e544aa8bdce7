//! What each dialog offers.

use std::sync::Arc;

use super::dialog::{Dialog, PRESENT};
use super::request::{Document, Request};
use super::screens::View;
use super::workspace::Workspace;
use crate::model::{
    Catalog, Classification, ControlLevel, Diagnostic, FieldValue, FlowDirection, PolicyEdit, PolicyField, PolicyId,
    Ttl, Zones,
};
use crate::report::text::{Line, table};
use crate::report::words::{count, list};
use crate::report::{diagnostic, policy};
use crate::store::catalogs::CatalogRef;
use crate::store::draft::{CatalogEdit, Draft};

/// A choice, marked if it is the present one.
pub fn option(is_present: bool, name: impl std::fmt::Display) -> Line {
    Line::new().accent(if is_present { PRESENT } else { "  " }).plain(name)
}

fn question<'a>(title: &str, text: String, answers: impl IntoIterator<Item = (&'a str, Request)>) -> Dialog {
    let mut document = Document::of([Line::new().plain(text), Line::new()]);
    for (answer, request) in answers {
        document.link(option(false, answer), request);
    }
    Dialog::new(title, document)
}

pub fn error(title: &str, error: &Diagnostic) -> Dialog {
    Dialog::new(title, Document::of(diagnostic::error(error)))
}

/// The menu of catalogs. Under Replay the chosen one judges the sessions, and elsewhere it is the one on show.
pub fn catalogs(offered: &[CatalogRef], view: View, workspace: &Workspace) -> Dialog {
    let for_sessions = view.tab() == View::Incidents;
    let present = if for_sessions { workspace.auditor.catalog.as_ref() } else { Some(&workspace.which) };
    let mut menu = Document::default();
    if for_sessions {
        menu.link(option(present.is_none(), "each session's own"), Request::JudgeWith(None));
    }
    for which in offered {
        let request =
            if for_sessions { Request::JudgeWith(Some(which.clone())) } else { Request::ShowCatalog(which.clone()) };
        menu.link(option(present == Some(which), which), request);
    }
    menu.link(option(false, "another file…"), Request::AskForCatalog);
    Dialog::new(if for_sessions { "Judge the sessions with" } else { "Show the catalog" }, menu)
}

pub fn catalog_path() -> Dialog {
    Dialog::prompt("Open a catalog", "Its path:", "", |path| Request::ShowCatalog(CatalogRef::named(path)))
}

pub fn unsaved(draft: &Draft) -> Dialog {
    let text = format!("{} has {}.", draft.which, count(draft.unsaved(), "unsaved edit"));
    question(
        "Quit",
        text,
        [
            ("Save and quit", Request::Save(None)),
            ("Quit without saving (Ctrl-C)", Request::Abandon),
            ("Stay", Request::Nothing),
        ],
    )
}

pub fn save_as(draft: &Draft) -> Dialog {
    let text = match draft.which {
        CatalogRef::Scanned(_) => "The tools that the scan found go to a new catalog file:".to_owned(),
        _ => format!("{} is built in. Your edits go to a new file that includes it:", draft.which),
    };
    Dialog::prompt("Save as", &text, &draft.edited.root.name, |path| match std::path::Path::new(path).exists() {
        true => Request::AskAgain("That file exists; choose another name."),
        false => Request::Save(Some(path.into())),
    })
}

pub fn conflict(draft: &Draft) -> Dialog {
    let text = format!("{} has changed on disk since it was read, so nothing was written.", draft.which);
    let answers = [
        ("Reload it and make my edits again on top, unsaved", Request::Reload { keep_edits: true }),
        ("Reload it and drop my edits", Request::Reload { keep_edits: false }),
        ("Leave everything as it is", Request::Nothing),
    ];
    question("Not saved", text, answers)
}

pub fn policies(catalog: &Catalog, tools: Vec<String>) -> Dialog {
    let title = format!("Reassign {}", if let [tool] = &tools[..] { tool.clone() } else { count(tools.len(), "tool") });
    let tools: Arc<[String]> = tools.into();
    let present = tools.first().and_then(|name| catalog.tools.find(name)).map(|tool| catalog.tools[tool].usual_policy);
    let row = |id| {
        let it = catalog.policy(id);
        vec![
            option(present == Some(id), &it.id),
            policy::taint(it.own_taint()).warn(if it.is_outbound() { " ↗" } else { "" }),
        ]
    };
    let mut menu = Document::of((tools.len() > 1).then(|| Line::new().dim(list(tools.iter(), 4))));
    for (line, id) in
        table(catalog.written_policy_ids().map(row).collect()).into_iter().zip(catalog.written_policy_ids())
    {
        menu.link(
            line,
            Request::Edit(vec![CatalogEdit::Tools {
                names: Arc::clone(&tools),
                policy: Some(catalog.policy(id).id.clone()),
            }]),
        );
    }
    Dialog::new(title, menu).outlasting_edits()
}

pub fn labels(resources: &[String]) -> Dialog {
    let [resource] = resources else {
        let choices = resources.iter().map(|name| (name.as_str(), Request::Label(vec![name.clone()])));
        return question("What if: label", "Which resource?".to_owned(), choices);
    };
    let label = |classification, no_transmit, untrusted| {
        Request::Edit(vec![CatalogEdit::Label { resource: resource.clone(), classification, no_transmit, untrusted }])
    };
    let choices = [
        ("confidential and no-transmit", label(Some(Classification::Confidential), true, false)),
        ("restricted and no-transmit", label(Some(Classification::Restricted), true, false)),
        ("confidential", label(Some(Classification::Confidential), false, false)),
        ("untrusted: outsiders may have written it", label(None, false, true)),
    ];
    question("What if: label", resource.clone(), choices)
}

pub fn fields(catalog: &Catalog, id: PolicyId) -> Dialog {
    let subject = catalog.policy(id);
    if subject.is_derived() {
        let choices =
            subject.derived_from.iter().map(|&id| (catalog.policy(id).title.as_str(), Request::EditPolicy(id, None)));
        return question("What if", format!("{} is derived. Edit one of its choices:", subject.id), choices);
    }
    let plain = [
        PolicyField::Classification,
        PolicyField::Flow,
        PolicyField::NoTransmit,
        PolicyField::Untrusted,
        PolicyField::Zones,
        PolicyField::Ttl,
    ];
    let mut controls: Vec<_> = (0..catalog.controls.len()).collect();
    controls.sort_by_key(|&control| subject.level_of(control).is_none());
    let mut menu = Document::default();
    for field in plain.into_iter().chain(controls.into_iter().map(PolicyField::Control)) {
        let line =
            Line::new().plain(policy::key(catalog, field)).pad_to(16).accent(policy::value(catalog, subject, field));
        menu.link(line, Request::EditPolicy(id, Some(field)));
    }
    Dialog::new(format!("What if: edit {} ({})", subject.title, policy::owner(subject)), menu)
}

pub fn values(catalog: &Arc<Catalog>, id: PolicyId, field: PolicyField) -> Dialog {
    let subject = catalog.policy(id);
    let title = format!("{}: {}", subject.title, policy::key(catalog, field));
    let changes: Vec<FieldValue> = match field {
        PolicyField::Classification => Classification::ALL.iter().copied().map(FieldValue::Classification).collect(),
        PolicyField::Flow => FlowDirection::ALL.iter().map(|&flow| FieldValue::Flow(vec![flow])).collect(),
        PolicyField::NoTransmit => [false, true].map(FieldValue::NoTransmit).into(),
        PolicyField::Untrusted => [false, true].map(FieldValue::Untrusted).into(),
        PolicyField::Control(control) => {
            ControlLevel::ALL.iter().map(|&level| FieldValue::Control(control, level)).collect()
        }
        PolicyField::Zones => return zones(catalog, id, title),
        PolicyField::Ttl => {
            let catalog = Arc::clone(catalog);
            return Dialog::prompt(&title, "Hours:", &subject.ttl.hours().to_string(), move |hours| {
                let ttl = hours.parse().ok().and_then(Ttl::from_hours);
                ttl.map_or(Request::AskAgain("The TTL must be a positive number of hours."), |ttl| {
                    edit(&catalog, id, FieldValue::Ttl(ttl))
                })
            });
        }
    };
    let mut menu = Document::default();
    for change in changes {
        let value = policy::value(catalog, &catalog.changed(subject, &change), field);
        let is_present = value == policy::value(catalog, subject, field);
        menu.link(option(is_present, value), if is_present { Request::Nothing } else { edit(catalog, id, change) });
    }
    Dialog::new(title, menu)
}

fn edit(catalog: &Catalog, policy: PolicyId, change: FieldValue) -> Request {
    Request::Edit(vec![CatalogEdit::of(catalog, &PolicyEdit { policy, change })])
}

fn zones(catalog: &Catalog, id: PolicyId, title: String) -> Dialog {
    let present = &catalog.policy(id).zones;
    let mut menu = Document::of([Line::new().dim("Choosing a zone adds it to the list, or takes it off.")]);
    let any = if present.is_any() { Request::Nothing } else { edit(catalog, id, FieldValue::Zones(Zones::ANY)) };
    menu.link(option(present.is_any(), "any zone"), any);
    for (position, zone) in catalog.zones.iter().enumerate() {
        let is_listed = present.listed().any(|listed| listed == position);
        let toggled = present.listed().filter(|&listed| listed != position).chain((!is_listed).then_some(position));
        let line = option(is_listed, &zone.name).warn(if zone.external { " (external)" } else { "" });
        menu.link(line, edit(catalog, id, FieldValue::Zones(Zones::only(toggled))));
    }
    Dialog::new(title, menu)
}
