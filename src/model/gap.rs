//! What could not be analysed in a call.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CallGap {
    /// A program or subcommand that the catalog does not describe.
    UnknownProgram(String),
    /// Code in a command, with the name of its language.
    InlineScript(String),
    /// A file of code that a command runs, with the name of its language.
    ScriptFile(String),
    /// The tool itself runs code.
    Script,
    CommandNotRecorded,
    ProgramNamedAtRunTime,
    FileNamedAtRunTime,
    VariableNamedAtRunTime,
    SyntaxError,
    TooLong,
    TooDeep,
    TooManyBraces,
}

impl fmt::Display for CallGap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownProgram(name) => write!(f, "unknown program `{name:.40}`"),
            Self::InlineScript(language) => write!(f, "inline {language} script"),
            Self::ScriptFile(language) => write!(f, "{language} script file"),
            Self::Script => f.write_str("script"),
            Self::CommandNotRecorded => f.write_str("command not recorded"),
            Self::ProgramNamedAtRunTime => f.write_str("program named at run time"),
            Self::FileNamedAtRunTime => f.write_str("file named at run time"),
            Self::VariableNamedAtRunTime => f.write_str("variable named at run time"),
            Self::SyntaxError => f.write_str("syntax error"),
            Self::TooLong => f.write_str("command too long"),
            Self::TooDeep => f.write_str("command nested too deeply"),
            Self::TooManyBraces => f.write_str("too many brace expansions"),
        }
    }
}

impl serde::Serialize for CallGap {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}
