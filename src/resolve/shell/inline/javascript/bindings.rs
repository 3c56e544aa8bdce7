//! The names that a JavaScript script declares, and the texts that its expressions may stand for.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::Range;

use tree_sitter::Node;

use crate::resolve::shell::inline::{FUEL, MOST_TEXTS, Script, children, combine, field, require, unescaped};

pub const FUNCTIONS: [&str; 3] = ["arrow_function", "function_expression", "function_declaration"];

#[derive(Clone)]
enum JavaScriptSource<'t> {
    /// A module or a member of one, by its full name.
    Import(String),
    Value(Node<'t>),
    /// The name is a loop variable, and takes each item of this expression.
    Item(Node<'t>),
    Other,
}

#[derive(Default)]
struct Name<'t> {
    /// The parts of the script in which it is declared.
    scopes: Vec<Range<usize>>,
    /// Order and scope are ignored here, so a name may hold whatever is bound to it anywhere.
    sources: Vec<JavaScriptSource<'t>>,
    /// How often the name occurs, other than as the collection that a loop goes over.
    mentions: usize,
}

pub struct JavaScriptBindings<'t> {
    script: Script<'t>,
    names: BTreeMap<&'t str, Name<'t>>,
    fuel: Cell<usize>,
}

/// Whether the name is one lower-case letter. No global has such a name, so it is the script's own even if undeclared.
fn is_letter(name: &str) -> bool {
    matches!(name.as_bytes(), [b'a'..=b'z'])
}

impl<'t> JavaScriptBindings<'t> {
    pub fn of(script: Script<'t>, root: Node<'t>) -> Option<Self> {
        let mut all = Self { script, names: BTreeMap::new(), fuel: Cell::new(FUEL) };
        all.collect(root, &(0..script.code.len()), false)?;
        for (name, entry) in &all.names {
            let is_imported = entry.sources.iter().any(|source| matches!(source, JavaScriptSource::Import(_)));
            require(!is_imported || all.import(name).is_some())?;
        }
        require(all.names.get("require").is_none_or(|it| it.sources.is_empty()))?;
        Some(all)
    }

    fn collect(&mut self, node: Node<'t>, outer: &Range<usize>, is_in_function: bool) -> Option<()> {
        let (kind, own) = (node.kind(), node.byte_range());
        let opens_scope = FUNCTIONS.contains(&kind)
            || ["statement_block", "for_statement", "for_in_statement", "switch_body", "catch_clause"].contains(&kind);
        let scope = if opens_scope { &own } else { outer };
        // Outside a function, `var fetch` leaves the global of that name as it is.
        let declares = |keyword: &str, target: Node<'t>, script: Script<'t>| {
            keyword != "var" || is_in_function || is_letter(script.text(target))
        };
        let mut looped = None;
        match kind {
            "identifier" | "shorthand_property_identifier" => {
                self.names.entry(self.script.text(node)).or_default().mentions += 1;
            }
            "import_statement" => return self.collect_imports(node, outer),
            "lexical_declaration" | "variable_declaration" => {
                for declarator in children(node) {
                    let target = field(declarator, "name")?;
                    require(declares(self.script.text(node.child(0)?), target, self.script))?;
                    let source = match field(declarator, "value") {
                        Some(value) => {
                            self.required(value).map_or(JavaScriptSource::Value(value), JavaScriptSource::Import)
                        }
                        None => JavaScriptSource::Other,
                    };
                    self.bind(target, source, Some(scope))?;
                }
            }
            "for_in_statement" => {
                let (target, items) = (field(node, "left")?, field(node, "right")?);
                let keyword = field(node, "kind").map(|it| self.script.text(it));
                require(keyword.is_none_or(|keyword| declares(keyword, target, self.script)))?;
                let is_of = self.script.text(field(node, "operator")?) == "of";
                self.bind(
                    target,
                    if is_of { JavaScriptSource::Item(items) } else { JavaScriptSource::Other },
                    keyword.and(Some(scope)),
                )?;
                looped = Some(items).filter(|it| it.kind() == "identifier");
            }
            "assignment_expression" => {
                // An assignment has a value, through which an array may be changed.
                let value = field(node, "right")?;
                let source =
                    if value.kind() == "array" { JavaScriptSource::Other } else { JavaScriptSource::Value(value) };
                self.bind(field(node, "left")?, source, None)?;
            }
            "augmented_assignment_expression" => self.bind(field(node, "left")?, JavaScriptSource::Other, None)?,
            "update_expression" => self.bind(field(node, "argument")?, JavaScriptSource::Value(node), None)?,
            "function_declaration" => self.bind(field(node, "name")?, JavaScriptSource::Other, Some(outer))?,
            _ => {}
        }
        if FUNCTIONS.contains(&kind) || kind == "catch_clause" {
            for target in ["name", "parameter", "parameters"].into_iter().filter_map(|name| field(node, name)) {
                self.bind(target, JavaScriptSource::Other, Some(scope))?;
            }
        }
        for child in children(node).into_iter().filter(|child| Some(*child) != looped) {
            // A function that is the whole body of an `if` or a loop is declared only there.
            let is_alone = child.kind() == "function_declaration" && !["program", "statement_block"].contains(&kind);
            let scope = if is_alone { &child.byte_range() } else { scope };
            self.collect(child, scope, is_in_function || FUNCTIONS.contains(&kind))?;
        }
        Some(())
    }

