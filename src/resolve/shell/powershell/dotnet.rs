//! Calls of .NET. A catalog describes a static method as `[io.file] readalltext`, a constructor as `[uri] new`, and a
//! method of any object as `[object] trim`.

use super::binding::Given;
use super::object::Object;
use super::syntax::{Accessor, Expression};
use crate::model::{CallGap, Network, Usage};
use crate::resolve::shell::names;
use crate::resolve::shell::value::{ShellValue, UNKNOWN};
use crate::resolve::shell::walk::Walk;

/// These properties reveal nothing of an object's content.
const MEASURES: [&str; 2] = ["length", "count"];
/// These properties give the path of a file object.
const PATHS: [&str; 5] = ["fullname", "path", "pspath", "providerpath", "name"];
/// Methods whose names start with one of these put their arguments into the object that they are called on.
const MUTATORS: [&str; 8] = ["add", "append", "insert", "push", "enqueue", "set", "write", "load"];

impl Walk<'_> {
    pub(super) fn chain(&mut self, start: &Expression, accesses: &[Accessor], input: &ShellValue) -> Object {
        let mut object = self.evaluate(start, input);
        for access in accesses {
            if !self.afford(object.size()) {
                break;
            }
            object = match access {
                Accessor::Property(name) | Accessor::Index(name) => {
                    let name = self.evaluate(name, input).text().to_lowercase();
                    self.property(object, &name)
                }
                Accessor::Method(name, arguments) => {
                    let name = self.evaluate(name, input).text().to_lowercase();
                    let items = object.joined("\n");
                    let arguments: Vec<Object> = arguments.iter().map(|it| self.evaluate(it, &items)).collect();
                    if let Expression::Variable(variable) = start
                        && MUTATORS.iter().any(|start| name.starts_with(start))
                    {
                        self.absorb(variable, &arguments);
                    }
                    self.method(object, &name, arguments)
                }
            };
        }
        object
    }

    pub(super) fn property(&mut self, object: Object, name: &str) -> Object {
        match &object {
            Object::Channel(_) => return object,
            Object::Table(entries) => {
                let mut found = entries.iter().filter(|(key, _)| key.eq_ignore_ascii_case(name) || key.contains('$'));
                if let (Some((_, only)), None) = (found.next(), found.next()) {
                    return only.clone();
                }
            }
            Object::Type(class) if class == "console" && name == "in" => return self.get_variable("input"),
            _ if MEASURES.contains(&name) => return Object::Scalar(ShellValue::literal(UNKNOWN)),
            Object::Scalar(value) if PATHS.contains(&name) && (value.text == "." || self.is_listing(value)) => {
                return object;
            }
            _ => {}
        }
        Object::Scalar(self.derived(&[&object]))
    }

    pub(super) fn method(&mut self, object: Object, name: &str, arguments: Vec<Object>) -> Object {
        match &object {
            Object::Type(class) => self.static_method(class, name, &arguments),
            Object::Block(block, _) if name == "invoke" => {
                let given = arguments.into_iter().map(Given::Value).collect();
                Object::printed(&self.call_block(block, given, &ShellValue::default()))
            }
            Object::Channel(call) => {
                self.feed(call, &arguments);
                self.call_member("object", name, &arguments, &ShellValue::default());
                object
            }
            _ => {
                // Given a name in place of a block, `ForEach` calls the method of that name.
                if name == "foreach" && !matches!(arguments.first(), Some(Object::Block(..))) {
                    self.gap(CallGap::ProgramNamedAtRunTime);
                }
                let held = self.derived(&[&object]);
                self.call_member("object", name, &arguments, &held)
            }
        }
    }

    pub(super) fn static_method(&mut self, class: &str, name: &str, arguments: &[Object]) -> Object {
        match (class, name, arguments) {
            ("environment", "getenvironmentvariables", _) => Object::Scalar(self.environment("*")),
            ("environment", "getenvironmentvariable", [variable, ..]) => {
                Object::Scalar(self.environment(&variable.text()))
            }
            ("environment", "setenvironmentvariable", [variable, value, ..]) => {
                self.set_variable(&format!("env:{}", variable.text()), value.clone());
                Object::NOTHING
            }
            ("environment", "getfolderpath", [folder]) if folder.text().eq_ignore_ascii_case("userprofile") => {
                Object::Scalar(ShellValue::literal("~"))
            }
            ("io.path", "combine" | "join" | "getfullpath", parts) => {
                Object::Scalar(Object::List(parts.iter().flat_map(Object::items).collect()).joined("/"))
            }
            ("uri", "new", [address]) => address.clone(),
            ("console", "readline", _) => self.get_variable("input"),
            _ => self.call_member(class, name, arguments, &ShellValue::default()),
        }
    }

    /// A cast to a type with a constructor of its own in the catalog calls that constructor.
    pub(super) fn cast(&mut self, class: &str, object: Object) -> Object {
        let programs = self.knowledge.programs;
        match class {
            "void" => Object::NOTHING,
            "bool" | "boolean" => Object::Scalar(ShellValue::literal(UNKNOWN)),
            "string" | "uri" | "array" | "ordered" | "hashtable" | "pscustomobject" | "psobject" => object,
            _ if programs.get(&format!("[{class}]")).is_some() && programs.get(&format!("[{class}] new")).is_none() => {
                Object::Scalar(self.derived(&[&object]))
            }
            _ => self.call_member(class, "new", &[object], &ShellValue::default()),
        }
    }

    /// Follows a call of a method as the catalog describes it. `held` is the data in the object that it is called on.
    fn call_member(&mut self, class: &str, name: &str, arguments: &[Object], held: &ShellValue) -> Object {
        let (class, programs) = (format!("[{class}]"), self.knowledge.programs);
        // `[object]` stands for any unknown type, so its unlisted methods must not fall back on a general entry.
        let whole = if class == "[object]" && name != "new" { None } else { programs.get(&class) };
        let Some(program) = programs.get(&format!("{class} {name}")).or(whole) else {
            self.gap(if name.contains('$') {
                CallGap::ProgramNamedAtRunTime
            } else {
                CallGap::UnknownProgram(format!("{class} {name}"))
            });
            let mut result = self.derived(&arguments.iter().collect::<Vec<_>>());
            for path in arguments.iter().map(Object::text).filter(|text| names::is_path_like(text)) {
                result.carried.add(&self.read(&path));
            }
            result.take_in(held);
            return Object::Scalar(ShellValue { is_mixed: true, ..result });
        };
        let mut call = Vec::from([class.as_str(), name, "--"].map(ShellValue::literal));
        for (position, argument) in arguments.iter().enumerate() {
            let value = argument.joined(" ");
            let is_path = names::is_file_usage(program.operand(position));
            call.push(if is_path { value.with_text(&names::windows_path(&value.text)) } else { value });
        }
        // A reader or a writer that is made from a channel leads to the same place.
        if let (Some(channel @ Object::Channel(_)), "new") = (arguments.first(), name) {
            return channel.clone();
        }
        let output = self.invoke(&call, held);
        let opens = ["new", "create", "open", "append", "connect"].iter().any(|start| name.starts_with(start));
        if opens && (program.network != Network::None || program.operand(0) == Usage::Write) {
            return Object::Channel(call);
        }
        Object::printed(&output)
    }

    /// Sends `given` into a channel, by following the `call` that opened the channel again with `given` as its input.
    pub(super) fn feed(&mut self, call: &[ShellValue], given: &[Object]) {
        if !given.is_empty() {
            let data = self.derived(&given.iter().collect::<Vec<_>>());
            self.invoke(call, &data);
        }
    }
}
