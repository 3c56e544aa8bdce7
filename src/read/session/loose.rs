//! Makes calls and attachments from their loose parts, any of which a recording may lack.

use std::sync::Arc;

use jiff::Timestamp;
use serde_json::Value;

use super::builder::SessionBuilder;
use super::content;
use crate::model::{Attachment, AttachmentSource, Call};

pub fn call(id: Option<String>, tool: Option<&str>, arguments: &Value) -> Call {
    let tool = tool.unwrap_or("(unnamed)").to_owned();
    Call { id, tool, arguments: content::arguments(arguments.clone()).into(), ..Call::default() }
}

/// Content whose path is not recorded is only a notice.
pub fn file(path: Option<&str>) -> AttachmentSource {
    path.map_or(AttachmentSource::Notice, |path| AttachmentSource::File(path.into()))
}

pub fn command(command: Option<&str>) -> AttachmentSource {
    command.map_or(AttachmentSource::Notice, |command| AttachmentSource::Command(command.into()))
}

/// A notice with no text is left out.
pub fn attach(
    builder: &mut SessionBuilder,
    source: AttachmentSource,
    directory: Option<&Arc<str>>,
    text: &str,
    at: Option<Timestamp>,
) {
    if !text.is_empty() || source != AttachmentSource::Notice {
        builder.attachment(Attachment { source, directory: directory.cloned() }, text, at);
    }
}
