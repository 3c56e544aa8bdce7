//! The command line of `pwsh` and `powershell` themselves.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::binding;
use super::object::Object;
use crate::model::{CallGap, Usage};
use crate::resolve::shell::dialect::Dialect;
use crate::resolve::shell::names;
use crate::resolve::shell::value::{ShellValue, UNKNOWN};
use crate::resolve::shell::walk::Walk;

/// The text behind `-EncodedCommand`, which is UTF-16 in Base64.
pub fn decode(encoded: &str) -> Option<String> {
    let bytes = BASE64_STANDARD.decode(encoded.split_whitespace().collect::<String>()).ok()?;
    let text = encoding_rs::UTF_16LE.decode_without_bom_handling_and_without_replacement(&bytes)?;
    Some(text.trim_start_matches('\u{feff}').to_owned())
}

impl Walk<'_> {
    /// Follows the command line of PowerShell itself. Returns `None` if it finds no code to follow, as in
    /// `pwsh script.ps1`. The caller then treats it like any other program in the catalog.
    pub fn powershell_host(&mut self, name: &str, mut rest: &[ShellValue], input: &ShellValue) -> Option<ShellValue> {
        let program = self.knowledge.programs.get(name)?;
        while let Some((word, after)) = rest.split_first() {
            let option = word.text.strip_prefix(['-', '/']).filter(|it| !it.contains(['/', '.']));
            let Some(option) = option.map(|it| it.trim_start_matches('-')) else {
                // Only Windows PowerShell takes an operand for a command. Later versions take it for a file.
                return (name != "pwsh").then(|| self.powershell_process(&ShellValue::joined(rest), input));
            };
            if option.is_empty() {
                break;
            }
            rest = after;
            let Some((_, usage)) = binding::parameter(program, &format!("-{option}")) else { continue };
            match (usage, after) {
                (Usage::Line | Usage::Script, [only]) if only.text == "-" => break,
                (Usage::Line, _) => return Some(self.powershell_process(&ShellValue::joined(after), input)),
                (Usage::Code, [encoded, ..]) => {
                    let code = decode(&encoded.text).unwrap_or_else(|| UNKNOWN.to_owned());
                    return Some(self.powershell_process(&encoded.with_text(&code), input));
                }
                (Usage::Script, _) => {
                    return Some(self.invoke(&[&[name, "-File"].map(ShellValue::literal), after].concat(), input));
                }
                (Usage::Folder, [folder, ..]) => self.folder = names::join(&self.folder, &folder.text),
                _ => {}
            }
            rest = after.get(1..).unwrap_or_default();
        }
        (!input.text.is_empty()).then(|| self.powershell_process(input, &ShellValue::default()))
    }

    /// Follows `code` as the text that a new PowerShell process runs.
    pub fn powershell_process(&mut self, code: &ShellValue, input: &ShellValue) -> ShellValue {
        if code.text.trim() == UNKNOWN {
            self.gap(CallGap::ProgramNamedAtRunTime);
        }
        // The outer shell left `$?` where it put a value that we do not know.
        let mut spliced = input.with_text(UNKNOWN);
        spliced.take_in(code);
        let mut fed = input.clone();
        if code.text.contains(UNKNOWN) {
            fed.take_in(code);
        }
        let own = vec![("?".to_owned(), Object::Scalar(spliced)), ("input".to_owned(), Object::printed(input))];
        let is_spliced = code.is_mixed || self.carries_content(&code.carried) || code.text.contains(UNKNOWN);
        // PowerShell expands no variable in single quotes, but the outer shell has already put its value there.
        if is_spliced && code.text.split('\'').skip(1).step_by(2).any(|quoted| quoted.contains('$')) {
            fed.take_in(code);
        }
        self.as_spliced(is_spliced, |walk| {
            walk.with_variables(own, |walk| {
                walk.branch(|walk| walk.nested(|walk| walk.source_in(Dialect::PowerShell, &code.text, &fed)))
            })
        })
    }

    /// Runs `inner` with `State::is_spliced` set as given, and restores the flag afterwards.
    pub fn as_spliced(&mut self, is_spliced: bool, inner: impl FnOnce(&mut Self) -> ShellValue) -> ShellValue {
        let before = std::mem::replace(&mut self.powershell.is_spliced, is_spliced);
        let output = inner(self);
        self.powershell.is_spliced = before;
        output
    }
}
