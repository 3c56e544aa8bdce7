//! Gives each argument of a cmdlet the parameter that PowerShell would bind it to.

use super::object::Object;
use crate::model::{Program, Usage};
use crate::resolve::shell::names;
use crate::resolve::shell::value::ShellValue;

/// Every cmdlet has these parameters, which take a value.
const COMMON: [&str; 10] = [
    "-ErrorAction",
    "-ea",
    "-WarningAction",
    "-wa",
    "-InformationAction",
    "-ProgressAction",
    "-ErrorVariable",
    "-ev",
    "-WarningVariable",
    "-OutBuffer",
];
/// These name a variable that gets the cmdlet's output.
pub const CAPTURING: [&str; 4] = ["-OutVariable", "-ov", "-PipelineVariable", "-pv"];

/// An argument with its value worked out.
#[derive(Clone)]
pub enum Given {
    Value(Object),
    /// A list written as `a,b`, which is one word to a program that is not a cmdlet.
    Commas(Object),
    Parameter(String, Option<Object>),
}

impl Given {
    pub fn is_value(&self) -> bool {
        !matches!(self, Self::Parameter(..))
    }

    pub fn into_object(self) -> Object {
        match self {
            Self::Value(object) | Self::Commas(object) => object,
            Self::Parameter(flag, _) => Object::Scalar(ShellValue::literal(flag)),
        }
    }

    /// The words that a program other than a cmdlet gets.
    pub fn words(&self) -> Vec<ShellValue> {
        match self {
            Self::Value(object) => object.items(),
            Self::Commas(object) => vec![object.joined(",")],
            Self::Parameter(flag, None) => vec![ShellValue::literal(flag)],
            Self::Parameter(flag, Some(object)) => {
                let value = object.joined(",");
                vec![value.with_text(&format!("{flag}:{}", value.text))]
            }
        }
    }
}

pub struct Bound<'a> {
    /// The parameter's name as the catalog spells it, or `None` if the catalog has no name for it.
    pub flag: Option<&'a str>,
    pub usage: Usage,
    pub object: Object,
}

impl Bound<'_> {
    pub fn is(&self, flags: &[&str]) -> bool {
        self.flag.is_some_and(|flag| flags.contains(&flag))
    }
}

fn flags(program: &Program) -> impl Iterator<Item = (&str, Usage)> {
    program.flags().map(|(usage, flag)| (flag, usage))
}

/// The parameter that `written` names, in any case and perhaps shortened.
pub fn parameter<'a>(program: &'a Program, written: &str) -> Option<(&'a str, Usage)> {
    let all = || flags(program).chain(COMMON.into_iter().chain(CAPTURING).map(|flag| (flag, Usage::Text)));
    let is_shortened = |flag: &str| flag.get(..written.len()).is_some_and(|it| it.eq_ignore_ascii_case(written));
    all().find(|(flag, _)| flag.eq_ignore_ascii_case(written)).or_else(|| all().find(|(flag, _)| is_shortened(flag)))
}

pub fn bind(program: &Program, given: Vec<Given>) -> Vec<Bound<'_>> {
    let (mut bound, mut positional) = (Vec::new(), Vec::new());
    let mut given = given.into_iter().peekable();
    while let Some(argument) = given.next() {
        let Given::Parameter(written, attached) = argument else {
            positional.push(argument.into_object());
            continue;
        };
        match (parameter(program, &written), attached) {
            (Some((flag, usage)), None) if usage.is_switch() => {
                bound.push(Bound { flag: Some(flag), usage, object: Object::NOTHING });
            }
            (Some((flag, usage)), attached) if !usage.is_switch() => {
                let object = attached.or_else(|| given.next_if(Given::is_value).map(Given::into_object));
                bound.push(Bound { flag: Some(flag), usage, object: object.unwrap_or(Object::NOTHING) });
            }
            (_, Some(object)) => bound.push(Bound { flag: None, usage: Usage::Text, object }),
            (_, None) => {}
        }
    }
    // A parameter that is given by name gives up its position.
    let is_open = |usage: &Usage| *usage == Usage::Text || !bound.iter().any(|it| it.usage == *usage);
    let open: Vec<Usage> = program.operands.iter().copied().filter(is_open).collect();
    for (position, object) in positional.into_iter().enumerate() {
        let usage = open.get(position).or(program.operands.last()).copied().unwrap_or(Usage::Text);
        bound.push(Bound { flag: flag_for(program, usage), usage, object });
    }
    bound
}

pub fn flag_for(program: &Program, usage: Usage) -> Option<&str> {
    flags(program).find(|(_, meaning)| *meaning == usage).map(|(flag, _)| flag)
}

/// The cmdlet's words, with each value after the full name of its parameter.
pub fn words(name: &str, program: &Program, bound: &[Bound<'_>]) -> Vec<ShellValue> {
    let (mut words, mut operands) = (vec![ShellValue::literal(name)], Vec::new());
    for argument in bound.iter().filter(|it| !it.is(&COMMON) && !it.is(&CAPTURING)) {
        if argument.usage.is_switch() {
            words.extend(argument.flag.map(ShellValue::literal));
        }
        for value in values(argument) {
            match argument.flag.or_else(|| flag_for(program, argument.usage)) {
                Some(flag) => words.extend([ShellValue::literal(flag), value]),
                None if argument.usage == Usage::Text && program.operand(0) != Usage::Text => {}
                None => operands.push(value),
            }
        }
    }
    if !operands.is_empty() {
        words.push(ShellValue::literal("--"));
        words.extend(operands);
    }
    words
}

fn values(argument: &Bound<'_>) -> Vec<ShellValue> {
    let items = argument.object.items();
    match (&argument.object, argument.usage) {
        (Object::Table(_), Usage::Header) => {
            items.iter().map(|item| item.with_text(&item.text.replacen('=', ": ", 1))).collect()
        }
        (_, usage) if names::is_file_usage(usage) => {
            let paths = |item: &ShellValue| -> Vec<ShellValue> {
                // Only the first path carries the item's data, so that a long list does not copy it for every line.
                let mut paths: Vec<ShellValue> =
                    item.text.lines().map(names::windows_path).map(ShellValue::literal).collect();
                if let Some(first) = paths.first_mut() {
                    first.take_in(item);
                }
                paths
            };
            items.iter().flat_map(paths).collect()
        }
        _ => items,
    }
}
