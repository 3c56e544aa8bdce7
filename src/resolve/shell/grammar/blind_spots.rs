//! The places where the grammar overlooks a command or a variable, and yet reports no error.

use tree_sitter::{Node, Tree};

/// `source` with padding that means nothing to the shell and sets the grammar right, or `None` if it needs none.
pub fn padded(source: &str, tree: &Tree) -> Option<String> {
    let (mut padded, mut done) = (String::new(), 0);
    for line_break in memchr::memchr_iter(b'\n', source.as_bytes()) {
        if let Some((at, padding)) = padding_after(source, tree, line_break) {
            padded.extend([&source[done..at], padding]);
            done = at;
        }
    }
    if padded.is_empty() { None } else { Some(padded + &source[done..]) }
}

/// What the line after this line break needs, and where.
fn padding_after(source: &str, tree: &Tree, line_break: usize) -> Option<(usize, &'static str)> {
    let line = &source[line_break + 1..];
    let text = line.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
    let start = source.len() - text.len();
    // The grammar takes a line such as `\curl a` for more words of the line before.
    if line.starts_with('\\') && ends_a_line(source, tree, line_break) {
        return Some((start, " "));
    }
    // In a here-document it takes the first sign after any indentation for plain text.
    let is_indented = text.len() < line.len();
    if is_indented && text.starts_with(['$', '\\']) && is_expanded_text(source, node_at(tree, start)?) {
        return Some((start, "\\\n"));
    }
    None
}

/// Whether the tree has a substitution as plain text where the shell may run it.
pub fn misses_a_substitution(source: &str, tree: &Tree) -> bool {
    let starts = source.match_indices("$(").chain(source.match_indices("`"));
    starts.filter(|(at, _)| !is_escaped(source, *at)).any(|(at, start)| {
        let Some(node) = node_at(tree, at) else { return false };
        match node.kind() {
            "regex" | "extglob_pattern" => true,
            // Single quotes do not quote in `"${a:-'$(b)'}"`.
            "raw_string" => is_in_an_expansion(node),
            // Between backticks, escaped ones start another substitution.
            "`" => node.parent().and_then(|it| source.get(it.byte_range())).is_some_and(|text| text.contains("\\`")),
            // Backticks in such text are found when the tree is turned into steps.
            kind => start == "$(" && (matches!(kind, "word" | "string_content") || is_expanded_text(source, node)),
        }
    })
}

fn is_in_an_expansion(node: Node<'_>) -> bool {
    let Some(parent) = node.parent() else { return false };
    let outer = if parent.kind() == "concatenation" { parent.parent() } else { Some(parent) };
    outer.is_some_and(|outer| outer.kind() == "expansion")
}

/// Whether the shell would cut this part of a here-document elsewhere. `skips_tabs` is set after `<<-`.
pub fn is_miscut(source: &str, part: Node<'_>, skips_tabs: bool) -> bool {
    match part.kind() {
        // The grammar takes the `;` of `<<E; a` for a part of the name.
        "heredoc_start" => {
            let name = source.get(part.byte_range()).unwrap_or_default();
            !name.starts_with(['\'', '"']) && name.contains([';', '|', '&', '<', '>', '(', ')'])
        }
        "heredoc_end" => !is_a_true_end(source, part, skips_tabs),
        _ => false,
    }
}

/// The grammar ends a here-document at any line that starts with its name, even after white space.
fn is_a_true_end(source: &str, end: Node<'_>, skips_tabs: bool) -> bool {
    let written = source.get(end.byte_range()).unwrap_or_default();
    let before = source.get(..end.end_byte() - written.trim_start().len()).unwrap_or_default();
    let before = if skips_tabs { before.trim_end_matches('\t') } else { before };
    let next = source.as_bytes().get(end.end_byte());
    // A document that has no end goes on to the end of the text.
    next.is_none() || before.ends_with('\n') && matches!(next, Some(b'\n' | b'\r' | b')'))
}

/// Whether the name of a here-document is quoted, so that nothing in its text is expanded.
pub fn is_quoted(name: &str) -> bool {
    name.contains(['\'', '"', '\\'])
}

fn node_at(tree: &Tree, at: usize) -> Option<Node<'_>> {
    tree.root_node().descendant_for_byte_range(at, at + 1)
}

fn is_escaped(source: &str, at: usize) -> bool {
    source[..at].bytes().rev().take_while(|byte| *byte == b'\\').count() % 2 == 1
}

/// Whether the line break at this position is neither quoted nor escaped.
fn ends_a_line(source: &str, tree: &Tree, line_break: usize) -> bool {
    const QUOTED: [&str; 6] =
        ["string", "string_content", "raw_string", "ansi_c_string", "heredoc_body", "heredoc_content"];
    let kind_at = |at: usize| node_at(tree, at).map_or("", |node| node.kind());
    let is_continued = is_escaped(source, line_break) && kind_at(line_break - 1) != "comment";
    !is_continued && !QUOTED.contains(&kind_at(line_break))
}

/// Whether the node is text of a here-document in which the shell expands variables and commands.
fn is_expanded_text(source: &str, node: Node<'_>) -> bool {
    let body = if node.kind() == "heredoc_content" { node.parent() } else { Some(node) };
    let Some(redirect) = body.filter(|body| body.kind() == "heredoc_body").and_then(|body| body.parent()) else {
        return false;
    };
    let name = redirect.children(&mut redirect.walk()).find(|child| child.kind() == "heredoc_start");
    name.and_then(|name| source.get(name.byte_range())).is_some_and(|name| !is_quoted(name))
}
