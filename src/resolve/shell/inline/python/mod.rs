//! What a plain Python script may hold.

mod bindings;

use std::sync::LazyLock;

use foldhash::HashSet;
use tree_sitter::Node;

use self::bindings::PythonBindings;
use super::{Script, Touches, children, field, is_ordinary_name, require};
use crate::model::secrets::WordList;

/// The kinds of syntax that do nothing beyond what their parts do. Classes, decorators and `match` are not among them.
const SYNTAX: &str = "module block expression_statement assignment augmented_assignment named_expression if_statement \
    elif_clause else_clause for_statement while_statement try_statement except_clause finally_clause with_statement \
    with_clause with_item as_pattern as_pattern_target function_definition parameters lambda lambda_parameters \
    default_parameter typed_parameter typed_default_parameter keyword_separator positional_separator type generic_type \
    type_parameter return_statement pass_statement break_statement continue_statement raise_statement assert_statement \
    delete_statement global_statement nonlocal_statement yield pattern_list tuple_pattern list_pattern \
    list_splat_pattern dictionary_splat_pattern expression_list parenthesized_expression list tuple set dictionary pair \
    list_splat dictionary_splat list_comprehension set_comprehension dictionary_comprehension generator_expression \
    for_in_clause if_clause conditional_expression boolean_operator not_operator binary_operator unary_operator \
    argument_list slice integer float true false none ellipsis string concatenated_string string_start string_content \
    string_end escape_sequence escape_interpolation interpolation type_conversion format_specifier format_expression \
    line_continuation";

const DATE_PARTS: [&str; 8] = ["year", "month", "day", "hour", "minute", "second", "microsecond", "tzinfo"];

pub fn touches<'t>(script: Script<'t>, root: Node<'t>) -> Option<Touches> {
    // A declared encoding can turn a comment into code.
    let declares = |line: &str| line.trim_start().starts_with('#') && line.contains("coding");
    require(!script.code.lines().take(2).any(declares))?;
    let mut check = PythonCheck { script, bindings: PythonBindings::of(script, root)?, touches: Touches::default() };
    check.node(root)?;
    check.touches.modules.extend(check.bindings.modules().map(str::to_owned));
    Some(check.touches)
}

struct PythonCheck<'t> {
    script: Script<'t>,
    bindings: PythonBindings<'t>,
    touches: Touches,
}

impl<'t> PythonCheck<'t> {
    fn all(&mut self, nodes: impl IntoIterator<Item = Node<'t>>) -> Option<()> {
        nodes.into_iter().try_for_each(|node| self.node(node))
    }

    fn is(&self, node: Node<'t>, full_name: &str) -> bool {
        self.bindings.full_name(node).is_some_and(|name| name == full_name)
    }

    fn node(&mut self, node: Node<'t>) -> Option<()> {
        if let Some(name) = self.bindings.full_name(node) {
            return self.member(&name);
        }
        match node.kind() {
            "import_statement" | "import_from_statement" => require(self.script.text(node).is_ascii()),
            "identifier" => {
                let name = self.script.text(node);
                let is_known = self.bindings.is_bound(name) || self.script.lists(WordList::PythonNames, name);
                require(is_known && is_ordinary_name(name))
            }
            "attribute" => {
                require(self.script.lists(WordList::PythonAttributes, self.script.text(field(node, "attribute")?)))?;
                self.node(field(node, "object")?)
            }
            "keyword_argument" => self.node(field(node, "value")?),
            "call" => self.call(node),
            "subscript" => self.subscript(node),
            "comparison_operator" => {
                // `"X" in os.environ` reads no value, and a `type(..)` that is only compared cannot be called.
                for part in children(node) {
                    if !self.is(part, "os.environ") || !self.script.text(node).contains(" in ") {
                        self.shown(part)?;
                    }
                }
                Some(())
            }
            "interpolation" => children(node).into_iter().try_for_each(|part| self.shown(part)),
            "assignment"
            | "augmented_assignment"
            | "delete_statement"
            | "for_statement"
            | "for_in_clause"
            | "as_pattern_target" => {
                // `sys.argv[n]` is resolved to the argument on the command line, so the script must not change it.
                require(!self.mentions_arguments(field(node, "left").unwrap_or(node)))?;
                self.all(children(node))
            }
            kind => {
                static KINDS: LazyLock<HashSet<&str>> = LazyLock::new(|| SYNTAX.split_ascii_whitespace().collect());
                require(KINDS.contains(kind))?;
                self.all(children(node))
            }
        }
    }

    fn mentions_arguments(&self, node: Node<'t>) -> bool {
        self.is(node, "sys.argv") || children(node).into_iter().any(|child| self.mentions_arguments(child))
    }

    /// Checks an imported name that is used as a value. A whole module is refused, since the uses of its members could
    /// then not be checked.
    fn member(&mut self, name: &str) -> Option<()> {
        if name.starts_with("os.environ") || name == "os.getenv" {
            self.touches.environment = Some("os.environ");
        }
        // Passed around as values, `sys.argv` could be changed and `pathlib.Path` could be used to move any file.
        require(self.script.lists(WordList::PythonMembers, name) && name != "sys.argv" && name != "pathlib.Path")
    }

