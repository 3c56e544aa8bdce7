//! Controls that NIST SP 800-53 lacks or has withdrawn. One with a title is taken to come from another framework.

use super::Lint;
use crate::model::{Catalog, Diagnostic, nist_control};

pub fn check(catalog: &Catalog) -> impl Iterator<Item = Lint> {
    catalog.controls.iter().filter_map(|control| {
        let (code, fault, fix) = match (nist_control(&control.id), &control.title) {
            (None, None) => ("unknown-control", "is not in", "correct its id"),
            (Some(nist), Some(title)) if nist.withdrawn && title.eq_ignore_ascii_case(nist.title) => {
                ("withdrawn-control", "is withdrawn from", "use the control that replaced it")
            }
            _ => return None,
        };
        let message = format!("control `{}` {fault} NIST SP 800-53 rev. 5", control.id);
        let help = format!("{fix}, or give it a `title` if it belongs to another framework");
        Some(Lint::warning(code, Diagnostic::at(&control.location, message).help(help)))
    })
}
