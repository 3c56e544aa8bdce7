//! Parses Bash with tree-sitter, and turns its syntax tree into steps.

mod blind_spots;

use std::cell::RefCell;

use compact_str::CompactString;
use smallvec::smallvec;
use tree_sitter::{Node, Parser};

use super::tree::{MAX_DEPTH, Redirect, Statement, StatementKind, Word, WordPart, literal_word, pipe_into};
use crate::model::CallGap;

thread_local! {
    static PARSER: RefCell<Option<Parser>> = RefCell::new({
        let mut parser = Parser::new();
        parser.set_language(&tree_sitter_bash::LANGUAGE.into()).ok().map(|()| parser)
    });
}

/// Whether the text has too many `|` or `<<`. The parser's time and memory grow with the square of their number.
pub fn would_be_slow(source: &str) -> bool {
    const MOST: usize = 2000;
    source.len() > MOST && (source.matches('|').count() > MOST || source.matches("<<").count() > MOST / 4)
}

/// Parses Bash text. After a syntax error, returns the steps that could still be recognised, followed by a gap.
pub fn parse(source: &str) -> Vec<Statement> {
    let parse_tree = |text: &str| PARSER.with_borrow_mut(|parser| parser.as_mut()?.parse(text, None));
    let (mut source, mut tree) = (source, parse_tree(source));
    let padded = tree.as_ref().and_then(|tree| blind_spots::padded(source, tree));
    if let Some(padded) = &padded {
        (source, tree) = (padded, parse_tree(padded));
    }
    let mut steps = Vec::new();
    if let Some(tree) = &tree {
        Lowering { source, depth: 0 }.statement(tree.root_node(), &mut steps);
    }
    if tree.is_none_or(|tree| tree.root_node().has_error() || blind_spots::misses_a_substitution(source, &tree)) {
        steps.push(StatementKind::Gap(CallGap::SyntaxError).into());
    }
    steps
}

#[derive(Clone, Copy)]
struct Lowering<'a> {
    source: &'a str,
    depth: usize,
}

fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).collect()
}

fn too_deep() -> Statement {
    StatementKind::Gap(CallGap::TooDeep).into()
}

impl<'a> Lowering<'a> {
    fn text(self, node: Node<'_>) -> &'a str {
        self.source.get(node.byte_range()).unwrap_or_default()
    }

    fn field(self, node: Node<'_>, name: &str) -> String {
        node.child_by_field_name(name).map(|field| self.text(field).to_owned()).unwrap_or_default()
    }

    fn deeper(self) -> Option<Self> {
        (self.depth < MAX_DEPTH).then_some(Self { depth: self.depth + 1, ..self })
    }

    fn block<'t>(self, nodes: impl IntoIterator<Item = Node<'t>>) -> Vec<Statement> {
        let mut steps = Vec::new();
        for node in nodes {
            self.statement(node, &mut steps);
        }
        steps
    }

    fn statement(self, node: Node<'_>, steps: &mut Vec<Statement>) {
        let Some(inner) = self.deeper() else { return steps.push(too_deep()) };
        let body = || inner.block(node.child_by_field_name("body"));
        match node.kind() {
            "command" => inner.command(node.children(&mut node.walk()).collect(), steps),
            "list" => inner.list(node, steps),
            "pipeline" => inner.pipeline(node, steps),
            "file_redirect" | "heredoc_redirect" | "herestring_redirect" => inner.redirect(node, steps),
            "subshell" => steps.push(StatementKind::Subshell(inner.block(children(node))).into()),
            "compound_statement"
            | "if_statement"
            | "elif_clause"
            | "else_clause"
            | "while_statement"
            | "case_statement"
            | "case_item"
            | "c_style_for_statement" => {
                steps.push(StatementKind::Group(inner.block(children(node))).into());
            }
            "for_statement" => {
                let values = node.children_by_field_name("value", &mut node.walk()).map(|n| inner.word(n)).collect();
                steps.push(StatementKind::For(self.field(node, "variable"), values, body()).into());
            }
            "function_definition" => steps.push(StatementKind::Function(self.field(node, "name"), body()).into()),
            "variable_assignment" => {
                // The index in `a[$(b)]=c` may run a command.
                steps.extend(inner.block(node.child_by_field_name("name")));
                let name = self.field(node, "name");
                let mut value = node.child_by_field_name("value").map(|value| inner.word(value)).unwrap_or_default();
                if node.child(1).is_some_and(|operator| operator.kind() == "+=") {
                    value.insert(0, WordPart::Variable { name: name.clone(), quoted: true });
                }
                steps.push(StatementKind::Assign(name, value).into());
            }
            // With no variable, `export` and `declare` print them all.
            "declaration_command" if children(node).iter().all(|child| self.text(*child).starts_with('-')) => {
                let program = self.text(node).split_whitespace().next().unwrap_or_default();
                steps.push(StatementKind::Run(vec![literal_word(program)]).into());
            }
            "declaration_command" | "unset_command" => inner.declaration(node, steps),
            "expansion" => {
                steps.extend(inner.block(children(node)));
                steps.extend(in_backticks(self.text(node)));
            }
            _ => {
                for child in children(node) {
                    inner.statement(child, steps);
                }
            }
        }
    }

