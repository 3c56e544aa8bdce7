//! Tells whether an inline script is plain: it only parses, prints and opens files that it names.
//!
//! The checks are allowlists: each kind of syntax, import, name and method in a plain script must be listed. A check
//! returns `None` for anything else, and the script is then reported as a gap.

mod effects;
mod javascript;
mod python;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::collections::BTreeSet;

use compact_str::CompactString;
use tree_sitter::{Language, Node, Parser, Tree};

pub use self::effects::Commands;
use crate::model::secrets::{SecretWords, WordList};

/// The longest script that is checked. For some texts, both parsers take time that grows with the square of the length.
const LONGEST: usize = 24 * 1024;
const MAX_DEPTH: usize = 100;
/// The most string values that one expression may have. It also bounds the depth to which an expression is evaluated.
const MOST_TEXTS: usize = 64;
/// The most expressions that are worked out in one script.
const FUEL: usize = 4096;

/// All that a plain script touches.
#[derive(Debug, Default)]
pub struct Touches {
    pub reads: BTreeSet<String>,
    pub writes: BTreeSet<String>,
    pub variables: BTreeSet<String>,
    /// Set if the script may read the whole environment, to the language's name for it, such as `os.environ`.
    pub environment: Option<&'static str>,
    /// The modules that the script loads. A local file of the same name could be loaded in place of one.
    pub modules: BTreeSet<String>,
}

/// A script, with the arguments that follow it.
#[derive(Clone, Copy)]
pub struct Script<'a> {
    pub words: &'a SecretWords,
    pub code: &'a str,
    pub arguments: &'a [CompactString],
}

fn is_checked(words: &SecretWords, language: &str) -> bool {
    words.has(WordList::PythonPrograms, language) || words.has(WordList::JavascriptPrograms, language)
}

/// Returns what the script touches, or `None` if it is not plain.
fn touches(language: &str, script: Script<'_>) -> Option<Touches> {
    // The grammars and the interpreters disagree on whether these characters end a line or a comment.
    let is_odd = |c: char| c.is_control() && c != '\n' && c != '\t' || c == '\u{2028}' || c == '\u{2029}';
    let code = script.code.replace("\r\n", "\n");
    if code.len() > LONGEST || code.contains(is_odd) {
        return None;
    }
    let script = Script { code: &code, ..script };
    let touches = if script.words.has(WordList::PythonPrograms, language) {
        python::touches(script, parse(&tree_sitter_python::LANGUAGE.into(), &code)?.root_node())
    } else {
        javascript::touches(script, parse(&tree_sitter_javascript::LANGUAGE.into(), &code)?.root_node())
    }?;
    // Some runtimes open URLs as files, and a write to a process's memory or to a device can do anything.
    let is_file = |path: &String| !path.contains("://") && !path.contains('{') && !path.starts_with("\\\\");
    let is_special = |path: &String| {
        path.split('/').any(|part| part == "proc" || part == "dev" && path.starts_with("/dev"))
            && !["/dev/null", "/dev/stdout", "/dev/stderr"].contains(&path.as_str())
    };
    let is_plain = touches.reads.iter().chain(&touches.writes).all(is_file) && !touches.writes.iter().any(is_special);
    is_plain.then_some(touches)
}

fn parse(language: &Language, code: &str) -> Option<Tree> {
    thread_local! {
        /// A parser keeps its working memory for the next script.
        static PARSER: RefCell<Parser> = RefCell::new(Parser::new());
    }
    let tree = PARSER.with_borrow_mut(|parser| {
        parser.set_language(language).ok()?;
        parser.parse(code, None)
    })?;
    (!tree.root_node().has_error() && is_shallow(&tree)).then_some(tree)
}

/// The checks recurse over the tree, so its depth is bounded first.
fn is_shallow(tree: &Tree) -> bool {
    let (mut cursor, mut depth) = (tree.walk(), 0);
    while depth <= MAX_DEPTH {
        // A node with few others below it cannot be deep.
        if depth + cursor.node().descendant_count() > MAX_DEPTH && cursor.goto_first_child() {
            depth += 1;
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return true;
            }
            depth -= 1;
        }
    }
    false
}

impl<'a> Script<'a> {
    fn text(self, node: Node<'_>) -> &'a str {
        self.code.get(node.byte_range()).unwrap_or_default()
    }

    /// Whether `name` is on the list in exactly this letter case. `SecretWords::has` compares in lower case.
    fn lists(self, list: WordList, name: &str) -> bool {
        self.words.list(list).iter().any(|known| known == name)
    }

    /// The argument at a position that the script gives as a number, counted from 1.
    fn argument(self, position: Node<'_>) -> Option<Vec<String>> {
        let argument = self.arguments.get(self.text(position).parse::<usize>().ok()?.checked_sub(1)?)?;
        Some(vec![argument.to_string()])
    }
}

fn children(node: Node<'_>) -> Vec<Node<'_>> {
    // Half of all nodes have no children, and a cursor takes an allocation.
    if node.named_child_count() == 0 {
        return Vec::new();
    }
    node.named_children(&mut node.walk()).filter(|child| child.kind() != "comment").collect()
}

fn field<'t>(node: Node<'t>, name: &str) -> Option<Node<'t>> {
    node.child_by_field_name(name)
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

/// Whether a name is ASCII and does not start with `__`. Other letters may be folded into ASCII ones, and both
/// languages keep their internals under names with `__`.
fn is_ordinary_name(name: &str) -> bool {
    !name.starts_with("__") && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// Returns every text that results from joining one choice from each part. With a separator the parts form a path, and
/// an absolute part after the first gives `None`.
fn combine(parts: Vec<Vec<String>>, separator: &str) -> Option<Vec<String>> {
    const LONGEST_PATH: usize = 4096;
    let mut parts = parts.into_iter();
    let mut all = parts.next().unwrap_or_else(|| vec![String::new()]);
    for part in parts {
        require(all.len() * part.len() <= MOST_TEXTS)?;
        require(separator.is_empty() || part.iter().all(|it| !it.starts_with('/') && it.get(1..2) != Some(":")))?;
        all = all.iter().flat_map(|start| part.iter().map(move |end| format!("{start}{separator}{end}"))).collect();
        require(all.iter().all(|text| text.len() <= LONGEST_PATH))?;
    }
    Some(all)
}

/// The text of a string whose only escapes are doubled backslashes.
fn unescaped(written: &str) -> Option<String> {
    require(!written.replace("\\\\", "").contains('\\'))?;
    Some(written.replace("\\\\", "\\"))
}
