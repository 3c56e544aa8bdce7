//! Tells which shell a command is written for.

use super::cursor::Cursor;
use super::{Knowledge, names};
use crate::model::Program;
use crate::model::byte_block::AsciiSet;
use crate::model::secrets::WordList;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Bash,
    PowerShell,
    Cmd,
}

/// What a call shows of the shell that runs its command.
#[derive(Clone, Copy, Debug, Default)]
pub struct DialectClues<'a> {
    pub tool: &'a str,
    pub directory: Option<&'a str>,
    /// The shell that the call asks for. Codex lets a call name one.
    pub shell: Option<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    Known(Dialect),
    /// The call points to this dialect, though Bash may run it.
    Likely(Dialect),
    /// Nothing in the call points to PowerShell, but the command's text looks like it.
    Possible,
}

impl Knowledge<'_> {
    /// The dialect of the shell text that a program is given.
    pub(super) fn dialect_of(self, program: &str) -> Dialect {
        let words = self.secrets.words();
        if words.has(WordList::PowershellPrograms, program) {
            Dialect::PowerShell
        } else if words.has(WordList::CmdPrograms, program) {
            Dialect::Cmd
        } else {
            Dialect::Bash
        }
    }

    /// Whether a name in lower case has the form `verb-noun`.
    pub(super) fn is_cmdlet(self, name: &str) -> bool {
        name.split_once('-').is_some_and(|(verb, noun)| {
            noun.chars().all(|c| c.is_ascii_alphanumeric()) && self.secrets.words().has(WordList::PowershellVerbs, verb)
        })
    }

    /// Whether `word` is a cmdlet or an alias that PowerShell has and Bash would not find.
    pub(super) fn is_powershell_only(self, word: &str) -> bool {
        let name = names::in_lower_case(word);
        if self.is_cmdlet(&name) {
            return true;
        }
        let Some(cmdlet) = self.secrets.words().cmdlet_of(&name) else { return false };
        let is_same = |own: &Program| self.programs.get(cmdlet).is_some_and(|it| std::ptr::eq(it, own));
        !matches!(&*name, "cd" | "pushd") && self.programs.get(&name).is_none_or(is_same)
    }

    pub(super) fn choose(self, setting: DialectClues<'_>, command: &str) -> Choice {
        let tool = names::lower_case(setting.tool);
        let own = self.dialect_of(&tool);
        if own != Dialect::Bash {
            return Choice::Known(own);
        }
        let asked = setting.shell.map(|shell| self.dialect_of(&names::program(shell)));
        let is_on_windows = setting.directory.is_some_and(|it| it.get(1..2) == Some(":") || it.starts_with("\\\\"));
        match asked {
            Some(dialect) if dialect != Dialect::Bash => Choice::Likely(dialect),
            None if is_on_windows && tool != "bash" => Choice::Likely(Dialect::PowerShell),
            _ if self.looks_like_powershell(command) => Choice::Possible,
            _ => Choice::Known(Dialect::Bash),
        }
    }

    /// Whether the text has a cmdlet where a command starts, or syntax that only PowerShell has.
    fn looks_like_powershell(self, command: &str) -> bool {
        /// The signs that the loop below acts on. All else can be passed over once a command has its name.
        const SIGNS: AsciiSet = AsciiSet::new(&[], b"$]@\\'\"<\n;|&({=");
        let (mut at, mut starts_command) = (Cursor::new(command), true);
        loop {
            if !starts_command {
                let Some(sign) = SIGNS.find(at.rest.as_bytes()) else { return false };
                at.rest = &at.rest[sign..];
            }
            at.take_while(|c| c == ' ' || c == '\t');
            if at.rest.starts_with(['$', ']', '@']) && ["$env:", "]::", "@'\n", "@\"\n"].iter().any(|it| at.eat(it)) {
                return true;
            }
            let word = at.take_while(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.' | '/'));
            if !word.is_empty() {
                if starts_command && !at.is_at("=") && self.is_telling(word) {
                    return true;
                }
                starts_command = false;
                continue;
            }
            let Some(sign) = at.take() else { return false };
            match sign {
                '\\' => drop(at.take()),
                '\'' | '"' => {
                    at.rest = at.rest.split_once(sign).map_or("", |(_, rest)| rest);
                }
                // What follows is the text of a here-document, which PowerShell does not have.
                '<' if at.is_at("<") => return false,
                _ => {}
            }
            starts_command = matches!(sign, '\n' | ';' | '|' | '&' | '(' | '{') || sign == '=' && at.is_at(" ");
        }
    }

    /// Whether a command's name is evidence of PowerShell. A name that the catalog lacks could be a project's own
    /// program, so it counts only if it is capitalised like a cmdlet.
    fn is_telling(self, word: &str) -> bool {
        let is_known = || self.programs.get(&names::in_lower_case(word)).is_some();
        self.is_powershell_only(word) && (word.contains('-') && word.starts_with(char::is_uppercase) || is_known())
    }
}