    /// Adds a statement that may be skipped or may run in a process of its own, so that an assignment may not last.
    fn uncertain_statement(self, node: Node<'_>, steps: &mut Vec<Statement>) {
        if matches!(node.kind(), "variable_assignment" | "variable_assignments" | "declaration_command") {
            steps.push(StatementKind::Group(self.block([node])).into());
        } else {
            self.statement(node, steps);
        }
    }

    /// A long `&&` chain nests to the left, so it is unrolled without recursion.
    fn list(self, node: Node<'_>, steps: &mut Vec<Statement>) {
        let mut pending = vec![node];
        while let Some(next) = pending.pop() {
            match next.kind() {
                "list" => pending.extend(children(next).into_iter().rev()),
                _ if next.start_byte() == node.start_byte() => self.statement(next, steps),
                _ => self.uncertain_statement(next, steps),
            }
        }
    }

    fn pipeline(self, node: Node<'_>, steps: &mut Vec<Statement>) {
        let mut piped = false;
        for child in node.children(&mut node.walk()) {
            let first = steps.len();
            self.uncertain_statement(child, steps);
            if piped {
                pipe_into(&mut steps[first..]);
            }
            piped |= matches!(child.kind(), "|" | "|&");
        }
    }

    fn declaration(self, node: Node<'_>, steps: &mut Vec<Statement>) {
        let mut parts: Vec<Node<'_>> = node.children(&mut node.walk()).collect();
        let own = parts.windows(2).take_while(|pair| !self.starts_a_line(Some(pair[0].end_byte()), pair[1])).count();
        let next_line = parts.split_off(parts.len().min(own + 1));
        for part in parts {
            self.statement(part, steps);
        }
        if !next_line.is_empty() {
            self.command(next_line, steps);
        }
    }

    fn command(self, parts: Vec<Node<'_>>, steps: &mut Vec<Statement>) {
        let (mut words, mut redirects, mut end) = (Vec::<Word>::new(), Vec::new(), None);
        for child in parts {
            if self.starts_a_line(end, child) && !(words.is_empty() && redirects.is_empty()) {
                self.run(std::mem::take(&mut words), std::mem::take(&mut redirects), steps);
            }
            match (child.kind(), words.last_mut()) {
                ("variable_assignment", _) => steps.push(StatementKind::Prefix(self.block([child])).into()),
                // To the shell `A=(a b)c` is one word, and so the command is not `c`.
                ("command_name", None) if self.joins(end, child) => {
                    steps.push(StatementKind::Gap(CallGap::SyntaxError).into());
                }
                ("comment", _) => {}
                ("subshell", _) => self.statement(child, steps),
                ("file_redirect" | "herestring_redirect", _) => redirects.push(child),
                // The grammar splits some words that the shell joins, as at an escaped line break.
                (_, Some(last)) if self.joins(end, child) => self.join(last, child),
                _ => words.push(self.word(child)),
            }
            end = Some(child.end_byte());
        }
        self.run(words, redirects, steps);
    }

    fn run(self, words: Vec<Word>, redirects: Vec<Node<'_>>, steps: &mut Vec<Statement>) {
        steps.push(StatementKind::Run(words).into());
        for redirect in redirects {
            self.redirect(redirect, steps);
        }
    }

    /// Whether an unescaped line break lies between `end` and `next`. After a long pipeline, the grammar may mistake
    /// the next line for more arguments.
    fn starts_a_line(self, end: Option<usize>, next: Node<'_>) -> bool {
        let between = end.and_then(|end| self.source.get(end..next.start_byte())).unwrap_or_default();
        between.match_indices('\n').any(|(at, _)| !between[..at].trim_end_matches('\r').ends_with('\\'))
    }

    fn joins(self, end: Option<usize>, next: Node<'_>) -> bool {
        matches!(end.and_then(|end| self.source.get(end..next.start_byte())), Some("" | "\\\n"))
    }

