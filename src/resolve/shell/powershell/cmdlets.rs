//! Runs a PowerShell command: a script block, a function, a cmdlet or another program.

use super::binding::{self, Bound, CAPTURING, Given};
use super::object::Object;
use super::syntax::{CommandElement, Expression};
use crate::model::{CallGap, Network, Program};
use crate::resolve::shell::dialect::Dialect;
use crate::resolve::shell::value::ShellValue;
use crate::resolve::shell::walk::Walk;
use crate::resolve::shell::{cmd, names};

impl<'a> Walk<'a> {
    pub(super) fn alias(&self, name: &str) -> Option<&'a str> {
        self.knowledge.secrets.words().cmdlet_of(name)
    }

    pub(super) fn command(&mut self, name: &Expression, arguments: &[CommandElement], input: &ShellValue) -> Object {
        let head = match name {
            Expression::Block(block) => Object::Block(block.clone(), ShellValue::default()),
            _ => self.evaluate(name, input),
        };
        let mut given = Vec::new();
        for argument in arguments {
            self.add_given(argument, input, &mut given);
        }
        if let Object::Block(block, _) = &head {
            return Object::printed(&self.call_block(block, given, input));
        }
        let head = head.joined(" ");
        let Some(function) = self.powershell.functions.get(head.text.to_lowercase().as_str()).cloned() else {
            return self.named_command(&head, given, input);
        };
        let mut output = self.call_block(&function, given.clone(), input);
        // The definition may stand in a branch that did not run.
        let name = head.text.to_lowercase();
        if self.knowledge.programs.get(self.alias(&name).unwrap_or(&name)).is_some() {
            output.append(&self.named_command(&head, given, input).joined("\n"));
        }
        Object::printed(&output)
    }

    fn add_given(&mut self, argument: &CommandElement, input: &ShellValue, given: &mut Vec<Given>) {
        match argument {
            CommandElement::Value(value) => given.push(Given::Value(self.evaluate(value, input))),
            CommandElement::Commas(items) => {
                let items = items.iter().flat_map(|item| self.evaluate(item, input).items());
                given.push(Given::Commas(Object::List(items.collect())));
            }
            CommandElement::Parameter(flag, value) => {
                given.push(Given::Parameter(flag.clone(), value.as_ref().map(|it| self.evaluate(it, input))));
            }
            CommandElement::Verbatim(line) => {
                given.push(Given::Value(Object::List(self.words(&cmd::words(line), input))));
            }
            CommandElement::Splat(name) => match self.evaluate(&Expression::Variable(name.clone()), input) {
                Object::Table(entries) => {
                    for (key, object) in entries {
                        if key.contains('$') {
                            self.gap(CallGap::ProgramNamedAtRunTime);
                        }
                        given.push(Given::Parameter(format!("-{key}"), Some(object)));
                    }
                }
                other => {
                    if other.text().starts_with('$') {
                        self.gap(CallGap::ProgramNamedAtRunTime);
                    }
                    given.extend(other.items().into_iter().map(Object::Scalar).map(Given::Value));
                }
            },
        }
    }

    fn named_command(&mut self, head: &ShellValue, given: Vec<Given>, input: &ShellValue) -> Object {
        let (written, programs) = (head.text.to_lowercase(), self.knowledge.programs);
        // A cmdlet may be written after its module.
        let written = written.strip_prefix("microsoft.powershell.").map_or(&*written, names::file_name);
        let name = self.alias(written).unwrap_or(written);
        let (Some(program), true) = (programs.get(name), self.knowledge.is_cmdlet(name)) else {
            return Object::printed(&self.native(head, &given, input));
        };
        // `curl` is a cmdlet in Windows PowerShell and a program in later versions, so its arguments must tell.
        let is_another = |other: &Program| other.network != Network::None && !std::ptr::eq(other, program);
        if programs.get(written).is_some_and(is_another) {
            let flags: Vec<String> = given.iter().flat_map(Given::words).map(|word| word.text.into()).collect();
            let flags = || flags.iter().filter(|word| word.starts_with('-'));
            let fitting = || flags().filter(|flag| binding::parameter(program, flag).is_some());
            if !fitting().any(|flag| flag.len() > "-ab".len()) {
                let mut output = self.native(head, &given, input);
                if fitting().any(|flag| flag.len() > "-a".len()) {
                    output.take_in(&self.cmdlet(name, program, given, input).joined("\n"));
                }
                return Object::printed(&output);
            }
        }
        self.cmdlet(name, program, given, input)
    }

    fn native(&mut self, head: &ShellValue, given: &[Given], input: &ShellValue) -> ShellValue {
        // A block that is handed to another PowerShell has been followed where it stands.
        if self.knowledge.dialect_of(&names::program(&head.text)) == Dialect::PowerShell
            && let Some((Given::Value(Object::Block(_, printed)), before)) = given.split_last()
            && !before.iter().flat_map(Given::words).any(|word| word.text.contains(['.', ' ', '$']))
        {
            return printed.clone();
        }
        let argv: Vec<ShellValue> = [head.clone()].into_iter().chain(given.iter().flat_map(Given::words)).collect();
        self.run_on_windows(argv, input)
    }

    fn cmdlet(&mut self, name: &str, program: &Program, given: Vec<Given>, input: &ShellValue) -> Object {
        let mut bound = binding::bind(program, given);
        self.bind_pipeline(program, &mut bound, input);
        let object = match self.in_drive(&bound) {
            Some(object) => object,
            None => self.bound_cmdlet(name, program, &bound, input),
        };
        let captures = |it: &&Bound<'_>| it.is(&CAPTURING) || name == "tee-object" && it.is(&["-Variable"]);
        for variable in bound.iter().filter(captures) {
            self.set_variable(variable.object.text().trim_start_matches('+'), object.clone());
        }
        object
    }
}
