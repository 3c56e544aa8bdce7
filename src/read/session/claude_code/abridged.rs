//! A line without its result's text. serde crawls over a long string, stopping at each escape; finding its end is far quicker.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use super::syntax::Line;
use crate::read::session::content::Content;

const WORTH_CUTTING: usize = 600;
const OPENING: &str = r#""content":""#;

pub struct Abridged<'a> {
    /// The line with an empty string in place of `literal`.
    text: String,
    cut_at: usize,
    /// The JSON string that was taken out, quotes included.
    pub literal: &'a str,
}

impl<'a> Abridged<'a> {
    pub fn new(line: &'a str) -> Option<Self> {
        static FINDER: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(OPENING));
        let bytes = Some(line.as_bytes()).filter(|bytes| bytes.len() >= WORTH_CUTTING)?;
        let cut_at = FINDER.find(bytes)? + OPENING.len() - 1;
        let is_unescaped =
            |&quote: &usize| bytes[..quote].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0;
        let end = memchr::memchr_iter(b'"', &bytes[cut_at + 1..]).map(|at| cut_at + 1 + at).find(is_unescaped)? + 1;
        Some(Self { text: [&line[..cut_at], "\"\"", &line[end..]].concat(), cut_at, literal: &line[cut_at..end] })
    }

    /// `None` unless what was cut is the content of the line's one block, a result.
    pub fn parse(&self) -> Option<Line<'_>> {
        let line: Line<'_> = serde_json::from_str(&self.text).ok()?;
        let Content::Blocks(blocks) = line.message.as_ref()?.content.as_ref()? else { return None };
        let [block] = blocks.as_slice() else { return None };
        let is_the_cut = std::ptr::eq(block.content?.get().as_ptr(), self.text[self.cut_at..].as_ptr());
        (is_the_cut && block.kind.as_deref() == Some("tool_result") && line.kind.as_deref() == Some("user"))
            .then_some(line)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_the_text_of_a_result_is_cut() {
        let text = "a \"quoted\" path\\".repeat(60);
        let line = |block| json!({ "type": "user", "message": { "content": [block] } }).to_string();
        let result = line(json!({ "type": "tool_result", "content": text, "is_error": true }));
        let abridged = Abridged::new(&result).unwrap();
        assert!(abridged.parse().is_some() && serde_json::from_str::<String>(abridged.literal).unwrap() == text);
        assert!(
            Abridged::new(&line(json!({ "type": "tool_use", "input": { "content": text } })))
                .unwrap()
                .parse()
                .is_none()
        );
    }
}
