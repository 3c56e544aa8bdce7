//! The names that a Python script binds, and the texts that its expressions may stand for.

use std::cell::Cell;
use std::collections::BTreeMap;

use tree_sitter::Node;

use crate::model::secrets::WordList;
use crate::resolve::shell::inline::{FUEL, MOST_TEXTS, Script, children, combine, field, require, unescaped};

#[derive(Clone)]
enum PythonSource<'t> {
    /// A module or a member of one, by its full name.
    Import(String),
    Value(Node<'t>),
    /// The name is a loop variable, and takes each item of this expression.
    Item(Node<'t>),
    Other,
}

/// Scopes and order are ignored, so a name may hold whatever is bound to it anywhere.
pub struct PythonBindings<'t> {
    script: Script<'t>,
    sources: BTreeMap<&'t str, Vec<PythonSource<'t>>>,
    /// How often each name occurs, other than as the collection that a loop goes over.
    mentions: BTreeMap<&'t str, usize>,
    fuel: Cell<usize>,
}

impl<'t> PythonBindings<'t> {
    pub fn of(script: Script<'t>, root: Node<'t>) -> Option<Self> {
        let mut all = Self { script, sources: BTreeMap::new(), mentions: BTreeMap::new(), fuel: Cell::new(FUEL) };
        all.collect(root)?;
        for (name, sources) in &all.sources {
            // A built-in such as `eval` must not be rebound, since it stays the built-in if the binding never runs.
            let is_imported = sources.iter().any(|source| matches!(source, PythonSource::Import(_)));
            require(!script.lists(WordList::PythonOtherNames, name) && (!is_imported || all.import(name).is_some()))?;
        }
        Some(all)
    }

    fn collect(&mut self, node: Node<'t>) -> Option<()> {
        let mut looped = None;
        match node.kind() {
            "identifier" => *self.mentions.entry(self.script.text(node)).or_default() += 1,
            "import_statement" | "import_from_statement" => return self.collect_imports(node),
            "assignment" => {
                let value = field(node, "right");
                self.bind(field(node, "left")?, value.map_or(PythonSource::Other, PythonSource::Value))?;
                // In `a = b = []` the list has a second name, by which it may be changed.
                if let Some(inner) = value.filter(|it| it.kind() == "assignment") {
                    self.bind(field(inner, "left")?, PythonSource::Other)?;
                }
            }
            "for_statement" | "for_in_clause" => {
                let items: Vec<Node<'t>> = node.children_by_field_name("right", &mut node.walk()).collect();
                let only = items.first().copied().filter(|it| items.len() == 1 && it.is_named());
                self.bind(field(node, "left")?, only.map_or(PythonSource::Other, PythonSource::Item))?;
                looped = only.filter(|it| it.kind() == "identifier");
            }
            "augmented_assignment" => self.bind(field(node, "left")?, PythonSource::Other)?,
            "named_expression" | "function_definition" => self.bind(field(node, "name")?, PythonSource::Other)?,
            "as_pattern_target" | "parameters" | "lambda_parameters" | "delete_statement" => {
                for target in children(node) {
                    self.bind(target, PythonSource::Other)?;
                }
            }
            _ => {}
        }
        children(node).into_iter().filter(|child| Some(*child) != looped).try_for_each(|child| self.collect(child))
    }

    fn collect_imports(&mut self, node: Node<'t>) -> Option<()> {
        let from = field(node, "module_name").map(|module| self.script.text(module));
        for import in children(node).into_iter().skip(usize::from(from.is_some())) {
            let name = self.script.text(field(import, "name").unwrap_or(import));
            let full = from.map_or(name.to_owned(), |module| format!("{module}.{name}"));
            require(self.is_module(&full) || from.is_some() && self.script.lists(WordList::PythonMembers, &full))?;
            // `import os.path` binds `os`.
            let first = name.split('.').next()?;
            let (bound, meaning) = match field(import, "alias") {
                Some(alias) => (self.script.text(alias), full),
                None if from.is_some() => (name, full),
                None => (first, first.to_owned()),
            };
            self.sources.entry(bound).or_default().push(PythonSource::Import(meaning));
        }
        Some(())
    }

    fn bind(&mut self, target: Node<'t>, source: PythonSource<'t>) -> Option<()> {
        match target.kind() {
            "identifier" => self.sources.entry(self.script.text(target)).or_default().push(source),
            "subscript" | "keyword_separator" | "positional_separator" => {}
            "default_parameter" | "typed_default_parameter" | "typed_parameter" => {
                self.bind(*children(target).first()?, PythonSource::Other)?;
            }
            "pattern_list"
            | "tuple_pattern"
            | "list_pattern"
            | "list_splat_pattern"
            | "dictionary_splat_pattern"
            | "tuple"
            | "list"
            | "expression_list"
            | "parenthesized_expression" => {
                for part in children(target) {
                    self.bind(part, PythonSource::Other)?;
                }
            }
            // Setting an attribute could change what a listed function does.
            _ => return None,
        }
        Some(())
    }

    /// Whether `name` is a module with at least one member on the list of allowed members.
    pub fn is_module(&self, name: &str) -> bool {
        let members = self.script.words.list(WordList::PythonMembers);
        members.iter().any(|member| member.strip_prefix(name).is_some_and(|rest| rest.starts_with('.')))
    }

