//! Follows data through PowerShell's expressions.

use std::rc::Rc;

use super::binding::Given;
use super::object::Object;
use super::syntax::{Accessor, Expression, ScriptBlock};
use super::variables::key;
use crate::model::CallGap;
use crate::resolve::shell::names;
use crate::resolve::shell::tree::MAX_DEPTH;
use crate::resolve::shell::value::{ShellValue, UNKNOWN};
use crate::resolve::shell::walk::Walk;

/// These operators give true, false or some items of their left side. Each also has a `c` and an `i` form.
const COMPARISONS: [&str; 10] = ["eq", "ne", "gt", "ge", "lt", "le", "like", "notlike", "match", "notmatch"];
/// These operators give only true or false, so their result carries no data.
const TESTS: [&str; 9] = ["and", "or", "xor", "is", "isnot", "in", "notin", "contains", "notcontains"];

impl Walk<'_> {
    /// Returns what the statement prints, with a line for each item.
    pub fn powershell_statement(&mut self, expression: &Expression, input: &ShellValue) -> ShellValue {
        if let Expression::Variable(name) = expression
            && self.powershell.is_spliced
            && (name == "?" || self.is_unset(name))
        {
            self.gap(CallGap::ProgramNamedAtRunTime);
        }
        let mut output = self.evaluate(expression, input).joined("\n");
        if !output.text.is_empty() {
            if !matches!(expression, Expression::Command(..) | Expression::Branch(_) | Expression::ForEach(..)) {
                let text = output.text.clone();
                self.carry_text(&mut output, &text);
            }
            output.text.push('\n');
        }
        output
    }

    pub(super) fn evaluate(&mut self, expression: &Expression, input: &ShellValue) -> Object {
        if self.powershell.depth >= MAX_DEPTH {
            self.gap(CallGap::TooDeep);
            return Object::NOTHING;
        }
        if !self.afford(1) {
            return Object::NOTHING;
        }
        self.powershell.depth += 1;
        let object = self.object_of(expression, input);
        self.powershell.depth -= 1;
        if self.afford(object.size()) { object } else { Object::NOTHING }
    }

    fn object_of(&mut self, expression: &Expression, input: &ShellValue) -> Object {
        match expression {
            Expression::Text(text) => Object::Scalar(ShellValue::literal(text)),
            Expression::Interpolated(pieces) => {
                let pieces = pieces.iter().map(|piece| self.evaluate(piece, input).joined(" "));
                Object::Scalar(Object::List(pieces.collect()).joined(""))
            }
            Expression::Variable(name) => self.get_variable(name),
            Expression::Type(name) => Object::Type(name.clone()),
            Expression::List(items) => {
                Object::List(items.iter().flat_map(|item| self.evaluate(item, input).items()).collect())
            }
            Expression::Table(entries) => self.table(entries, input),
            // Any command that receives a block may run it, so the block is followed where it is defined.
            Expression::Block(block) => Object::Block(Rc::clone(block), self.call_block(block, Vec::new(), input)),
            Expression::Steps(steps) => Object::printed(&self.steps(steps, input)),
            Expression::Path(path) => {
                let path = self.evaluate(path, input).joined(" ");
                Object::Scalar(path.with_text(&names::windows_path(&path.text)))
            }
            Expression::Cast(name, value) => {
                let object = self.evaluate(value, input);
                self.cast(name, object)
            }
            Expression::Chain(start, accesses) => self.chain(start, accesses, input),
            Expression::Operation(first, others) => {
                let mut left = self.evaluate(first, input);
                for (operator, operand) in others {
                    let right = self.evaluate(operand, input);
                    if self.afford(left.size()) {
                        left = self.operate(left, operator, right);
                    }
                }
                left
            }
            Expression::Condition(test) => {
                self.evaluate(test, input);
                Object::Scalar(ShellValue::default())
            }
            Expression::Assign(target, value) => {
                let object = self.evaluate(value, input);
                self.store(target, object, input);
                Object::NOTHING
            }
            Expression::Command(name, arguments) => self.command(name, arguments, input),
            Expression::Branch(steps) => Object::printed(&self.branch(|walk| walk.steps(steps, input))),
            Expression::ForEach(name, items, body) => {
                let mut items = self.evaluate(items, input).items();
                if items.is_empty() {
                    items.push(ShellValue::literal(UNKNOWN));
                }
                Object::printed(&self.branch(|walk| {
                    let mut output = ShellValue::default();
                    for item in items {
                        walk.set_variable(name, Object::Scalar(item));
                        output.append(&walk.steps(body, input));
                    }
                    output
                }))
            }
            Expression::Function(name, block) => {
                // A call of this name may be taken for the known program that it hides, so follow the body here.
                if self.knowledge.programs.get(self.alias(name).unwrap_or(name)).is_some() {
                    self.call_block(block, Vec::new(), input);
                }
                self.powershell.functions.insert(name.clone(), Rc::clone(block));
                Object::NOTHING
            }
        }
    }

    fn table(&mut self, entries: &[(Expression, Expression)], input: &ShellValue) -> Object {
        let mut table = Vec::new();
        for (key, value) in entries {
            let (key, object) = (self.evaluate(key, input).joined(" "), self.evaluate(value, input));
            if !key.carried.is_empty() {
                table.push((key.text.to_string(), Object::Scalar(key.with_text(UNKNOWN))));
            }
            table.push((key.text.into(), object));
        }
        Object::Table(table)
    }

    /// A value that we do not compute, made from `sources`.
    pub(super) fn derived(&mut self, sources: &[&Object]) -> ShellValue {
        let mut value = ShellValue::literal(UNKNOWN);
        for item in sources.iter().flat_map(|source| source.items()) {
            value.take_in(&item);
            self.carry_text(&mut value, &item.text);
        }
        value
    }

    fn operate(&mut self, left: Object, operator: &str, right: Object) -> Object {
        let is_among = |all: &[&str]| all.contains(&operator) || all.contains(&operator.trim_start_matches(['c', 'i']));
        match (operator, left, right) {
            ("+", Object::Table(left), Object::Table(right)) => Object::Table([left, right].concat()),
            ("+", Object::List(left), right) => Object::List([left, right.items()].concat()),
            ("+", Object::Scalar(mut left), right) => {
                left.append(&right.joined(" "));
                Object::Scalar(left)
            }
            ("join", Object::List(items), right) if self.afford(items.len().saturating_mul(right.size())) => {
                let mut joined = Object::List(items).joined(&right.text());
                joined.take_in(&right.joined(""));
                Object::Scalar(joined)
            }
            ("f", Object::Scalar(mut format), right) => {
                for (position, item) in right.items().iter().enumerate() {
                    if self.afford(format.text.len().saturating_mul(1 + item.text.len() / 3)) {
                        format.text = format.text.replace(&format!("{{{position}}}"), &item.text).into();
                    }
                    format.take_in(item);
                }
                if format.text.contains('{') {
                    format = self.derived(&[&Object::Scalar(format), &right]);
                }
                Object::Scalar(format)
            }
            ("as", left, Object::Type(name)) => self.cast(&name, left),
            _ if is_among(&TESTS) => Object::Scalar(ShellValue::literal(UNKNOWN)),
            (_, left, _) if is_among(&COMPARISONS) => {
                let kept = Object::Scalar(self.derived(&[&left]));
                if operator.ends_with("match") {
                    self.powershell.variables.insert("matches".to_owned(), kept.clone());
                }
                kept
            }
            (_, left, right) => Object::Scalar(self.derived(&[&left, &right])),
        }
    }

    fn store(&mut self, target: &Expression, object: Object, input: &ShellValue) {
        match target {
            Expression::Variable(name) => self.set_variable(name, object),
            Expression::Cast(name, target) => {
                let object = self.cast(name, object);
                self.store(target, object, input);
            }
            Expression::List(targets) => {
                let part = Object::Scalar(self.derived(&[&object]));
                for target in targets {
                    if self.afford(part.size()) {
                        self.store(target, part.clone(), input);
                    }
                }
            }
            Expression::Chain(start, accesses) => self.store_member(start, accesses, object, input),
            _ => self.gap(CallGap::SyntaxError),
        }
    }

    fn store_member(&mut self, start: &Expression, accesses: &[Accessor], object: Object, input: &ShellValue) {
        let mut key = Object::NOTHING;
        for access in accesses {
            match access {
                Accessor::Property(name) | Accessor::Index(name) => key = self.evaluate(name, input),
                Accessor::Method(..) => return self.gap(CallGap::SyntaxError),
            }
        }
        match (self.evaluate(start, input), start) {
            (Object::Type(name), _) if self.knowledge.programs.get(&format!("[{name}]")).is_none() => {
                self.gap(CallGap::UnknownProgram(format!("[{name}]")));
            }
            (Object::Channel(call), _) => self.feed(&call, &[key, object]),
            (Object::Table(mut entries), Expression::Variable(name))
                if accesses.len() == 1 && key.joined("").carried.is_empty() =>
            {
                entries.push((key.text(), object));
                self.set_variable(name, Object::Table(entries));
            }
            (_, Expression::Variable(name)) => self.absorb(name, &[key, object]),
            _ => {}
        }
    }

    /// Adds the data in `given` to the object in the variable `name`.
    pub(super) fn absorb(&mut self, name: &str, given: &[Object]) {
        let mut held = self.get_variable(name);
        let gained = self.derived(&given.iter().collect::<Vec<_>>());
        match &mut held {
            Object::Table(entries) => entries.push((UNKNOWN.to_owned(), Object::Scalar(gained))),
            Object::List(items) => items.push(gained),
            Object::Scalar(_) => held = Object::Scalar(self.derived(&[&held, &Object::Scalar(gained)])),
            Object::Block(..) | Object::Type(_) | Object::Channel(_) => return,
        }
        self.set_variable(name, held);
    }

    /// Runs a script block or a function, with `input` as what the pipeline hands it.
    pub(super) fn call_block(&mut self, block: &ScriptBlock, given: Vec<Given>, input: &ShellValue) -> ShellValue {
        let (mut own, mut positional) = (Vec::<(String, Object)>::new(), Vec::new());
        if !self.afford(block.parameters.len().saturating_mul(block.parameters.len() + given.len())) {
            return ShellValue::default();
        }
        let mut given = given.into_iter().peekable();
        while let Some(argument) = given.next() {
            let Given::Parameter(flag, attached) = argument else {
                positional.push(argument.into_object());
                continue;
            };
            let start = key(flag.trim_start_matches('-'));
            let names = || block.parameters.iter().map(|(name, _)| key(name));
            let Some(name) = names().find(|name| *name == start).or(names().find(|name| name.starts_with(&start)))
            else {
                positional.extend([Object::Scalar(ShellValue::literal(flag))].into_iter().chain(attached));
                continue;
            };
            let value = attached.or_else(|| given.next_if(Given::is_value).map(Given::into_object));
            own.push((name, value.unwrap_or(Object::NOTHING)));
        }
        let mut positional = positional.into_iter();
        for (name, default) in &block.parameters {
            if !own.iter().any(|(bound, _)| *bound == key(name)) {
                let value = positional.next().or_else(|| Some(self.evaluate(default.as_ref()?, input)));
                // A parameter that the call leaves out may be filled from the pipeline.
                own.push((key(name), value.unwrap_or_else(|| Object::Scalar(input.with_text(UNKNOWN)))));
            }
        }
        own.push(("args".to_owned(), Object::List(positional.flat_map(|it| it.items()).collect())));
        let mut items = vec![None];
        if *input != ShellValue::default() {
            own.push(("input".to_owned(), Object::printed(input)));
            items = self.piped_items(input).into_iter().map(Some).collect();
        }
        self.with_variables(own, |walk| {
            walk.branch(|walk| {
                let mut output = ShellValue::default();
                for item in items {
                    let current = item.map(|item| ("_".to_owned(), Object::Scalar(item))).into_iter().collect();
                    output
                        .append(&walk.with_variables(current, |walk| walk.steps(&block.body, &ShellValue::default())));
                }
                output
            })
        })
    }

    /// Splits piped input into one item for each line. A long or empty input is taken as one item of unknown text.
    fn piped_items(&mut self, input: &ShellValue) -> Vec<ShellValue> {
        const MOST: usize = 32;
        let lines: Vec<&str> = input.text.lines().take(MOST + 1).collect();
        if lines.is_empty() || lines.len() > MOST {
            return vec![input.with_text(UNKNOWN)];
        }
        lines.into_iter().map(|line| input.with_text(line.trim_end())).collect()
    }
}
