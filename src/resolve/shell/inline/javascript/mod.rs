//! What a plain JavaScript script may hold.
//!
//! A script may read any field of its data. That is safe because the only values that it can obtain are data and listed
//! functions. It may not use a module or a runtime object as a value, nor reach inherited members such as
//! `constructor`.

mod bindings;

use tree_sitter::Node;

use self::bindings::{FUNCTIONS, JavaScriptBindings};
use super::{Script, Touches, children, field, is_ordinary_name, require};
use crate::model::secrets::WordList;

/// The kinds of syntax that do nothing beyond what their parts do. Classes, `this` and `with` are not among them.
const SYNTAX: &str = "program statement_block expression_statement empty_statement lexical_declaration \
    variable_declaration if_statement else_clause for_statement while_statement do_statement switch_statement \
    switch_body switch_case switch_default try_statement catch_clause finally_clause return_statement throw_statement \
    break_statement continue_statement formal_parameters array_pattern object_pattern rest_pattern assignment_pattern \
    object_assignment_pattern parenthesized_expression sequence_expression ternary_expression await_expression \
    arguments array object spread_element computed_property_name template_string template_substitution string \
    string_fragment escape_sequence regex regex_pattern regex_flags number true false null undefined";

pub fn touches<'t>(script: Script<'t>, root: Node<'t>) -> Option<Touches> {
    let mut check =
        JavaScriptCheck { script, bindings: JavaScriptBindings::of(script, root)?, touches: Touches::default() };
    for import in check.bindings.imports().map(str::to_owned).collect::<Vec<_>>() {
        let is_within =
            |member: &String| member.strip_prefix(&import).is_some_and(|it| it.is_empty() || it.starts_with('.'));
        let lists = [WordList::JavascriptMembers, WordList::JavascriptReaders, WordList::JavascriptWriters];
        require(lists.iter().any(|list| script.words.list(*list).iter().any(is_within)))?;
        check.loads(&import);
    }
    check.node(root)?;
    Some(check.touches)
}

struct JavaScriptCheck<'t> {
    script: Script<'t>,
    bindings: JavaScriptBindings<'t>,
    touches: Touches,
}

impl<'t> JavaScriptCheck<'t> {
    fn all(&mut self, nodes: impl IntoIterator<Item = Node<'t>>) -> Option<()> {
        nodes.into_iter().try_for_each(|node| self.node(node))
    }

    fn is(&self, node: Node<'t>, full_name: &str) -> bool {
        self.bindings.full_name(node).is_some_and(|name| name == full_name)
    }

    fn loads(&mut self, name: &str) {
        self.touches
            .modules
            .extend(name.strip_prefix("module:").and_then(|it| it.split('.').next()).map(str::to_owned));
    }

    fn node(&mut self, node: Node<'t>) -> Option<()> {
        if let Some(name) = self.bindings.full_name(node) {
            return self.member(&name);
        }
        match node.kind() {
            "import_statement" => require(self.script.text(node).is_ascii() && !self.script.text(node).contains('\\')),
            "identifier" | "shorthand_property_identifier" => require(is_ordinary_name(self.script.text(node))),
            "shorthand_property_identifier_pattern" => {
                require(self.bindings.is_declared(node))?;
                self.data_field(self.script.text(node))
            }
            "member_expression" => {
                self.data_field(self.script.text(field(node, "property")?))?;
                self.node(field(node, "object")?)
            }
            "subscript_expression" => self.subscript(node),
            "pair" | "pair_pattern" => {
                let key = field(node, "key")?;
                match key.kind() {
                    "property_identifier" => self.data_field(self.script.text(key))?,
                    _ if node.kind() == "pair" => self.node(key)?,
                    _ => self.index(key)?,
                }
                self.node(field(node, "value")?)
            }
            "variable_declarator" if field(node, "value").is_some_and(|it| self.bindings.required(it).is_some()) => {
                require(self.script.text(node).is_ascii() && !self.script.text(node).contains('\\'))
            }
            "expression_statement" if children(node).iter().all(|it| self.listens(*it)) => {
                children(node).into_iter().try_for_each(|call| self.listeners(call))
            }
            "for_in_statement" => {
                self.target(field(node, "left")?)?;
                let parts: Vec<Node<'t>> =
                    children(node).into_iter().filter(|it| !self.is(*it, "process.stdin")).collect();
                self.all(parts)
            }
            "call_expression" => self.call(node),
            "new_expression" => {
                let class = self.bindings.full_name(field(node, "constructor")?)?;
                require(self.script.lists(WordList::JavascriptClasses, &class))?;
                self.all(field(node, "arguments"))
            }
            "assignment_expression" if self.is(field(node, "left")?, "process.exitCode") => {
                self.all(field(node, "right"))
            }
            "assignment_expression" | "augmented_assignment_expression" | "update_expression" => {
                self.target(*children(node).first()?)?;
                self.all(children(node))
            }
            "unary_expression" => {
                require(
                    field(node, "operator")?.kind() != "delete" || self.target(field(node, "argument")?).is_some(),
                )?;
                self.all(children(node))
            }
            "binary_expression" | "variable_declarator" => self.all(children(node)),
            kind => {
                require(FUNCTIONS.contains(&kind) || SYNTAX.split_ascii_whitespace().any(|known| known == kind))?;
                self.all(children(node))
            }
        }
    }

