//! The tools that an agent definition grants: the front matter of Claude Code, Copilot and Gemini CLI.
//!
//! Real headers are often not valid YAML, so only the keys that matter are read, line by line.

use std::sync::Arc;

use crate::model::{Diagnostic, Location, SourceFile, nearest};

const MOST_KEYS: usize = 1000;

#[derive(Clone, Debug)]
pub struct ListedTool {
    /// The name without its scope: `Bash` for `Bash(git *)`.
    pub name: String,
    pub is_scoped: bool,
    pub location: Location,
}

#[derive(Debug, Default)]
pub struct AgentDefinition {
    /// `None` if it inherits every tool.
    pub tools: Option<Vec<ListedTool>>,
    pub disallowed: Vec<ListedTool>,
    pub warnings: Vec<String>,
}

pub fn parse(file: &Arc<SourceFile>) -> Result<AgentDefinition, Diagnostic> {
    let mut agent = AgentDefinition::default();
    let mut seen = Vec::new();
    let keys = keys(file)?;
    if keys.len() > MOST_KEYS {
        return Err(Diagnostic::new(format!("{} has more than the limit of {MOST_KEYS} keys", file.name)));
    }
    for (key, value) in keys {
        let at = Location::new(file, offset(file, key)..offset(file, key) + key.len());
        let key = key.trim_matches(['"', '\'', ' ']);
        match key {
            "tools" | "disallowedTools" if seen.contains(&key) => {
                return Err(Diagnostic::at(&at, format!("`{key}` is given twice")));
            }
            // A key without a value is null, which grants as much as no key.
            "tools" => agent.tools = Some(entries(file, value)?).filter(|list| !list.is_empty() || value.contains('[')),
            "disallowedTools" => agent.disallowed = entries(file, value)?,
            _ if key.to_lowercase().ends_with("tools")
                || key.len() > 3 && nearest(key, ["tools"]).is_some_and(|_| key.starts_with("too")) =>
            {
                agent.warnings.push(format!("{at}: `{key}` is no key of an agent, so it limits nothing"));
            }
            _ => {}
        }
        seen.push(key);
    }
    Ok(agent)
}

/// Where a slice of the file's text starts.
fn offset(file: &SourceFile, part: &str) -> usize {
    part.as_ptr().addr() - file.text.as_ptr().addr()
}

/// Each top-level key of the front matter, with all the text up to the next one.
fn keys(file: &Arc<SourceFile>) -> Result<Vec<(&str, &str)>, Diagnostic> {
    let is_fence = |line: &&str| line.trim_end() == "---";
    let mut lines = file.text.trim_start().split_inclusive('\n');
    let header: Vec<&str> =
        lines.next().filter(is_fence).into_iter().flat_map(|_| lines.clone()).take_while(|it| !is_fence(it)).collect();
    let starts_with_fence = file.text.trim_start().starts_with("---");
    let closing_fence = if starts_with_fence { lines.find(is_fence) } else { None };
    let Some(end) = closing_fence else {
        let help = "an agent definition starts with front matter between two `---` lines; settings and server configs list no agent's tools";
        return Err(Diagnostic::new(format!("{} is no agent definition", file.name)).help(help.to_owned()));
    };
    let margin = header
        .iter()
        .find(|line| !line.trim().is_empty())
        .map_or(0, |line| line.len() - line.trim_start_matches(' ').len());
    let starts_key =
        |line: &&str| line.get(margin..).is_some_and(|rest| !rest.starts_with([' ', '\t', '-', '#', '[', ']']));
    let starts: Vec<(&str, &str)> =
        header.into_iter().filter(starts_key).filter_map(|line| line.split_once(':')).collect();
    let ends = starts.iter().skip(1).map(|(key, _)| offset(file, key)).chain([offset(file, end)]);
    Ok(starts.iter().zip(ends).map(|((key, value), end)| (*key, &file.text[offset(file, value)..end])).collect())
}

