//! The policies that drafts share. All but one are internal, so ordinary chains pass in clearance mode.

#[derive(PartialEq, Eq)]
pub struct Template {
    pub id: &'static str,
    pub title: &'static str,
    /// Whether it is outbound, with results that outsiders may have written.
    pub leaves: bool,
    pub holds_secrets: bool,
    pub controls: &'static [&'static str],
}

const fn inside(id: &'static str, title: &'static str, controls: &'static [&'static str]) -> Template {
    Template { id, title, leaves: false, holds_secrets: false, controls }
}

const fn outside(id: &'static str, title: &'static str, controls: &'static [&'static str]) -> Template {
    Template { leaves: true, ..inside(id, title, controls) }
}

pub const BOUNDARY_CONTROLS: [&str; 2] = ["AC-4", "SC-7"];

pub static LOCAL_READER: Template = inside("local-reader", "Local Reader", &["AC-3"]);
pub static LOCAL_WRITER: Template = inside("local-writer", "Local Writer", &["AC-3", "AU-2"]);
pub static LOCAL_SHELL: Template = inside("local-shell", "Local Command", &["AC-3", "AC-6", "AU-2"]);
pub static SECRET_READER: Template =
    Template { holds_secrets: true, ..inside("secret-reader", "Secret Reader", &["AC-3", "AC-4", "AC-6", "AU-2"]) };
pub static REMOTE_READER: Template = outside("remote-reader", "Remote Reader", &["AC-4", "SC-7", "SI-10"]);
pub static REMOTE_WRITER: Template = outside("remote-writer", "Remote Writer", &["AC-4", "AU-2", "SC-7"]);
pub static NETWORK_SHELL: Template = outside("network-shell", "Network Command", &["AC-4", "AC-6", "AU-2", "SC-7"]);
pub static UNCLASSIFIED: Template = outside("unclassified", "Unclassified", &["AC-4", "AU-2", "SC-7", "SI-10"]);

pub static ALL: [&Template; 8] = [
    &LOCAL_READER,
    &LOCAL_WRITER,
    &LOCAL_SHELL,
    &SECRET_READER,
    &REMOTE_READER,
    &REMOTE_WRITER,
    &NETWORK_SHELL,
    &UNCLASSIFIED,
];
