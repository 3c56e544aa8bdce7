//! PowerShell. Its text is parsed into steps, and its commands become calls of the catalog's programs.
//!
//! The parser is our own. The tree-sitter grammar fails on everyday arguments, such as
//! `$env:USERPROFILE\.ssh\id_rsa` or `stash@{0}`, and parts words where PowerShell does not.

mod binding;
mod built_ins;
mod cmdlets;
mod commands;
mod dotnet;
mod evaluate;
mod expressions;
mod host;
mod items;
mod object;
mod statements;
mod syntax;
#[cfg(test)]
mod tests;
mod tokens;
mod variables;

pub use self::host::decode;
pub use self::statements::parse;
pub use self::syntax::Expression;
pub use self::variables::State;
