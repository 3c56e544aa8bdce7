//! Writes a JSON object whose one long list is never held in memory.

use std::io::{self, Write};

use serde_json::Value;

use crate::report::json::compact;

pub struct JsonStream {
    separator: &'static str,
}

fn members(object: &Value) -> impl Iterator<Item = String> {
    object.as_object().into_iter().flatten().map(|(key, value)| format!("{}: {}", compact(key), compact(value)))
}

impl JsonStream {
    /// Writes the members of `head`, and starts the list named `key`.
    pub fn open(out: &mut impl Write, head: &Value, key: &str) -> io::Result<Self> {
        writeln!(out, "{{")?;
        members(head).try_for_each(|member| writeln!(out, "  {member},"))?;
        write!(out, "  {}: [", compact(&key))?;
        Ok(Self { separator: "" })
    }

    pub fn push(&mut self, out: &mut impl Write, item: &str) -> io::Result<()> {
        write!(out, "{}\n    {item}", std::mem::replace(&mut self.separator, ","))
    }

    /// Ends the list, and writes the members of `tail`.
    pub fn close(self, out: &mut impl Write, tail: &Value) -> io::Result<()> {
        write!(out, "{}]", if self.separator.is_empty() { "" } else { "\n  " })?;
        members(tail).try_for_each(|member| write!(out, ",\n  {member}"))?;
        writeln!(out, "\n}}")
    }
}