    pub fn is_bound(&self, name: &str) -> bool {
        self.sources.contains_key(name)
    }

    pub fn modules(&self) -> impl Iterator<Item = &str> {
        self.sources.values().flatten().filter_map(|source| match source {
            PythonSource::Import(name) => name.split('.').next(),
            _ => None,
        })
    }

    /// What the name stands for, if it is only ever imported as one thing.
    fn import(&self, name: &str) -> Option<&str> {
        let sources = self.sources.get(name)?;
        let Some(PythonSource::Import(first)) = sources.first() else { return None };
        sources.iter().all(|source| matches!(source, PythonSource::Import(it) if it == first)).then_some(first)
    }

    /// The full name of something imported, such as `os.path.join`.
    pub fn full_name(&self, node: Node<'t>) -> Option<String> {
        match node.kind() {
            "identifier" => self.import(self.script.text(node)).map(str::to_owned),
            "attribute" => {
                let owner = self.full_name(field(node, "object")?)?;
                Some(format!("{owner}.{}", self.script.text(field(node, "attribute")?)))
            }
            _ => None,
        }
    }

    /// Returns every string or path that `node` may evaluate to, or `None` if that cannot be worked out.
    pub fn texts(&self, node: Node<'t>) -> Option<Vec<String>> {
        self.texts_within(node, 0)
    }

    fn texts_within(&self, node: Node<'t>, depth: usize) -> Option<Vec<String>> {
        self.fuel.set(self.fuel.get().checked_sub(1)?);
        require(depth < MOST_TEXTS)?;
        let texts = |node: Node<'t>| self.texts_within(node, depth + 1);
        let each = |nodes: Vec<Node<'t>>| nodes.into_iter().map(texts).collect::<Option<Vec<_>>>();
        match node.kind() {
            "string" => {
                let parts = children(node);
                let is_raw = self.script.text(*parts.first()?).contains(['r', 'R']);
                let piece = |part: &Node<'t>| match (part.kind(), children(*part).as_slice()) {
                    ("string_start" | "string_end", _) if !self.script.text(*part).contains('\\') => {
                        Some(vec![String::new()])
                    }
                    ("string_content", _) if is_raw => Some(vec![self.script.text(*part).to_owned()]),
                    ("string_content", _) => Some(vec![unescaped(self.script.text(*part))?]),
                    ("interpolation", [only]) if !self.script.text(*part).contains('=') => texts(*only),
                    _ => None,
                };
                combine(parts.iter().map(piece).collect::<Option<_>>()?, "")
            }
            "concatenated_string" | "parenthesized_expression" => combine(each(children(node))?, ""),
            "binary_operator" => match self.script.text(field(node, "operator")?) {
                "+" => combine(each(children(node))?, ""),
                "/" => combine(each(children(node))?, "/"),
                _ => None,
            },
            "identifier" => {
                let mut all = Vec::new();
                for source in self.sources.get(self.script.text(node))? {
                    all.extend(match source {
                        PythonSource::Value(value) => texts(*value)?,
                        PythonSource::Item(items) => self.items(*items, depth + 1)?,
                        PythonSource::Import(_) | PythonSource::Other => return None,
                    });
                    require(all.len() <= MOST_TEXTS)?;
                }
                Some(all)
            }
            "subscript" if self.full_name(field(node, "value")?)? == "sys.argv" => {
                self.script.argument(field(node, "subscript")?)
            }
            "call" => {
                let (function, arguments) = (field(node, "function")?, children(field(node, "arguments")?));
                match self.full_name(function).as_deref() {
                    Some("pathlib.Path" | "os.path.join" | "os.path.expanduser") => combine(each(arguments)?, "/"),
                    Some("pathlib.Path.home") => Some(vec!["~".to_owned()]),
                    None if self.script.text(field(function, "attribute")?) == "expanduser" => {
                        texts(field(function, "object")?)
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Every text that a loop over `node` may meet. A wildcard stands for the files that it fits.
    fn items(&self, node: Node<'t>, depth: usize) -> Option<Vec<String>> {
        self.fuel.set(self.fuel.get().checked_sub(1)?);
        require(depth < MOST_TEXTS)?;
        match node.kind() {
            "list" | "tuple" | "set" => {
                let items = children(node).into_iter().map(|item| self.texts_within(item, depth + 1));
                Some(items.collect::<Option<Vec<_>>>()?.concat())
            }
            "identifier" => {
                // A list that is mentioned anywhere else may be changed there.
                let name = self.script.text(node);
                let [PythonSource::Value(list)] = self.sources.get(name)?.as_slice() else { return None };
                require(self.mentions.get(name) == Some(&1))?;
                self.items(*list, depth + 1)
            }
            "call" => {
                let (function, arguments) = (field(node, "function")?, children(field(node, "arguments")?));
                let first = *arguments.first()?;
                if self.script.text(function) == "sorted" && !self.is_bound("sorted") && first.kind() == "call" {
                    return self.items(first, depth + 1);
                }
                let is_recursive = |option: &Node<'t>| self.script.text(*option).starts_with("recursive=");
                require(self.full_name(function)? == "glob.glob" && arguments.iter().skip(1).all(is_recursive))?;
                self.texts_within(first, depth + 1)
            }
            _ => None,
        }
    }
}