    fn collect_imports(&mut self, node: Node<'t>, scope: &Range<usize>) -> Option<()> {
        let module = self.module(field(node, "source")?)?;
        let [clause, _] = children(node)[..] else { return None };
        for import in children(clause) {
            match import.kind() {
                "identifier" => self.bind(import, JavaScriptSource::Import(module.clone()), Some(scope))?,
                "namespace_import" => {
                    self.bind(*children(import).first()?, JavaScriptSource::Import(module.clone()), Some(scope))?
                }
                _ => {
                    for specifier in children(import) {
                        let name = field(specifier, "name")?;
                        let source = JavaScriptSource::Import(format!("{module}.{}", self.script.text(name)));
                        self.bind(field(specifier, "alias").unwrap_or(name), source, Some(scope))?;
                    }
                }
            }
        }
        Some(())
    }

    /// With a `scope` the target is declared, and without one it is only assigned to.
    fn bind(&mut self, target: Node<'t>, source: JavaScriptSource<'t>, scope: Option<&Range<usize>>) -> Option<()> {
        match (target.kind(), source) {
            ("identifier" | "shorthand_property_identifier_pattern", source) => {
                let name = self.names.entry(self.script.text(target)).or_default();
                name.sources.push(source);
                name.scopes.extend(scope.cloned());
            }
            ("object_pattern", JavaScriptSource::Import(module)) => {
                for part in children(target) {
                    let (key, name) = (field(part, "key").unwrap_or(part), field(part, "value").unwrap_or(part));
                    self.bind(name, JavaScriptSource::Import(format!("{module}.{}", self.script.text(key))), scope)?;
                }
            }
            (_, JavaScriptSource::Import(_)) => return None,
            ("object_pattern" | "array_pattern" | "rest_pattern" | "formal_parameters", _) => {
                for part in children(target) {
                    self.bind(part, JavaScriptSource::Other, scope)?;
                }
            }
            ("pair_pattern", _) => self.bind(field(target, "value")?, JavaScriptSource::Other, scope)?,
            ("assignment_pattern" | "object_assignment_pattern", _) => {
                self.bind(field(target, "left")?, JavaScriptSource::Other, scope)?;
            }
            ("member_expression" | "subscript_expression", _) => {}
            _ => return None,
        }
        Some(())
    }