/// Reads names separated by commas or spaces, or an inline or block list. A comma inside parentheses does not separate.
fn entries(file: &Arc<SourceFile>, value: &str) -> Result<Vec<ListedTool>, Diagnostic> {
    let mut found = Vec::new();
    let mut depth = 0usize;
    // A name may contain a space if the names are separated by commas or written as a list.
    let is_plain = !value.contains([',', '[']) && !value.trim_start().starts_with('-');
    for line in value
        .lines()
        .map(|line| line.split(" #").next().unwrap_or(line))
        .filter(|line| !line.trim_start().starts_with('#'))
    {
        let mut start = 0;
        for (at, c) in line.char_indices().chain([(line.len(), ',')]) {
            let parts_names = c == ' ' && depth == 0 && is_plain && !line[at..].trim_start().starts_with('(');
            match c {
                '(' if depth == 0 => found.extend(entry(file, &line[start..at], true)),
                ',' if depth == 0 => found.extend(entry(file, &line[start..at], false)),
                ' ' if parts_names => found.extend(entry(file, &line[start..at], false)),
                _ => {}
            }
            depth = if c == ')' { depth.saturating_sub(1) } else { depth + usize::from(c == '(') };
            if matches!(c, ',' | ')') || parts_names {
                start = (at + 1).min(line.len());
            }
        }
    }
    match found.last() {
        Some(last) if depth > 0 => Err(Diagnostic::at(&last.location, "this parenthesis is never closed")),
        _ => Ok(found),
    }
}

fn entry(file: &Arc<SourceFile>, written: &str, is_scoped: bool) -> Option<ListedTool> {
    let name =
        written.trim_start().trim_start_matches("- ").trim_matches(|c: char| c.is_whitespace() || "[]\"'".contains(c));
    let location = Location::new(file, offset(file, name)..offset(file, name) + name.len());
    (!["", "-", "~", "null", ">", ">-", "|", "|-"].contains(&name)).then(|| ListedTool {
        name: name.to_owned(),
        is_scoped,
        location,
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn tools(header: &str) -> Option<Vec<String>> {
        let agent =
            parse(&SourceFile::in_memory("a.md", format!("---\nname: a\n{header}\nmodel: x\n---\ntools: Body")))
                .unwrap();
        agent.tools.map(|tools| tools.into_iter().map(|entry| entry.name).collect())
    }

    #[test]
    fn every_way_to_write_a_list_gives_the_same_tools() {
        for header in [
            "description: Use when: it fails\ntools: Read, Agent(a, b), Bash",
            "tools: [Read, 'Agent(a, b)', \"Bash\"] # few",
            "tools:\r\n  - Read\r\n  # and\r\n  - \"Agent(a, b)\"\r\n  - Bash(git:*)",
            "tools: Read Agent(a b)  Bash",
            "tools:\n- Read\n- Agent\n- Bash",
            "tools: [\n  Read, Agent,\n  Bash,\n]",
            "description: >\n  tools: none\ntools: >-\n  Read, Agent,\n  Bash",
        ] {
            assert_eq!(tools(header).unwrap(), ["Read", "Agent", "Bash"], "{header}");
        }
    }

    #[test]
    fn only_an_empty_list_grants_nothing() {
        assert_eq!([tools("tools: []"), tools("tools:"), tools("allowedTools: Read")], [Some(vec![]), None, None]);
    }

    proptest! {
        #![proptest_config(crate::tests::plain::strategies::quick(300))]

        #[test]
        fn an_entry_points_at_its_name(header in r#"(tools:|\n|\r|- |---| |,|\(|\)|\[|"|#|é|Read)*"#) {
            let file = SourceFile::in_memory("a.md", format!("---\n{header}\n---"));
            for entry in parse(&file).into_iter().flat_map(|agent| agent.tools).flatten() {
                prop_assert_eq!(&file.text[entry.location.span], entry.name);
            }
        }
    }
}