    /// Adds `next` to the end of `word`. The grammar splits `$a.$b.c` after its second `$`, and takes that for text.
    fn join(self, word: &mut Word, next: Node<'_>) {
        let mut parts = self.word(next).into_iter().peekable();
        let follows_a_dollar = self.source.get(..next.start_byte()).is_some_and(|before| before.ends_with('$'));
        if follows_a_dollar
            && self.text(next).starts_with(is_in_a_name)
            && let (Some(dollar), Some(WordPart::Text(text))) = (word.last_mut(), parts.peek_mut())
            && *dollar == WordPart::Text("$".into())
        {
            let name = text.drain(..text.find(|c| !is_in_a_name(c)).unwrap_or(text.len())).collect();
            *dollar = WordPart::Variable { name, quoted: false };
        }
        word.extend(parts);
    }

    /// Adds a redirection to the last step, as the shell does. The grammar attaches it to the whole list instead.
    fn redirect(self, node: Node<'_>, steps: &mut Vec<Statement>) {
        if steps.is_empty() {
            steps.push(StatementKind::Run(Vec::new()).into());
        }
        let owner = steps.len() - 1;
        let operator = self.text(node).trim_start_matches(|c: char| c.is_ascii_digit());
        let descriptor = self.text(node).strip_suffix(operator).unwrap_or_default();
        let (mut redirects, mut words) = (Vec::new(), Vec::new());
        let (mut has_target, mut is_literal) = (node.kind() == "heredoc_redirect", false);
        for child in children(node) {
            if blind_spots::is_miscut(self.source, child, operator.starts_with("<<-")) {
                steps.push(StatementKind::Gap(CallGap::SyntaxError).into());
            }
            match child.kind() {
                "file_descriptor" | "heredoc_end" | "comment" => {}
                "heredoc_start" => is_literal = blind_spots::is_quoted(self.text(child)),
                "heredoc_body" if is_literal => redirects.push(Redirect::Here(literal_word(self.text(child)))),
                "heredoc_body" => redirects.push(Redirect::Here(self.here_document(child))),
                "word" | "string" | "raw_string" | "number" | "concatenation" | "simple_expansion" if has_target => {
                    words.push(self.word(child));
                }
                _ if has_target => self.statement(child, steps),
                kind => {
                    has_target = true;
                    match operator.as_bytes() {
                        [_, b'&', ..] if kind == "number" => {}
                        [b'<', b'<', ..] => redirects.push(Redirect::Here(self.word(child))),
                        [b'<', ..] => redirects.push(Redirect::From(self.word(child))),
                        _ if descriptor == "2" => redirects.push(Redirect::Errors(self.word(child))),
                        _ if !matches!(descriptor, "" | "1") => redirects.push(Redirect::Spare(self.word(child))),
                        [b'>', b'>', ..] | [b'&', b'>', b'>', ..] => redirects.push(Redirect::Append(self.word(child))),
                        _ => redirects.push(Redirect::To(self.word(child))),
                    }
                }
            }
        }
        if let Some(step) = steps.get_mut(owner) {
            step.redirects.extend(redirects);
            if let StatementKind::Run(earlier) = &mut step.action {
                let dash = literal_word("-");
                if self.follows_a_dash(node) && earlier.last() != Some(&dash) {
                    earlier.push(dash);
                }
                earlier.append(&mut words);
            }
        }
        // In `A=1 <<E cat`, the grammar takes the command for a part of the redirection.
        if !words.is_empty() {
            let redirects = steps.get(owner).map(|step| step.redirects.clone()).unwrap_or_default();
            steps.push(Statement { action: StatementKind::Run(words), piped: false, redirects });
        }
    }

    /// Whether the word `-` stands just before a redirection, as in `python3 - <<EOF`. The grammar may drop it.
    fn follows_a_dash(self, redirect: Node<'_>) -> bool {
        let before = self.source.get(..redirect.start_byte()).unwrap_or_default();
        before.trim_end_matches([' ', '\\', '\n']).ends_with(" -")
    }

    fn here_document(self, body: Node<'_>) -> Word {
        let mut word = self.quoted(body, body.start_byte(), body.end_byte());
        word.extend(in_backticks(self.text(body)).map(|command| WordPart::Output(vec![command])));
        word
    }

    /// The text from `at` to `end`, with the expansions of `node` in their places.
    fn quoted(self, node: Node<'_>, mut at: usize, end: usize) -> Word {
        let text = |from, to| WordPart::Text(unescape_quoted(self.source.get(from..to).unwrap_or_default()));
        let mut word = Word::new();
        for child in children(node).into_iter().filter(|child| !child.kind().ends_with("_content")) {
            let blanks = self.text(child).len() - self.text(child).trim_start().len();
            word.push(text(at, child.start_byte() + blanks));
            word.extend(self.word(child).into_iter().map(|part| match part {
                WordPart::Variable { name, .. } => WordPart::Variable { name, quoted: true },
                other => other,
            }));
            at = child.end_byte();
        }
        word.push(text(at, end));
        word
    }

