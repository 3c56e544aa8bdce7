//! Starts a command. Shells and Windows programs read their command lines in ways of their own.

use super::dialect::Dialect;
use super::names;
use super::value::ShellValue;
use super::walk::Walk;
use crate::model::secrets::WordList;
use crate::resolve::urls;

impl Walk<'_> {
    /// Follows one command and returns what it prints. PowerShell, cmd and programs with `/x` switches get their own
    /// handling here, and all else goes straight to `invoke`.
    pub fn run(&mut self, argv: &[ShellValue], input: &ShellValue) -> ShellValue {
        self.note_command(argv);
        let Some((first, rest)) =
            argv.split_first().filter(|(first, _)| !self.functions.contains_key(first.text.as_str()))
        else {
            return self.invoke(argv, input);
        };
        let name = names::program(&first.text);
        let output = match self.knowledge.dialect_of(&name) {
            Dialect::PowerShell => self.in_own_folder(|walk| walk.powershell_host(&name, rest, input)),
            Dialect::Cmd => self.in_own_folder(|walk| walk.cmd_host(rest, input)),
            Dialect::Bash if self.knowledge.secrets.words().has(WordList::SlashPrograms, &name) => {
                let argv = self.without_slashes(name.into(), rest);
                Some(self.invoke(&argv, input))
            }
            Dialect::Bash => None,
        };
        output.unwrap_or_else(|| self.invoke(argv, input))
    }

    fn in_own_folder(&mut self, inner: impl FnOnce(&mut Self) -> Option<ShellValue>) -> Option<ShellValue> {
        let folder = self.folder.clone();
        let output = inner(self);
        self.folder = folder;
        output
    }

    /// Runs a program that PowerShell or cmd has named.
    pub fn run_on_windows(&mut self, mut argv: Vec<ShellValue>, input: &ShellValue) -> ShellValue {
        for word in &mut argv {
            if word.text.starts_with('$') {
                word.text = names::windows_path(&word.text).into();
            }
        }
        let Some((first, rest)) = argv.split_first_mut() else { return ShellValue::default() };
        first.text = first.text.replace('\\', "/").into();
        let name = names::program(&first.text);
        if name.ends_with(".ps1") {
            return self.invoke(&[Vec::from(["pwsh", "-File"].map(ShellValue::literal)), argv].concat(), input);
        }
        if let Some(stem) = name.strip_suffix(".cmd").or(name.strip_suffix(".bat")) {
            // Package managers install their programs as batch files. A batch file of the project itself is a script.
            let is_installed = !first.text.starts_with('.') || first.text.contains("/.bin/") || stem.ends_with('w');
            if !is_installed || self.knowledge.programs.get(stem).is_none() {
                return self.invoke(&[vec![ShellValue::literal("cmd")], argv].concat(), input);
            }
            first.text = stem.into();
        }
        // `timeout /t 5` and `find /i` are not the programs that have those names elsewhere.
        if rest.first().is_some_and(|word| word.text.len() == "/t".len() && names::is_switch(&word.text))
            && let Some(output) = self.cmd_built_in(&name, rest, input)
        {
            return output;
        }
        self.run(&argv, input)
    }

    /// Starts a program, or opens a URL in the browser.
    pub fn start(&mut self, argv: Vec<ShellValue>, input: &ShellValue) -> ShellValue {
        match argv.first() {
            Some(first) if urls::is_url(&first.text) => {
                self.invoke(&[ShellValue::literal("invoke-webrequest"), first.clone()], input)
            }
            _ => self.nested(|walk| walk.run_on_windows(argv, input)),
        }
    }

    /// Rewrites switches such as `/f` and `/out:file` in the catalog's spelling. A switch that names a subcommand is
    /// moved to the front.
    fn without_slashes(&self, mut name: String, rest: &[ShellValue]) -> Vec<ShellValue> {
        let programs = self.knowledge.programs;
        let (mut argv, mut others) = (vec![ShellValue::literal(&name)], Vec::new());
        for word in rest {
            // Git Bash needs the slash doubled.
            let text = word.text.strip_prefix('/').filter(|it| names::is_switch(it)).unwrap_or(&word.text);
            let is_switch = names::is_switch(text) || text.starts_with('-');
            let bare = text.trim_start_matches(['/', '-']);
            let subcommand = format!("{name} {}", bare.to_lowercase());
            if (is_switch || others.is_empty()) && programs.get(&subcommand).is_some() {
                argv.push(ShellValue::literal(bare.to_lowercase()));
                name = subcommand;
            } else if is_switch {
                let option = match bare.split_once(':') {
                    Some((flag, value)) => format!("-{}={value}", flag.to_lowercase()),
                    None => format!("-{}:", bare.to_lowercase()),
                };
                // `/c` and `/c:text` may be different switches. A bare one-letter switch is spelled `-c:`, so that it
                // is not taken for the option `-c` and does not consume the next word.
                others.push(word.with_text(if bare.len() > 1 { option.trim_end_matches(':') } else { &option }));
            } else {
                others.push(word.clone());
            }
        }
        [argv, others].concat()
    }
}
