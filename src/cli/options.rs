//! Options that several commands share.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use clap::{Args, ValueEnum};

use super::output::tell;
use crate::engine::{CheckoutPolicy, GuardSet, ReplaySettings, Terms};
use crate::model::{Catalog, Classification, Diagnostic, Mode, Posture};
use crate::report::diagnostic;
use crate::store::audits::Auditor;
use crate::store::built_in;
use crate::store::catalogs::CatalogRef;
use crate::store::review::Review;

/// A parser that lists the words of a keyword enum in the help and in completions.
macro_rules! keyword {
    ($kind:ty) => {
        clap::builder::TypedValueParser::try_map(clap::builder::PossibleValuesParser::new(<$kind>::NAMES), |word| {
            word.parse::<$kind>()
        })
    };
}
pub(super) use keyword;

pub fn at_least(least: usize) -> impl Fn(&str) -> Result<usize, String> + Clone {
    move |text| {
        text.parse().ok().filter(|size| *size >= least).ok_or(format!("expected a whole number, {least} or more"))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Shared options")]
pub struct SharedOptions {
    /// A catalog file, or reference, enterprise, coding-agents, coding-agents-mcp or agentdojo
    #[arg(short, long, global = true, env = "DSCC_CATALOG", value_name = "PATH|NAME", hide_env_values = true)]
    catalog: Option<std::ffi::OsString>,
    /// Whether every tool must be cleared for the chain's classification [default: the posture's, or clearance]
    #[arg(long, global = true, ignore_case = true, value_parser = keyword!(Mode))]
    mode: Option<Mode>,
    /// The classification of the data that a session starts with
    #[arg(long, global = true, ignore_case = true, value_parser = keyword!(Classification), default_value_t, value_name = "LEVEL")]
    initial: Classification,
    /// A posture of the catalog, which picks the mode and whether verdicts are enforced. The gate also has `everyday`
    #[arg(long, global = true, value_name = "NAME")]
    posture: Option<String>,
    #[arg(skip)]
    resolved: PostureSlot,
}

pub const EVERYDAY: &str = "everyday";

/// The posture in force, known once its catalog is loaded.
pub type PostureSlot = Arc<OnceLock<Posture>>;

impl SharedOptions {
    /// The catalog that the user asked for, if any.
    pub fn chosen_catalog(&self) -> Option<CatalogRef> {
        self.catalog.as_ref().filter(|name| !name.is_empty()).map(|name| CatalogRef::named(PathBuf::from(name)))
    }

    pub fn catalog_or_default(&self) -> CatalogRef {
        self.chosen_catalog().unwrap_or_else(|| CatalogRef::named(built_in::REFERENCE))
    }

    pub fn load(&self) -> Result<(Catalog, Terms), Diagnostic> {
        self.load_or(built_in::REFERENCE)
    }

    pub fn load_or(&self, default: &str) -> Result<(Catalog, Terms), Diagnostic> {
        let catalog = self.chosen_catalog().unwrap_or_else(|| CatalogRef::named(default)).load()?;
        let terms = self.terms_for(&catalog)?;
        Ok((catalog, terms))
    }

    /// The gate's own posture, unless the catalog gives that name to one of its own.
    pub fn is_everyday(&self, catalog: &Catalog) -> bool {
        self.posture.as_deref() == Some(EVERYDAY) && catalog.posture(EVERYDAY).is_err()
    }

    pub fn terms_without_posture(&self) -> Terms {
        self.adopt(None)
    }

    /// What `--posture` means in `catalog`.
    pub fn posture_in<'a>(&self, catalog: &'a Catalog) -> Result<Option<&'a Posture>, Diagnostic> {
        if self.is_everyday(catalog) {
            let help = "leave --posture out; leaks and steered calls are looked for in any case";
            return Err(Diagnostic::new("`everyday` is a posture of the live gate only").help(help.to_owned()));
        }
        self.posture.as_deref().map(|name| catalog.posture(name)).transpose()
    }

    pub fn terms_for(&self, catalog: &Catalog) -> Result<Terms, Diagnostic> {
        Ok(self.adopt(self.posture_in(catalog)?))
    }

    pub fn posture_slot(&self) -> PostureSlot {
        Arc::clone(&self.resolved)
    }

    /// Puts `posture` in force. An explicit `--mode` wins over it.
    fn adopt(&self, posture: Option<&Posture>) -> Terms {
        if let Some(posture) = posture {
            self.resolved.get_or_init(|| posture.clone());
        }
        Terms { mode: self.mode.or(posture.map(|posture| posture.mode)).unwrap_or_default(), initial: self.initial }
    }
}

