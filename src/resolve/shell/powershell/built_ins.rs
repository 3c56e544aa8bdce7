//! The cmdlets that are part of the language, since they run code or make values that later commands use.

use super::binding::{self, Bound};
use super::object::Object;
use super::syntax::type_name;
use crate::model::{CallGap, Program, Usage};
use crate::resolve::shell::dialect::Dialect;
use crate::resolve::shell::value::{ShellValue, UNKNOWN};
use crate::resolve::shell::walk::Walk;
use crate::resolve::shell::{cmd, names};

/// These cmdlets return file objects.
const LISTERS: [&str; 4] = ["get-childitem", "get-item", "resolve-path", "convert-path"];
/// These cmdlets pass on some of the objects that they get.
const SELECTORS: [&str; 4] = ["where-object", "sort-object", "select-object", "get-unique"];

impl Walk<'_> {
    pub(super) fn bound_cmdlet(
        &mut self,
        name: &str,
        program: &Program,
        bound: &[Bound<'_>],
        input: &ShellValue,
    ) -> Object {
        let all = |usage: Usage| -> Vec<ShellValue> {
            bound.iter().filter(|it| it.usage == usage).flat_map(|it| it.object.items()).collect()
        };
        let named = |flag: &'static str| bound.iter().filter(move |it| it.is(&[flag])).map(|it| it.object.clone());
        match name {
            "set-location" | "push-location" => {
                if name == "push-location" && self.afford(self.folder.len()) {
                    self.powershell.pushed_folders.push(self.folder.clone());
                }
                if let Some(folder) = all(Usage::Folder).first() {
                    self.folder = names::join(&self.folder, &names::windows_path(&folder.text));
                }
                Object::NOTHING
            }
            "pop-location" => {
                if let Some(folder) = self.powershell.pushed_folders.pop() {
                    self.folder = folder;
                }
                Object::NOTHING
            }
            "get-location" => Object::Scalar(ShellValue::literal(".")),
            "join-path" if input.text.is_empty() || named("-Path").next().is_some() => {
                let parts = named("-Path").chain(named("-ChildPath")).chain(named("-AdditionalChildPath"));
                let parts: Vec<Object> = parts.collect();
                if parts.iter().any(|part| part.items().len() > 1) {
                    return Object::Scalar(self.derived(&parts.iter().collect::<Vec<_>>()));
                }
                Object::Scalar(Object::List(parts.iter().flat_map(Object::items).collect()).joined("/"))
            }
            "new-object" => self.new_object(bound),
            "invoke-expression" => {
                let given = all(Usage::Line);
                let code = if given.is_empty() { input.clone() } else { Object::List(given).joined(" ") };
                if code.text.contains(UNKNOWN) || self.carries_content(&code.carried) {
                    self.gap(CallGap::ProgramNamedAtRunTime);
                }
                Object::printed(
                    &self.nested(|walk| walk.source_in(Dialect::PowerShell, &code.text, &code.with_text(""))),
                )
            }
            "start-process" => {
                let line = Object::List(all(Usage::Path)).joined(" ");
                let words = self.words(&cmd::words(&line.text), input);
                let mut fed = line.with_text("");
                for path in all(Usage::Read) {
                    fed.text = UNKNOWN.into();
                    fed.carried.add(&self.read(&names::windows_path(&path.text)));
                }
                let output = self.isolated(|walk| {
                    for folder in all(Usage::Folder) {
                        walk.folder = names::join(&walk.folder, &names::windows_path(&folder.text));
                    }
                    walk.start([all(Usage::Script), words].concat(), &fed)
                });
                for path in all(Usage::Write) {
                    self.invoke(&[ShellValue::literal("out-file"), path], &output);
                }
                Object::printed(&output)
            }
            "foreach-object" => self.for_each_object(bound, input),
            _ if LISTERS.contains(&name) => self.list(name, bound, input),
            _ => {
                let mut fed = input.clone();
                // A parameter that the catalog lacks is left out of the words, so its data is passed as input instead.
                for unnamed in bound.iter().filter(|it| it.flag.is_none() && it.usage == Usage::Text) {
                    fed.take_in(&unnamed.object.joined(""));
                }
                let mut output = self.invoke(&binding::words(name, program, bound), &fed);
                if SELECTORS.contains(&name) && self.is_listing(input) {
                    output.text.clone_from(&input.text);
                }
                Object::printed(&output)
            }
        }
    }

    fn new_object(&mut self, bound: &[Bound<'_>]) -> Object {
        let class = bound.iter().find(|it| it.usage == Usage::Unknown).map(|it| type_name(&it.object.text()));
        let mut arguments = Vec::new();
        for argument in bound.iter().filter(|it| it.is(&["-ArgumentList", "-Args", "-Property"])) {
            match &argument.object {
                Object::List(items) => arguments.extend(items.iter().cloned().map(Object::Scalar)),
                other => arguments.push(other.clone()),
            }
        }
        self.static_method(class.as_deref().unwrap_or(UNKNOWN), "new", &arguments)
    }

    fn for_each_object(&mut self, bound: &[Bound<'_>], input: &ShellValue) -> Object {
        let given: Vec<&Object> = bound.iter().filter(|it| it.usage == Usage::Print).map(|it| &it.object).collect();
        match given.as_slice() {
            [Object::Scalar(member)] if !member.text.contains('$') => {
                self.property(Object::printed(input), &member.text.to_lowercase())
            }
            [Object::Scalar(member), arguments @ ..] => {
                let arguments = arguments.iter().flat_map(|it| it.items()).map(Object::Scalar).collect();
                self.method(Object::printed(input), &member.text.to_lowercase(), arguments)
            }
            blocks => {
                let mut output = ShellValue::default();
                for block in blocks {
                    match block {
                        Object::Block(_, printed) if self.afford(block.size()) => output.append(printed),
                        _ => self.gap(CallGap::ProgramNamedAtRunTime),
                    }
                }
                // A block that was defined earlier was followed without this input, so the input's data is added here.
                output.take_in(input);
                Object::printed(&output)
            }
        }
    }
}
