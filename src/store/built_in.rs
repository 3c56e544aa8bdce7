//! The catalogs and scenarios that ship inside the binary.

use std::sync::Arc;

use crate::model::SourceFile;

macro_rules! embed {
    ($folder:literal: $($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../../", $folder, "/", $name, ".toml")))),+]
    };
}

/// The paper's catalog, and the default for questions about chains.
pub const REFERENCE: &str = "reference";
/// The catalog that shows hidden failures: sets of policies that are blocked although every smaller part is permitted.
pub const ENTERPRISE: &str = "enterprise";
/// The default for recordings.
pub const CODING_AGENTS: &str = "coding-agents";
/// The default for scans, and for recordings that call a well-known MCP server.
pub const CODING_AGENTS_MCP: &str = "coding-agents-mcp";

const CATALOGS: &[(&str, &str)] =
    embed!("catalogs": "reference", "enterprise", "coding-agents", "coding-agents-mcp", "agentdojo");

/// Files to include, which are not catalogs by themselves.
const PARTS: &[(&str, &str)] = embed!("catalogs/parts":
    "shell-programs", "secret-labels",
    "common-tools",
    "copilot-tools",
    "cursor-tools",
    "opencode-tools",
    "openclaw-tools",
    "mcp-servers",
);

/// Each scenario's name and text.
pub const SCENARIOS: &[(&str, &str)] = embed!("scenarios":
    "research",
    "data-analysis",
    "exfiltration",
    "prohibited-resource",
    "prohibited-chain",
    "classified-outbound",
    "not-checked-out",
    "expired",
);

pub fn catalog_names() -> impl Iterator<Item = &'static str> {
    CATALOGS.iter().map(|(name, _)| *name)
}

pub fn is_part(name: &str) -> bool {
    PARTS.iter().any(|(stem, _)| *stem == name)
}

pub fn catalog(name: &str) -> Option<Arc<SourceFile>> {
    CATALOGS.iter().chain(PARTS).find(|(stem, _)| *stem == name).map(|(stem, text)| SourceFile::in_memory(*stem, *text))
}