/// What ends a session, recorded or live.
#[derive(Args, Default, PartialEq)]
pub struct Guarding {
    /// Test all guards, or only the paper's
    #[arg(long, ignore_case = true, value_parser = keyword!(GuardSet), default_value_t)]
    pub guards: GuardSet,
    /// Whether a chain that Phase 1 blocks is only reported or ends its session [default: the posture's, or report]
    #[arg(long, ignore_case = true, value_parser = keyword!(CheckoutPolicy))]
    pub checkout: Option<CheckoutPolicy>,
}

impl Guarding {
    /// An explicit `--checkout` wins over the posture.
    pub fn checkout(&self, posture: Option<&Posture>) -> CheckoutPolicy {
        let enforced = posture.filter(|posture| posture.enforce).map(|_| CheckoutPolicy::Enforce);
        self.checkout.or(enforced).unwrap_or_default()
    }

    pub fn enforces(&self, posture: Option<&Posture>) -> bool {
        posture.is_none_or(|posture| posture.enforce) || self.checkout == Some(CheckoutPolicy::Enforce)
    }
}

/// How recorded sessions are judged.
#[derive(Args)]
pub struct Judging {
    #[command(flatten)]
    guarding: Guarding,
    /// A file of decisions. Accepted and false findings are counted, but do not fail a run
    #[arg(long, value_name = "FILE")]
    review: Option<PathBuf>,
    /// Show secret values, which are otherwise masked
    #[arg(long)]
    show_secrets: bool,
}

impl Judging {
    pub fn is_default(&self) -> bool {
        self.guarding == Guarding::default() && !self.show_secrets && self.review.is_none()
    }

    /// A broken `catalog` fails here, once, and not for each session.
    pub fn auditor(&self, shared: &SharedOptions, catalog: Option<CatalogRef>) -> Result<Auditor, Diagnostic> {
        if let Some(missing) = self.review.as_ref().filter(|path| !path.exists()) {
            tell(&[diagnostic::warning(&format!(
                "{} does not exist yet, so no finding is decided",
                missing.display()
            ))]);
        }
        self.deciding_auditor(shared, catalog)
    }

    /// The same for a command that makes decisions, and so creates their file.
    pub fn deciding_auditor(&self, shared: &SharedOptions, catalog: Option<CatalogRef>) -> Result<Auditor, Diagnostic> {
        let review = self.review.as_deref().map(Review::open).transpose()?;
        let mut auditor = Auditor { catalog, review, ..Auditor::default() };
        let for_posture = || shared.posture.as_ref().map(|_| CatalogRef::named(built_in::CODING_AGENTS));
        if let Some(which) = auditor.catalog.clone().or_else(for_posture) {
            auditor.posture = shared.posture_in(&*auditor.catalogs.get(&which)?)?.cloned();
        }
        if let Some(posture) = &mut auditor.posture {
            posture.enforce = self.guarding.enforces(Some(posture));
        }
        let posture = auditor.posture.as_ref();
        auditor.settings = ReplaySettings {
            terms: shared.adopt(posture),
            guards: self.guarding.guards,
            checkout: self.guarding.checkout(posture),
            shows_secrets: self.show_secrets,
        };
        Ok(auditor)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum OutputFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct Formatted {
    /// Text for people, or JSON for scripts
    #[arg(long, ignore_case = true, default_value = "text")]
    pub format: OutputFormat,
}
