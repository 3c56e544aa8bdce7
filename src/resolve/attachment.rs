//! Resolves content that came with no tool call as if a call had brought it.

use serde_json::json;

use super::reach::Reach;
use super::{Resolved, Resource, distinct, labels, urls};
use crate::model::{Attachment, AttachmentSource, Call, Catalog, Member, Taint};

/// The name of the tool in the origin of whatever an attachment brought.
const TOOL: &str = "attachment";

/// No policy applies to an attachment, so only labels give it a taint. The agent did not act, so nothing is outbound.
pub fn resolve(catalog: &Catalog, attachment: &Attachment) -> (Call, Resolved) {
    let mut call = Call { tool: TOOL.to_owned(), directory: attachment.directory.clone(), ..Call::default() };
    match &attachment.source {
        AttachmentSource::File(file) => call.resources.push(file.expose().into_owned()),
        AttachmentSource::Command(command) => call.arguments = json!({"command": command.expose()}).into(),
        AttachmentSource::Notice => {}
    }
    let mut reach = Reach::of(catalog, None, &call);
    if let AttachmentSource::Command(command) = &attachment.source {
        // The command itself is not a file's name, though it may look like one.
        let whole = super::names::normalise(&command.expose(), call.directory.as_deref());
        reach.reads.retain(|name| *name != whole);
        reach.reads.extend(urls::links_in(&command.expose()).map(str::to_owned));
    }
    let resource = |name: String| {
        let taint = labels::of(&catalog.labels, &name, call.directory.as_deref(), Taint::default()).taint;
        Resource { name, taint }
    };
    let resources: Vec<Resource> = distinct(reach.reads).into_iter().map(resource).collect();
    let resolved = Resolved {
        member: Member::unknown(TOOL),
        taint: resources.iter().map(|resource| resource.taint).fold(Taint::default(), Taint::join),
        resources,
        outbound: false,
        destinations: Vec::new(),
        targets: Vec::new(),
        writes: Vec::new(),
        erases: Vec::new(),
        vouches: attachment.source != AttachmentSource::Notice,
        moves: reach.moves,
        output: reach.output,
        gaps: Vec::new(),
        actions: Vec::new(),
        tagged_commands: Vec::new(),
        has_command: reach.has_command,
        is_guessed: false,
    };
    (call, resolved)
}
