//! The words of a Windows command line, with the variables of cmd in them.

use crate::resolve::shell::cursor::Cursor;
use crate::resolve::shell::tree::{Word, WordPart};

/// Splits a line into words as Windows programs do. A word that starts with a quote gets an empty first part as a
/// marker, by which `start` recognises a window title.
pub fn words(line: &str) -> Vec<Word> {
    words_in_loops(line, &[])
}

/// `loops` are the letters of the `for` loops around the line, from the outermost.
pub fn words_in_loops(line: &str, loops: &[char]) -> Vec<Word> {
    let (mut at, mut words) = (Cursor::new(line), Vec::new());
    loop {
        at.take_while(char::is_whitespace);
        if at.rest.is_empty() {
            return words;
        }
        let (mut word, mut is_quoted) = (Word::new(), false);
        if at.is_at("\"") {
            word.push(WordPart::Text("".into()));
        }
        while at.peek().is_some_and(|c| is_quoted || !c.is_whitespace()) {
            // A folder's name may end in a backslash just before the closing quote.
            let is_escaped_quote = at.is_at("\\\"") && !matches!(at.rest.get(2..3), None | Some(" "));
            if is_escaped_quote && at.eat("\\\"") {
                push(&mut word, '"');
            } else if at.eat("\"") {
                is_quoted = !is_quoted;
            } else {
                expand(&mut at, loops, is_quoted, &mut word);
            }
        }
        words.push(word);
    }
}

/// The text as one word, with its quotes and spaces.
pub fn whole(text: &str, loops: &[char]) -> Word {
    let (mut at, mut word) = (Cursor::new(text), Word::new());
    while !at.rest.is_empty() {
        expand(&mut at, loops, true, &mut word);
    }
    word
}

fn push(word: &mut Word, c: char) {
    match word.last_mut() {
        Some(WordPart::Text(text)) if !text.is_empty() => text.push(c),
        _ => word.push(WordPart::Text([c].into_iter().collect())),
    }
}

/// Takes one character or variable.
fn expand(at: &mut Cursor<'_>, loops: &[char], quoted: bool, word: &mut Word) {
    let Some(sign) = at.take() else { return };
    if sign == '%' || sign == '!' {
        let mut ahead = *at;
        let name = ahead.take_while(|c| c.is_ascii_alphanumeric() || c == '_').to_uppercase();
        let is_edited = ahead.eat(":");
        if is_edited {
            ahead.take_while(|c| !"%!".contains(c));
        }
        // `%20%` is more likely part of a URL, and `%a%b` two loop variables.
        let is_loop = name.len() == 1 && at.peek().is_some_and(|letter| loops.contains(&letter));
        if name.starts_with(|c: char| !c.is_ascii_digit()) && !is_loop && ahead.take() == Some(sign) {
            *at = ahead;
            if is_edited {
                word.extend([WordPart::Output(Vec::new()), WordPart::Derived(name)]);
            } else {
                word.push(WordPart::Variable { name, quoted });
            }
            return;
        }
    }
    if let ('%', Some(&innermost)) = (sign, loops.last()) {
        let mut ahead = *at;
        ahead.eat("%");
        let is_modified = ahead.eat("~");
        while is_modified
            && ahead.peek_second().is_some_and(|c| c.is_ascii_alphabetic())
            && ahead.take_if(|c| "fdpnxsatz".contains(c)).is_some()
        {}
        // `for /f` puts the further tokens of a line into the letters after the declared one, so an undeclared letter
        // counts as the innermost loop's variable.
        if let Some(letter) = ahead.take_if(|c| c.is_ascii_alphabetic()) {
            *at = ahead;
            let letter = if loops.contains(&letter) { letter } else { innermost };
            return word.push(WordPart::Variable { name: loop_variable(letter), quoted });
        }
    }
    push(word, sign);
}

pub fn loop_variable(letter: char) -> String {
    format!("%{letter}")
}
