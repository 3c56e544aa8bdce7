//! Finds the long texts of a line as raw JSON, so that they can stay on disk when the file is large.

use crate::read::session::quick_json::Raw;
use crate::read::session::records;

/// A line's payload, parsed again so that its texts can be borrowed as they are written. `mark` is in every line that
/// has such a payload. Most lines do not, and a search is far quicker than parsing them again.
fn payload<'a, T: serde::Deserialize<'a>>(record: &'a records::Record<'_>, mark: &str) -> Option<T> {
    #[derive(serde::Deserialize)]
    struct RolloutLine<T> {
        payload: T,
    }
    memchr::memmem::find(record.text.as_bytes(), mark.as_bytes())?;
    Some(record.parse::<RolloutLine<T>>().ok()?.payload)
}

/// The `output` of a line's payload, as it is written.
pub fn output<'a>(record: &'a records::Record<'_>) -> Option<&'a str> {
    #[derive(serde::Deserialize)]
    struct Payload<'a> {
        #[serde(borrow)]
        output: Raw<'a>,
    }
    Some(payload::<Payload<'_>>(record, "\"output\"")?.output.0)
}

/// The text of a line's payload as it is written, if that is an agent's message with one part.
pub fn words<'a>(record: &'a records::Record<'_>) -> Option<&'a str> {
    #[derive(serde::Deserialize)]
    struct Payload<'a> {
        #[serde(borrow)]
        content: [Part<'a>; 1],
    }
    #[derive(serde::Deserialize)]
    struct Part<'a> {
        #[serde(borrow)]
        text: Raw<'a>,
    }
    let [part] = payload::<Payload<'_>>(record, "\"output_text\"")?.content;
    Some(part.text.0)
}
