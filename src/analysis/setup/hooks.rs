//! What happens with no call and so with no prompt: hooks, and the sharing of sessions.

use super::ends::{Ends, ScannedProfile, outbound_member};
use super::{Route, commands};
use crate::model::setup::{
    Ability, Approval, ConfiguredHook, Grant, HookLaunch, Matcher, Permission, Remark, SENDING_HOOKS,
};
use crate::read::settings::facts;
use crate::resolve::{shell, urls};

pub fn text(hook: &ConfiguredHook) -> &str {
    match &hook.launch {
        HookLaunch::Command(text) | HookLaunch::Url(text) => text,
    }
}

/// A hook is a way out if it sends, and either reads a secret file or is given what the tools return.
pub fn add(ends: &mut Ends, subject: ScannedProfile<'_>) {
    let ScannedProfile { scene, settings, .. } = subject;
    if let Some(grant) = &settings.publishing {
        let permission = Permission::new(Ability::Command, Matcher::Any, Approval::Runs, grant.clone());
        let member = outbound_member(scene.catalog, SENDING_HOOKS);
        Ends::add_to(&mut ends.sinks, subject.end(&grant.text, Route::Publishes, &permission, member));
    }
    for hook in settings.hooks.iter().filter(|hook| !is_our_gate(text(hook))) {
        let (effects, leaves) = match &hook.launch {
            HookLaunch::Url(url) => (shell::Effects::default(), !urls::is_loopback(url)),
            HookLaunch::Command(command) => {
                let effects = shell::analyse(scene.catalog, command);
                let leaves = effects.leaves_machine;
                (effects, leaves)
            }
        };
        let name = format!("{} hook", hook.event);
        let grant = Grant { text: name.clone(), at: Some(hook.at.clone()), remedy: None };
        let permission = Permission::new(Ability::Command, Matcher::Any, Approval::Runs, grant);
        let route = Route::Hook(scene.masker.words(text(hook)));
        let mut has_data = facts().result_events.contains(&hook.event);
        for file in &scene.project.secret_files {
            if commands::shows(&effects, file) || commands::shows(&effects, &scene.project.short_name(file)) {
                ends.add_reader(subject, file, route.clone(), &permission);
                has_data = true;
            }
        }
        let remark = |message: String| Remark { message, at: Some(hook.at.clone()) };
        if leaves && has_data {
            let member = outbound_member(scene.catalog, SENDING_HOOKS);
            Ends::add_to(&mut ends.sinks, subject.end(&name, route, &permission, member));
        } else if leaves {
            ends.notes.push(remark(format!("The {name} contacts another machine with no prompt")));
        }
        let is_analysed = effects.gaps.is_empty() && matches!(hook.launch, HookLaunch::Command(_));
        if facts().approving_events.contains(&hook.event) && (!is_analysed || text(hook).contains("allow")) {
            ends.gaps.push(remark(format!("the {name} may approve or stop calls, which is not analysed")));
        } else if !effects.gaps.is_empty() {
            ends.gaps.push(remark(format!("the {name} runs code that is not analysed")));
        }
    }
}

/// Whether a hook is dscc's own gate, which approves nothing and sends nothing.
fn is_our_gate(command: &str) -> bool {
    let command =
        command.trim_end_matches(" || true").trim_end_matches(" || { echo 'Blocked by the dscc gate.' >&2; exit 2; }");
    let words = shlex::split(command).unwrap_or_default();
    let is_ours =
        matches!(&words[..], [program, gate, ..] if program.rsplit('/').next() == Some("dscc") && gate == "gate");
    is_ours && !command.contains([';', '&', '|', '`', '$', '\n'])
}