    /// Checks the target of an assignment or a `delete`. A script may not change a global or a module.
    fn target(&self, node: Node<'t>) -> Option<()> {
        require(self.bindings.full_name(node).is_none())?;
        match field(node, "object") {
            Some(object) => self.target(object),
            None => children(node).into_iter().try_for_each(|part| self.target(part)),
        }
    }

    fn data_field(&self, name: &str) -> Option<()> {
        require(is_ordinary_name(name) && !self.script.lists(WordList::JavascriptInherited, name))
    }

    /// Checks a global or an imported name that is used as a value.
    fn member(&mut self, name: &str) -> Option<()> {
        self.loads(name);
        match name.strip_prefix("process.env").or(name.strip_prefix("Bun.env")) {
            Some("") => self.touches.environment = Some("process.env"),
            Some(rest) => {
                let mut fields = rest.strip_prefix('.')?.split('.');
                self.touches.variables.insert(fields.clone().next()?.to_owned());
                fields.try_for_each(|name| self.data_field(name))?;
            }
            None => require(self.script.lists(WordList::JavascriptMembers, name))?,
        }
        Some(())
    }

    fn subscript(&mut self, node: Node<'t>) -> Option<()> {
        let (object, index) = (field(node, "object")?, field(node, "index")?);
        self.index(index)?;
        if self.is(object, "process.env") {
            self.touches.variables.extend(self.bindings.texts(index)?);
            return Some(());
        }
        if self.is(object, "process.argv") {
            return require(self.bindings.is_number(index));
        }
        self.node(object)
    }

    /// A computed name could be `constructor`, unless it is a number or a text that we know.
    fn index(&mut self, index: Node<'t>) -> Option<()> {
        if !self.bindings.is_number(index) {
            let is_data =
                |name: &String| !name.starts_with("__") && !self.script.lists(WordList::JavascriptInherited, name);
            require(self.bindings.texts(index)?.iter().all(is_data))?;
        }
        self.node(index)
    }

    /// Whether `call` is a chain such as `process.stdin.on(..).on(..)`. Each call returns the stream itself, which may
    /// be a socket, so the chain is allowed only as a statement whose value is dropped.
    fn listens(&self, call: Node<'t>) -> bool {
        let Some(function) = field(call, "function") else { return false };
        let (Some(object), Some(method)) = (field(function, "object"), field(function, "property")) else {
            return false;
        };
        ["on", "once", "setEncoding", "resume"].contains(&self.script.text(method))
            && (self.is(object, "process.stdin") || self.listens(object))
    }

    fn listeners(&mut self, call: Node<'t>) -> Option<()> {
        let object = field(field(call, "function")?, "object")?;
        let arguments = children(field(call, "arguments")?);
        // A listener gets the stream as `this`. Only a function that is written in place is sure not to use it.
        require(arguments.iter().all(|it| it.kind() == "string" || FUNCTIONS.contains(&it.kind())))?;
        let events = arguments.iter().filter(|it| it.kind() == "string").map(|it| self.script.text(*it));
        let known = ["data", "end", "close", "error", "utf8", "utf-8"];
        require(events.map(|event| event.trim_matches(['"', '\''])).all(|event| known.contains(&event)))?;
        self.all(arguments)?;
        if self.listens(object) { self.listeners(object) } else { Some(()) }
    }

    fn call(&mut self, node: Node<'t>) -> Option<()> {
        let (function, list) = (field(node, "function")?, field(node, "arguments")?);
        require(list.kind() == "arguments")?;
        let arguments = children(list);
        let lists = |list, name: &str| self.script.lists(list, name);
        match self.bindings.full_name(function).as_deref() {
            Some("require") => {
                let files = self.bindings.texts(*arguments.first()?)?;
                require(files.iter().all(|file| file.ends_with(".json")))?;
                self.touches.modules.extend(files.iter().filter_map(|it| it.rsplit('/').next()).map(str::to_owned));
                self.touches.reads.extend(files);
            }
            Some(name) if lists(WordList::JavascriptReaders, name) => self.reads(*arguments.first()?)?,
            Some(name) if lists(WordList::JavascriptWriters, name) => {
                self.touches.writes.extend(self.bindings.texts(*arguments.first()?)?);
            }
            Some(name) if name.starts_with("process.env.") => {
                require(lists(WordList::JavascriptMethods, name.rsplit('.').next()?))?;
                self.member(name)?;
            }
            Some(name) if lists(WordList::JavascriptClasses, name) => {}
            Some(name) => self.member(name)?,
            None if function.kind() == "member_expression" => self.method(function)?,
            None => self.node(function)?,
        }
        let arguments: Vec<Node<'t>> = arguments.into_iter().filter(|it| !self.is(*it, "process.stdin.fd")).collect();
        self.all(arguments)
    }

    fn reads(&mut self, path: Node<'t>) -> Option<()> {
        if self.script.text(path) != "0" && !self.is(path, "process.stdin.fd") {
            self.touches.reads.extend(self.bindings.texts(path)?);
        }
        Some(())
    }

    fn method(&mut self, function: Node<'t>) -> Option<()> {
        let (object, name) = (field(function, "object")?, self.script.text(field(function, "property")?));
        // Bun's object for a file can also write and delete it, so it must be read where it is made.
        if field(object, "function").is_some_and(|maker| self.is(maker, "Bun.file")) {
            let [path] = children(field(object, "arguments")?)[..] else { return None };
            require(["text", "json", "exists"].contains(&name))?;
            self.reads(path)?;
            return self.node(path);
        }
        require(self.script.lists(WordList::JavascriptMethods, name))?;
        self.node(object)
    }
}
