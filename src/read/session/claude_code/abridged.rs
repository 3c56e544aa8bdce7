//! Parses a line quickly by cutting out its tool result and the copy of it in `toolUseResult`, which are most of a
//! transcript's bytes. Both are put back unparsed afterwards.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::syntax::{Raw, TranscriptLine};
use crate::read::session::content::MessageContent;
use crate::read::session::skim;

const WORTH_CUTTING: usize = 800;
/// How many bytes after `"tool_result"` the key `"content"` is looked for.
const NEAR: usize = 120;

/// The keys of the values to cut, in the order in which they are written.
static KEYS: LazyLock<[Finder<'static>; 2]> =
    LazyLock::new(|| [Finder::new(r#""tool_result","#), Finder::new(r#""toolUseResult":"#)]);
static CONTENT: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(r#""content":"#));

/// A value that was taken out of a line.
struct Cut<'a> {
    /// Where the empty string that stands in for it starts, in the abridged line.
    stand_in: usize,
    value: &'a str,
}

/// Gives the same result as parsing `line` with serde, or `None` if the caller must do that itself.
/// `abridged` is a scratch buffer.
pub fn parse<'a>(line: &'a str, abridged: &'a mut String) -> Option<TranscriptLine<'a>> {
    if line.len() < WORTH_CUTTING {
        return None;
    }
    let [result, copy] = &*KEYS;
    let block = result.find(line.as_bytes())?;
    let content = block + end_of(&CONTENT, &line.as_bytes()[block..line.len().min(block + NEAR)])?;
    abridged.clear();
    let mut cuts = Vec::with_capacity(2);
    let mut rest = cut(line, content, abridged, &mut cuts)?;
    if let Some(start) = end_of(copy, rest.as_bytes()) {
        rest = cut(rest, start, abridged, &mut cuts).unwrap_or(rest);
    }
    abridged.push_str(rest);

    let mut parsed: TranscriptLine<'a> = serde_json::from_str(abridged).ok()?;
    put_back(&mut parsed, abridged, &mut cuts);
    // A cut that is left over was a part of something else, such as the arguments of a call.
    if cuts.is_empty() { Some(parsed) } else { None }
}

fn end_of(key: &Finder<'_>, text: &[u8]) -> Option<usize> {
    Some(key.find(text)? + key.needle().len())
}

/// Copies `text` up to the value at `start`, and returns what follows that value.
fn cut<'a>(text: &'a str, start: usize, abridged: &mut String, cuts: &mut Vec<Cut<'a>>) -> Option<&'a str> {
    let (before, from_value) = text.split_at_checked(start)?;
    let (value, rest) = from_value.split_at_checked(skim::length_of_value(from_value.as_bytes())?)?;
    abridged.push_str(before);
    cuts.push(Cut { stand_in: abridged.len(), value });
    abridged.push_str("\"\"");
    Some(rest)
}

fn put_back<'a>(line: &mut TranscriptLine<'a>, abridged: &str, cuts: &mut Vec<Cut<'a>>) {
    let mut restore = |field: &mut Option<Raw<'a>>| {
        let Some(Raw(written)) = field else { return };
        let offset = written.as_ptr().addr().wrapping_sub(abridged.as_ptr().addr());
        if let Some(position) = cuts.iter().position(|cut| cut.stand_in == offset) {
            *written = cuts.swap_remove(position).value;
        }
    };
    restore(&mut line.tool_use_result);
    if let Some(MessageContent::Blocks(blocks)) = line.message.as_mut().and_then(|body| body.content.as_mut()) {
        for block in blocks {
            restore(&mut block.content);
        }
    }
    if let Some(MessageContent::Blocks(progress)) = &mut line.data
        && let [progress] = progress.as_mut_slice()
        && let Some(MessageContent::Blocks(nested)) = &mut progress.message
        && let [nested] = nested.as_mut_slice()
    {
        put_back(nested, abridged, cuts);
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_a_result_and_its_copy_are_cut() {
        let text = "a \"quoted\" path\\".repeat(60);
        let (result, copy) = (json!({ "type": "tool_result", "content": text }), json!({ "stdout": text }));
        let line = |block| json!({ "type": "user", "message": { "content": [block] }, "toolUseResult": copy });
        let (answer, mut room) = (line(result.clone()).to_string(), String::new());
        let parsed = parse(&answer, &mut room).unwrap();
        let Some(MessageContent::Blocks(blocks)) = parsed.message.unwrap().content else { panic!("it has no blocks") };
        assert_eq!(blocks[0].content.unwrap().0, json!(text).to_string());
        assert_eq!(parsed.tool_use_result.unwrap().0, copy.to_string());

        let nested = json!({ "type": "progress", "data": { "message": line(result.clone()) } }).to_string();
        assert!(parse(&nested, &mut room).is_some());
        assert!(parse(&line(json!({ "type": "tool_use", "input": result })).to_string(), &mut room).is_none());
    }
}