    /// Returns a module's name as the word lists spell it, such as `module:fs`. A file such as `a.json` gives `None`.
    fn module(&self, name: Node<'t>) -> Option<String> {
        require(name.kind() == "string")?;
        let name = self.script.text(name).trim_matches(['"', '\'']);
        let name = name.strip_prefix("node:").unwrap_or(name);
        require(name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-' || byte == b'/'))?;
        Some(format!("module:{}", name.replace("fs/promises", "fs.promises")))
    }

    /// The module that `require("name")` loads, or a member of it.
    pub fn required(&self, node: Node<'t>) -> Option<String> {
        if node.kind() == "member_expression" {
            let owner = self.required(field(node, "object")?)?;
            return Some(format!("{owner}.{}", self.script.text(field(node, "property")?)));
        }
        require(node.kind() == "call_expression" && self.script.text(field(node, "function")?) == "require")?;
        let [name] = children(field(node, "arguments")?)[..] else { return None };
        self.module(name)
    }

    pub fn imports(&self) -> impl Iterator<Item = &str> {
        self.names.keys().filter_map(|name| self.import(name))
    }

    /// What the name stands for, if it is only ever imported as one thing.
    fn import(&self, name: &str) -> Option<&str> {
        let sources = &self.names.get(name)?.sources;
        let Some(JavaScriptSource::Import(first)) = sources.first() else { return None };
        sources.iter().all(|source| matches!(source, JavaScriptSource::Import(it) if it == first)).then_some(first)
    }

    /// Whether a name is the script's own where it stands.
    pub fn is_declared(&self, node: Node<'t>) -> bool {
        let name = self.script.text(node);
        let is_within = |it: &Name<'t>| it.scopes.iter().any(|scope| scope.contains(&node.start_byte()));
        is_letter(name) || self.names.get(name).is_some_and(is_within)
    }

    /// The full name of something that the script does not make itself, such as `JSON.parse` or `module:fs.statSync`.
    pub fn full_name(&self, node: Node<'t>) -> Option<String> {
        match node.kind() {
            "identifier" | "shorthand_property_identifier" => {
                let name = self.script.text(node);
                if self.is_declared(node) {
                    return self.import(name).map(str::to_owned);
                }
                // A name bound in another scope may or may not be the global here, so it gets `?`, which is on no list.
                let is_bound = self.names.get(name).is_some_and(|it| !it.sources.is_empty());
                Some(match name {
                    _ if is_bound => "?".to_owned(),
                    "fs" | "path" => format!("module:{name}"),
                    _ => name.to_owned(),
                })
            }
            "member_expression" => {
                let owner = self.full_name(field(node, "object")?)?;
                Some(format!("{owner}.{}", self.script.text(field(node, "property")?)))
            }
            _ => self.required(node),
        }
    }

    /// Whether `node` is certainly a number, so that as an index it cannot name a property such as `constructor`.
    pub fn is_number(&self, node: Node<'t>) -> bool {
        let is_arithmetic = |node: Node<'t>| {
            let operator = field(node, "operator").map(|it| self.script.text(it));
            node.kind() == "number" || matches!(operator, Some("-" | "*" | "/" | "%" | "++" | "--"))
        };
        match (node.kind(), children(node).as_slice()) {
            ("identifier", _) => self.names.get(self.script.text(node)).is_some_and(|name| {
                !name.sources.is_empty()
                    && name
                        .sources
                        .iter()
                        .all(|source| matches!(source, JavaScriptSource::Value(it) if is_arithmetic(*it)))
            }),
            ("binary_expression", [left, right]) if field(node, "operator").is_some_and(|it| it.kind() == "+") => {
                self.is_number(*left) && self.is_number(*right)
            }
            _ => is_arithmetic(node),
        }
    }

    /// Returns every string that `node` may evaluate to, or `None` if that cannot be worked out.
    pub fn texts(&self, node: Node<'t>) -> Option<Vec<String>> {
        self.texts_within(node, 0)
    }

    fn texts_within(&self, node: Node<'t>, depth: usize) -> Option<Vec<String>> {
        self.fuel.set(self.fuel.get().checked_sub(1)?);
        require(depth < MOST_TEXTS)?;
        let texts = |node: Node<'t>| self.texts_within(node, depth + 1);
        let each = |nodes: Vec<Node<'t>>| nodes.into_iter().map(texts).collect::<Option<Vec<_>>>();
        match node.kind() {
            "string_fragment" | "escape_sequence" => Some(vec![unescaped(self.script.text(node))?]),
            "string" | "template_string" | "template_substitution" => combine(each(children(node))?, ""),
            "binary_expression" if field(node, "operator")?.kind() == "+" => combine(each(children(node))?, ""),
            "identifier" if self.is_declared(node) => {
                let mut all = Vec::new();
                for source in &self.names.get(self.script.text(node))?.sources {
                    all.extend(match source {
                        JavaScriptSource::Value(value) => texts(*value)?,
                        JavaScriptSource::Item(items) => each(children(self.array(*items)?))?.concat(),
                        JavaScriptSource::Import(_) | JavaScriptSource::Other => return None,
                    });
                    require(all.len() <= MOST_TEXTS)?;
                }
                Some(all).filter(|all| !all.is_empty())
            }
            "subscript_expression" if self.full_name(field(node, "object")?)? == "process.argv" => {
                self.script.argument(field(node, "index")?)
            }
            "call_expression" => match self.full_name(field(node, "function")?)?.as_str() {
                "module:path.join" | "module:path.resolve" => combine(each(children(field(node, "arguments")?))?, "/"),
                "module:os.homedir" => Some(vec!["~".to_owned()]),
                "process.cwd" => Some(vec![".".to_owned()]),
                _ => None,
            },
            _ => None,
        }
    }

    /// Returns the array literal that a loop goes over. An array whose name is used anywhere else gives `None`, since
    /// it may be changed there.
    fn array(&self, mut node: Node<'t>) -> Option<Node<'t>> {
        if node.kind() == "identifier" {
            let name = self.names.get(self.script.text(node))?;
            let ([JavaScriptSource::Value(array)], 1) = (name.sources.as_slice(), name.mentions) else { return None };
            node = *array;
        }
        (node.kind() == "array").then_some(node)
    }
}
