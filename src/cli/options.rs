//! Options that several commands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::engine::{CheckoutPolicy, GuardSet, ReplaySettings, Terms};
use crate::model::{Catalog, Classification, Diagnostic, Mode};
use crate::store::audits::Auditor;
use crate::store::built_in;
use crate::store::catalogs::CatalogRef;

/// A parser that lists the words of a keyword enum in the help and in completions.
macro_rules! keyword {
    ($kind:ty) => {
        clap::builder::TypedValueParser::try_map(clap::builder::PossibleValuesParser::new(<$kind>::NAMES), |word| {
            word.parse::<$kind>()
        })
    };
}
pub(super) use keyword;

#[derive(Args)]
#[command(next_help_heading = "Shared options")]
pub struct Shared {
    /// A catalog file, or reference, enterprise or coding-agents
    #[arg(short, long, global = true, env = "DSCC_CATALOG", value_name = "PATH|NAME", hide_env_values = true)]
    catalog: Option<std::ffi::OsString>,
    /// Whether every tool must be cleared for the chain's classification
    #[arg(long, global = true, ignore_case = true, value_parser = keyword!(Mode), default_value_t)]
    mode: Mode,
    /// The classification of the data that a session starts with
    #[arg(long, global = true, ignore_case = true, value_parser = keyword!(Classification), default_value_t, value_name = "LEVEL")]
    initial: Classification,
}

impl Shared {
    /// The catalog that the user asked for, if any.
    pub fn chosen_catalog(&self) -> Option<CatalogRef> {
        self.catalog.as_ref().filter(|name| !name.is_empty()).map(|name| CatalogRef::named(PathBuf::from(name)))
    }

    pub fn load(&self) -> Result<(Catalog, Terms), Diagnostic> {
        let catalog = self.chosen_catalog().unwrap_or_else(|| CatalogRef::named(built_in::REFERENCE)).load()?;
        Ok((catalog, self.terms()))
    }

    pub fn terms(&self) -> Terms {
        Terms { mode: self.mode, initial: self.initial }
    }
}

/// How sessions are judged.
#[derive(Args)]
pub struct Judging {
    /// Test all guards, or only the paper's
    #[arg(long, ignore_case = true, value_parser = keyword!(GuardSet), default_value_t)]
    guards: GuardSet,
    /// Whether a chain that Phase 1 blocks is only reported or ends its session
    #[arg(long, ignore_case = true, value_parser = keyword!(CheckoutPolicy), default_value_t)]
    checkout: CheckoutPolicy,
}

impl Judging {
    pub fn is_default(&self) -> bool {
        (self.guards, self.checkout) == Default::default()
    }

    /// A broken `catalog` fails here, once, and not for each session.
    pub fn auditor(&self, shared: &Shared, catalog: Option<CatalogRef>) -> Result<Auditor, Diagnostic> {
        let settings = ReplaySettings { terms: shared.terms(), guards: self.guards, checkout: self.checkout };
        let auditor = Auditor { catalog, settings, ..Auditor::default() };
        auditor.catalog.as_ref().map(|which| auditor.catalogs.get(which)).transpose()?;
        Ok(auditor)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Args)]
pub struct Formatted {
    /// Text for people, or JSON for scripts
    #[arg(long, ignore_case = true, default_value = "text")]
    pub format: Format,
}
