//! Words that tell a credential from other text.

use std::ops::Range;
use std::sync::OnceLock;

use aho_corasick::{AhoCorasick, MatchKind};
use foldhash::{HashMap, HashSet};

use crate::model::keyword_enum;
use crate::model::needles::Needles;

/// How the options start that may give a user and a password.
const LOGIN_OPTIONS: [&str; 7] = [" -u", " -U ", " -a ", " -p", " --user", " --proxy-user ", " --auth "];

keyword_enum! {
    /// A list under `[secret_words]`. The built-in file describes each.
    pub enum WordList {
        Passwords = "passwords",
        Keys = "keys",
        Vague = "vague",
        Strengthening = "strengthening",
        Weakening = "weakening",
        Stages = "stages",
        Ordinary = "ordinary",
        Placeholders = "placeholders",
        PublicPrefixes = "public_prefixes",
        SampleFiles = "sample_files",
        SendingCode = "sending_code",
        EnvironmentCode = "environment_code",
        BackgroundMarks = "background_marks",
        NameFilters = "name_filters",
        SettingsFiles = "settings_files",
        PublicFilters = "public_filters",
        WholePrinters = "whole_printers",
        UploadTools = "upload_tools",
        FileTools = "file_tools",
        BrowserTools = "browser_tools",
        SendingTasks = "sending_tasks",
        LocalTasks = "local_tasks",
        PowershellPrograms = "powershell_programs",
        CmdPrograms = "cmd_programs",
        SlashPrograms = "slash_programs",
        PowershellVerbs = "powershell_verbs",
        PowershellAliases = "powershell_aliases",
        PythonPrograms = "python_programs",
        JavascriptPrograms = "javascript_programs",
        InterpreterOptions = "interpreter_options",
        CodeLoadingVariables = "code_loading_variables",
        PythonNames = "python_names",
        PythonOtherNames = "python_other_names",
        PythonMembers = "python_members",
        PythonAttributes = "python_attributes",
        JavascriptMembers = "javascript_members",
        JavascriptClasses = "javascript_classes",
        JavascriptReaders = "javascript_readers",
        JavascriptWriters = "javascript_writers",
        JavascriptMethods = "javascript_methods",
        JavascriptInherited = "javascript_inherited",
    }
}

#[derive(Clone, Debug)]
pub struct SecretWords {
    /// Both are indexed by `WordList`.
    lists: Vec<Vec<String>>,
    sets: Vec<HashSet<String>>,
    clues: OnceLock<Needles<Clue>>,
    cmdlets_by_alias: OnceLock<HashMap<String, String>>,
    filter_programs: OnceLock<HashSet<String>>,
    sending_code: OnceLock<Option<AhoCorasick>>,
}

/// Something in a text that a credential may stand near.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clue {
    /// A word that may name a credential, or the end of one.
    Word,
    /// The `://` of a URL.
    SchemeEnd,
    /// The space before an option that may give a login.
    LoginOption,
}

impl SecretWords {
    pub fn new(all: Vec<(WordList, String)>) -> Self {
        let mut lists = vec![Vec::new(); WordList::ALL.len()];
        for (list, word) in all {
            lists[list as usize].push(word);
        }
        let sets = lists.iter().map(|list: &Vec<String>| list.iter().map(|word| word.to_lowercase()).collect());
        Self {
            sets: sets.collect(),
            lists,
            clues: OnceLock::new(),
            cmdlets_by_alias: OnceLock::new(),
            filter_programs: OnceLock::new(),
            sending_code: OnceLock::new(),
        }
    }

    pub fn list(&self, list: WordList) -> &[String] {
        &self.lists[list as usize]
    }

    /// `word` must be in lower case.
    pub fn has(&self, list: WordList, word: &str) -> bool {
        self.sets[list as usize].contains(word)
    }

    /// The cmdlet that a PowerShell alias stands for. A catalog's own definition comes first, and wins.
    pub fn cmdlet_of(&self, alias: &str) -> Option<&str> {
        let index = || {
            let pairs = self.list(WordList::PowershellAliases).iter().rev().filter_map(|it| it.split_once('='));
            pairs.map(|(alias, cmdlet)| (alias.to_owned(), cmdlet.to_owned())).collect()
        };
        self.cmdlets_by_alias.get_or_init(index).get(alias).map(String::as_str)
    }

    /// Whether one of the filters is a command of this program.
    pub fn has_a_filter_for(&self, program: &str) -> bool {
        let index = || {
            let keys = self.list(WordList::PublicFilters).iter().chain(self.list(WordList::NameFilters));
            keys.filter_map(|key| key.split_whitespace().next())
                .flat_map(|it| it.split('|'))
                .map(str::to_owned)
                .collect()
        };
        self.filter_programs.get_or_init(index).contains(program)
    }

    /// Whether `code` has one of the marks of code that sends. It counts as having one if they cannot be searched for.
    pub fn has_sending_code(&self, code: &str) -> bool {
        let build =
            || AhoCorasick::builder().match_kind(MatchKind::LeftmostFirst).build(self.list(WordList::SendingCode));
        self.sending_code.get_or_init(|| build().ok()).as_ref().is_none_or(|marks| marks.is_match(code))
    }

    /// Calls `visit` with each clue in `text` and its span, in order.
    pub fn find_clues(&self, text: &str, visit: &mut dyn FnMut(Clue, Range<usize>)) {
        self.clues.get_or_init(|| self.build_clues()).find(text, visit);
    }

    /// A word counts only in its usual cases.
    fn build_clues(&self) -> Needles<Clue> {
        let lists = [WordList::Passwords, WordList::Keys, WordList::Vague];
        let words: Vec<String> = lists.iter().flat_map(|list| self.list(*list)).map(|it| it.to_lowercase()).collect();
        let mut clues = Vec::new();
        for word in &words {
            if !words.iter().any(|shorter| shorter != word && word.ends_with(shorter)) {
                let (first, rest) = word.split_at_checked(1).unwrap_or_default();
                clues.extend([word.clone(), word.to_uppercase(), first.to_uppercase() + rest]);
            }
        }
        let mut clues: Vec<(String, Clue)> = clues.into_iter().map(|word| (word, Clue::Word)).collect();
        clues.push(("://".to_owned(), Clue::SchemeEnd));
        clues.extend(LOGIN_OPTIONS.map(|option| (option.to_owned(), Clue::LoginOption)));
        Needles::new(clues)
    }
}
