//! The file objects that cmdlets list and pipe to one another, and paths such as `env:PATH` that are not files.

use super::binding::Bound;
use super::object::Object;
use crate::model::{CallGap, Program, Usage};
use crate::resolve::shell::names;
use crate::resolve::shell::value::{ShellValue, UNKNOWN};
use crate::resolve::shell::walk::Walk;

impl Walk<'_> {
    pub(super) fn is_listing(&self, value: &ShellValue) -> bool {
        !value.text.is_empty() && value.text.lines().all(|line| self.powershell.listed.contains(line))
    }

    /// Binds the files that no path argument names. A cmdlet without a path takes its files from the pipeline, and a
    /// web form uploads the file objects among its fields.
    pub(super) fn bind_pipeline<'p>(&mut self, program: &'p Program, bound: &mut Vec<Bound<'p>>, input: &ShellValue) {
        let mut uploads = Vec::new();
        for form in bound.iter().filter(|it| it.usage == Usage::Data) {
            let Object::Table(fields) = &form.object else { continue };
            uploads.extend(fields.iter().map(|(_, field)| field.joined("\n")).filter(|it| self.is_listing(it)));
        }
        bound.push(Bound { flag: None, usage: Usage::Upload, object: Object::List(uploads) });

        let opens = |usage: &Usage| matches!(usage, Usage::Read | Usage::Move | Usage::Remove);
        let Some(usage) = program.operands.iter().copied().find(opens) else { return };
        let takes_names = program.operand(0) == usage && !input.text.is_empty();
        let has_path = bound.iter().any(|it| it.usage == usage);
        // In `Get-Item a | Copy-Item b` the one operand is the destination.
        let is_displaced = self.is_listing(input) && program.operands.last() == Some(&Usage::Into);
        if !has_path && (takes_names || self.is_listing(input)) || is_displaced {
            if is_displaced && !bound.iter().any(|it| it.usage == Usage::Into) {
                for operand in bound.iter_mut().filter(|it| it.usage == usage) {
                    (operand.flag, operand.usage) = (None, Usage::Into);
                }
            }
            bound.push(Bound { flag: None, usage, object: Object::printed(input) });
        }
    }

    /// Follows a cmdlet whose path is not a file, such as `env:PATH`. Returns `None` if it must be followed as usual.
    pub(super) fn in_drive(&mut self, bound: &[Bound<'_>]) -> Option<Object> {
        let is_path = |it: &&Bound<'_>| it.is(&["-Path", "-LiteralPath", "-PSPath", "-LP", "-Destination"]);
        let paths: Vec<(Usage, ShellValue)> =
            bound.iter().filter(is_path).flat_map(|it| it.object.items().into_iter().map(|v| (it.usage, v))).collect();
        for (usage, path) in &paths {
            let Some((drive, name)) = path.text.split_once(':') else { continue };
            let (drive, name) = (drive.to_lowercase(), name.trim_start_matches(['\\', '/', ':']));
            match (drive.as_str(), usage, paths.len()) {
                ("env", Usage::Text | Usage::Remove, 1) => return Some(Object::Scalar(ShellValue::literal(UNKNOWN))),
                ("env", Usage::Read | Usage::Print, 1) => return Some(Object::Scalar(self.environment(name))),
                ("env", Usage::Write, 1) => {
                    let values = bound.iter().filter(|it| it.is(&["-Value"])).flat_map(|it| it.object.items());
                    self.set_variable(&format!("env:{name}"), Object::List(values.collect()));
                    return Some(Object::NOTHING);
                }
                ("env" | "environment" | "alias" | "function" | "variable", ..) => {
                    self.gap(CallGap::UnknownProgram(format!("{drive}:")));
                }
                _ => {}
            }
        }
        None
    }

    /// Follows a cmdlet that lists files. We cannot see the disk, so the result is the paths and wildcards that it was
    /// given, where a folder stands for all that is in it.
    pub(super) fn list(&mut self, name: &str, bound: &[Bound<'_>], input: &ShellValue) -> Object {
        let mut output = self.invoke(&[ShellValue::literal(name)], &input.with_text(""));
        let mut texts = |fits: &dyn Fn(&Bound<'_>) -> bool| -> Vec<String> {
            let all = Object::List(bound.iter().filter(|it| fits(it)).flat_map(|it| it.object.items()).collect());
            let all = all.joined("\n");
            output.take_in(&all);
            all.text.lines().map(names::windows_path).collect()
        };
        let mut folders = texts(&|it| it.usage == Usage::Print);
        let filters = texts(&|it| it.is(&["-Filter", "-Include"]));
        if folders.is_empty() {
            folders.extend(if input.text.is_empty() { "." } else { &input.text }.lines().map(str::to_owned));
        }
        let size = |all: &[String]| all.iter().map(|it| it.len() + 1).sum::<usize>();
        if !filters.is_empty() && self.afford(size(&folders).saturating_mul(size(&filters))) {
            let within = |folder: &String| -> Vec<String> {
                filters.iter().map(|filter| names::join(folder.trim_end_matches('*'), filter)).collect()
            };
            folders = folders.iter().flat_map(within).collect();
        }
        output.text = folders.join("\n").into();
        self.powershell.listed.extend(folders);
        Object::Scalar(output)
    }
}
