//! What a PowerShell step holds. Pipes and redirections belong to the step itself.

use std::rc::Rc;

use crate::resolve::shell::tree::{Statement, StatementKind};

/// In PowerShell commands and control flow have values too, so they are all expressions.
#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Text(String),
    /// A string or a bare word with variables in it.
    Interpolated(Vec<Expression>),
    /// With its scope or drive, as in `env:PATH`.
    Variable(String),
    /// A .NET type, in lower case and without `System.`.
    Type(String),
    List(Vec<Expression>),
    Table(Vec<(Expression, Expression)>),
    Block(Rc<ScriptBlock>),
    Steps(Vec<Statement>),
    /// The target of a redirection.
    Path(Box<Expression>),
    Cast(String, Box<Expression>),
    Chain(Box<Expression>, Vec<Accessor>),
    /// Binary operators, in lower case and without their dash, applied from left to right.
    Operation(Box<Expression>, Vec<(String, Expression)>),
    /// An expression whose effects happen, but whose value is dropped or is only true or false.
    Condition(Box<Expression>),
    Assign(Box<Expression>, Box<Expression>),
    Command(Box<Expression>, Vec<CommandElement>),
    /// Steps that may not run.
    Branch(Vec<Statement>),
    ForEach(String, Box<Expression>, Vec<Statement>),
    Function(String, Rc<ScriptBlock>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ScriptBlock {
    /// The name of each parameter, with its default value if it has one.
    pub parameters: Vec<(String, Option<Expression>)>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Accessor {
    Property(Expression),
    Method(Expression, Vec<Expression>),
    Index(Expression),
}

#[derive(Clone, Debug, PartialEq)]
pub enum CommandElement {
    Value(Expression),
    /// `a,b`, which is a list to a cmdlet and one word to any other program.
    Commas(Vec<Expression>),
    /// `-Name` or `-Name:value`, with its dash.
    Parameter(String, Option<Expression>),
    /// `@name`, which passes the entries of a variable as arguments.
    Splat(String),
    /// The rest of the line after `--%`.
    Verbatim(String),
}

impl Expression {
    pub const NOTHING: Self = Self::List(Vec::new());

    /// Makes one expression of some steps. A single step is unwrapped, so that a table or an object keeps its shape
    /// instead of becoming printed text.
    pub fn of_steps(mut steps: Vec<Statement>) -> Self {
        match steps.as_mut_slice() {
            [Statement { action: StatementKind::PowerShell(only), redirects, .. }] if redirects.is_empty() => {
                std::mem::replace(only, Self::NOTHING)
            }
            _ => Self::Steps(steps),
        }
    }

    pub fn into_condition(self) -> Self {
        Self::Condition(Box::new(self))
    }
}

impl From<Expression> for Statement {
    fn from(expression: Expression) -> Self {
        StatementKind::PowerShell(expression).into()
    }
}

pub fn type_name(written: &str) -> String {
    let name = written.trim().to_ascii_lowercase();
    // The arguments of a generic type or an array do not change what it can do.
    let name = name.split(['[', '`', ',']).next().unwrap_or_default();
    name.strip_prefix("system.").unwrap_or(name).to_owned()
}
