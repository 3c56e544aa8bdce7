//! Tools whose policy is still a guess.

use super::Lint;
use crate::model::{Catalog, Diagnostic};

pub fn check(catalog: &Catalog) -> impl Iterator<Item = Lint> {
    catalog.tools.iter().filter(|(_, tool)| tool.unreviewed).map(|(_, tool)| {
        let message = format!("unreviewed guess `{}` for tool `{}`", catalog.policy(tool.usual_policy).id, tool.name);
        let help = "confirm it on the Catalog screen, or remove `unreviewed`".to_owned();
        Lint {
            policy: Some(tool.usual_policy),
            ..Lint::warning("unreviewed", Diagnostic::at(&tool.location, message).help(help))
        }
    })
}
