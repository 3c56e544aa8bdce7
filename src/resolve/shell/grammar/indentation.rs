//! The grammar misses a line break that has a backslash right after it. It takes a line such as `\curl a` for more words
//! of the line before, which would hide a command. A space at the start of that line means nothing to the shell, and
//! sets the grammar right.

use tree_sitter::Tree;

/// `source` with a space before each backslash that starts a line of commands, or `None` if it has no such line.
pub fn before_backslashes(source: &str, tree: &Tree) -> Option<String> {
    let (mut indented, mut done) = (String::new(), 0);
    for (line_break, _) in source.match_indices("\n\\") {
        if ends_a_line(source, tree, line_break) {
            indented.extend([&source[done..=line_break], " "]);
            done = line_break + 1;
        }
    }
    if indented.is_empty() { None } else { Some(indented + &source[done..]) }
}

/// Whether the line break at this position is neither quoted nor escaped.
fn ends_a_line(source: &str, tree: &Tree, line_break: usize) -> bool {
    let kind_at = |at: usize| tree.root_node().descendant_for_byte_range(at, at + 1).map_or("", |node| node.kind());
    let backslashes = source[..line_break].bytes().rev().take_while(|byte| *byte == b'\\').count();
    let is_escaped = backslashes % 2 == 1 && kind_at(line_break - 1) != "comment";
    let is_quoted = matches!(
        kind_at(line_break),
        "string" | "string_content" | "raw_string" | "ansi_c_string" | "heredoc_body" | "heredoc_content"
    );
    !is_escaped && !is_quoted
}