    fn expansion(self, node: Node<'_>) -> Word {
        let inside = self.text(node).trim().trim_matches(['$', '{', '}']);
        let pointer = inside.strip_prefix('!').filter(|rest| !rest.is_empty());
        let written = pointer.unwrap_or(inside);
        let (name, operator) = written.split_at(written.find(|c| !is_in_a_name(c)).unwrap_or(written.len()));
        if operator.is_empty() && pointer.is_none() || inside.len() == 1 {
            return smallvec![WordPart::Variable { name: inside.to_owned(), quoted: false }];
        }
        let mut word: Word = smallvec![WordPart::Output(self.block(children(node)))];
        word.extend(in_backticks(self.text(node)).map(|command| WordPart::Output(vec![command])));
        // `${!name[@]}` and `${!name*}` list keys and names, and not values.
        let lists_names = pointer.is_some() && operator.starts_with(['[', '*', '@']);
        if !name.is_empty() && !lists_names && reveals_the_value(operator) {
            let name = name.to_owned();
            word.push(if pointer.is_some() { WordPart::Indirect(name) } else { WordPart::Derived(name) });
        }
        word
    }

    fn word(self, node: Node<'_>) -> Word {
        let Some(inner) = self.deeper() else { return smallvec![WordPart::Output(vec![too_deep()])] };
        let text = self.text(node);
        let between = |open| text.strip_prefix(open).and_then(|rest: &str| rest.strip_suffix('\'')).unwrap_or(text);
        let part = match node.kind() {
            "command_name" | "concatenation" => {
                return node.children(&mut node.walk()).flat_map(|child| inner.word(child)).collect();
            }
            "string" => return inner.quoted(node, node.start_byte() + 1, node.end_byte().saturating_sub(1)),
            "raw_string" => WordPart::Text(between("'").into()),
            "ansi_c_string" => ansi_c(between("$'")).map_or(WordPart::Output(Vec::new()), WordPart::Text),
            "simple_expansion" | "expansion" => return inner.expansion(node),
            "process_substitution" if text.starts_with('>') => WordPart::Consumer(inner.block(children(node))),
            "brace_expression" => WordPart::Text(text.into()),
            _ if node.named_child_count() > 0 => WordPart::Output(inner.block(children(node))),
            // A Windows path keeps its backslashes.
            _ if text.contains(":\\") || text.starts_with(".\\") => WordPart::Text(text.into()),
            _ => WordPart::Text(unescape(text, |_| true)),
        };
        smallvec![part]
    }
}

/// The commands between backticks, for the texts in which the grammar does not look for them.
fn in_backticks(text: &str) -> impl Iterator<Item = Statement> {
    let text = text.replace("\\\\", "").replace("\\`", "");
    let commands: Vec<Word> = text.split('`').skip(1).step_by(2).map(literal_word).collect();
    commands.into_iter().map(|command| StatementKind::Run(vec![literal_word("eval"), command]).into())
}

pub fn is_in_a_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// `${name:+x}` and `${name:0:4}` reveal only whether the variable is set, or how its value starts.
fn reveals_the_value(operator: &str) -> bool {
    const LONGEST_HARMLESS_START: usize = 20;
    match operator.strip_prefix(":0:") {
        Some(length) => !length.parse().is_ok_and(|length: usize| length <= LONGEST_HARMLESS_START),
        None => !operator.starts_with('+') && !operator.starts_with(":+"),
    }
}

/// Decodes the text inside `$'...'`. Returns `None` if it has a numeric or control escape, such as `\x41`.
pub fn ansi_c(written: &str) -> Option<CompactString> {
    let (mut text, mut rest) = (CompactString::default(), written.chars());
    while let Some(c) = rest.next() {
        if c != '\\' {
            text.push(c);
            continue;
        }
        match rest.next()? {
            'n' => text.push('\n'),
            'r' => text.push('\r'),
            't' => text.push('\t'),
            plain @ ('\\' | '\'' | '"' | '?') => text.push(plain),
            '0'..='7' | 'x' | 'u' | 'U' | 'c' => return None,
            other => text.extend(['\\', other]),
        }
    }
    Some(text)
}

/// Between double quotes, a backslash escapes only the characters that are special there.
pub fn unescape_quoted(text: &str) -> CompactString {
    unescape(text, |c| "$`\"\\".contains(c))
}

fn unescape(text: &str, is_escapable: impl Fn(char) -> bool) -> CompactString {
    if !text.contains('\\') {
        return text.into();
    }
    let mut plain = String::with_capacity(text.len());
    let mut rest = text.chars().peekable();
    while let Some(c) = rest.next() {
        match rest.next_if(|&next| c == '\\' && (next == '\n' || is_escapable(next))) {
            Some('\n') => {}
            escaped => plain.push(escaped.unwrap_or(c)),
        }
    }
    plain.into()
}