    /// Checks a value that is only printed or compared. Only there is `type(..)` allowed, since calling the type of a
    /// file object would open another file.
    fn shown(&mut self, node: Node<'t>) -> Option<()> {
        let is_type = node.kind() == "call" && self.script.text(field(node, "function")?) == "type";
        self.node(if is_type { field(node, "arguments")? } else { node })
    }

    fn subscript(&mut self, node: Node<'t>) -> Option<()> {
        let (value, index) = (field(node, "value")?, field(node, "subscript")?);
        if self.is(value, "os.environ") {
            self.variable(index);
        } else if !self.is(value, "sys.argv") {
            self.node(value)?;
        }
        self.all(children(node).into_iter().skip(1))
    }

    fn variable(&mut self, name: Node<'t>) {
        match self.bindings.texts(name) {
            Some(names) => self.touches.variables.extend(names),
            None => self.touches.environment = Some("os.environ"),
        }
    }

    fn call(&mut self, node: Node<'t>) -> Option<()> {
        let (function, list) = (field(node, "function")?, field(node, "arguments")?);
        let arguments = if list.kind() == "argument_list" { children(list) } else { vec![list] };
        let name = self.bindings.full_name(function);
        match (name.as_deref(), function.kind(), self.script.text(function)) {
            (Some("os.getenv" | "os.environ.get"), ..) => self.variable(*arguments.first()?),
            (Some("pathlib.Path"), ..) => {}
            (Some(name), ..) => self.member(name)?,
            (None, "identifier", "open") => {
                let (path, options) = arguments.split_first()?;
                self.open(*path, options)?;
            }
            (None, "identifier", "print") if !self.bindings.is_bound("print") => {
                return arguments.into_iter().try_for_each(|argument| self.shown(argument));
            }
            (None, "identifier", "len")
                if !self.bindings.is_bound("len") && self.is(*arguments.first()?, "sys.argv") =>
            {
                return require(arguments.len() == 1);
            }
            (None, "attribute", _) => self.method(function, &arguments)?,
            _ => self.node(function)?,
        }
        self.all(arguments)
    }

    /// Checks a method call. Some methods are harmless only with certain arguments, so they are kept off the list of
    /// attributes and are allowed only in a direct call.
    fn method(&mut self, function: Node<'t>, arguments: &[Node<'t>]) -> Option<()> {
        let object = field(function, "object")?;
        let is_positional =
            |it: &&Node<'t>| !["keyword_argument", "list_splat", "dictionary_splat"].contains(&it.kind());
        match self.script.text(field(function, "attribute")?) {
            "read_text" | "read_bytes" => self.touches.reads.extend(self.bindings.texts(object)?),
            "write_text" | "write_bytes" => self.touches.writes.extend(self.bindings.texts(object)?),
            "open" => self.open(object, arguments)?,
            // With one argument, `replace` and `copy` may be the methods of `Path` that move and copy a file.
            "replace" => {
                let is_part_of_date =
                    |it: &Node<'t>| field(*it, "name").is_some_and(|name| DATE_PARTS.contains(&self.script.text(name)));
                require(arguments.iter().filter(is_positional).count() >= 2 || arguments.iter().all(is_part_of_date))?;
            }
            "copy" => require(arguments.is_empty())?,
            // A field such as `{0.name}` reaches any attribute.
            "format" => {
                let template = self.script.text(object);
                let is_simple = |field: &str| !field.split(['}', ':']).next().unwrap_or_default().contains(['.', '[']);
                let is_escaped = template.replace("\\n", "").replace("\\t", "").contains('\\');
                require(object.kind() == "string" && !template.starts_with(['f', 'F', 'r', 'R']) && !is_escaped)?;
                require(template.split('{').skip(1).all(is_simple))?;
            }
            _ => return self.node(function),
        }
        self.node(object)
    }

    fn open(&mut self, path: Node<'t>, options: &[Node<'t>]) -> Option<()> {
        let mut modes = vec!["r".to_owned()];
        for (position, option) in options.iter().enumerate() {
            match field(*option, "name").map(|name| self.script.text(name)) {
                Some("mode") => modes = self.bindings.texts(field(*option, "value")?)?,
                Some("encoding" | "errors" | "newline") => {}
                None if position == 0 => modes = self.bindings.texts(*option)?,
                _ => return None,
            }
        }
        let paths = if self.script.text(path) == "0" { Vec::new() } else { self.bindings.texts(path)? };
        if modes.iter().any(|mode| mode.contains(['w', 'a', 'x', '+'])) {
            self.touches.writes.extend(paths.clone());
        }
        if modes.iter().any(|mode| mode.contains(['r', '+'])) {
            self.touches.reads.extend(paths);
        }
        Some(())
    }
}
