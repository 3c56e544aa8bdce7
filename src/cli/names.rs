//! Turns the names on a command line into a chain, and reports all that are unknown.

use super::output::{Failure, tell};
use crate::model::{Catalog, Diagnostic, Member, Naming};
use crate::report::diagnostic;
use crate::report::words::{count, list};
use crate::store::built_in;
use crate::store::catalogs::CatalogRef;

pub fn chain(catalog: &Catalog, names: &[String], naming: Naming) -> Result<Vec<Member>, Failure> {
    catalog.look_up(names, naming).map_err(|unknown| fail(catalog, names, &unknown, naming))
}

fn fail(catalog: &Catalog, names: &[String], unknown: &[&str], naming: Naming) -> Failure {
    let asked = &catalog.root.name;
    if let Some(other) = elsewhere(catalog, names, naming) {
        let unknown = list(unknown.iter().map(|name| format!("`{name}`")), usize::MAX);
        let help = format!("these names are in another catalog: add `-c {other}`");
        return Diagnostic::new(format!("the catalog {asked} lacks {unknown}")).help(help).into();
    }
    let quoted = shlex::try_quote(asked).unwrap_or(asked.into());
    let listing = format!("`dscc tools -c {quoted}` lists the tools and their policies");
    if let [only] = unknown {
        let mut error = catalog.unknown_name(only, naming);
        error.help.get_or_insert(listing);
        return error.into();
    }
    for name in unknown {
        tell(&diagnostic::error(&catalog.unknown_name(name, naming)));
    }
    Diagnostic::new(format!("the chain has {}", count(unknown.len(), "unknown name"))).help(listing).into()
}

/// Another built-in catalog that has all the names. Commands differ in their default, so the catalog may be wrong.
fn elsewhere(asked: &Catalog, names: &[String], naming: Naming) -> Option<&'static str> {
    if asked.root.path.is_some() {
        return None;
    }
    let has_all = |name: &&str| CatalogRef::named(name).load().is_ok_and(|it| it.look_up(names, naming).is_ok());
    built_in::catalog_names().find(has_all)
}
