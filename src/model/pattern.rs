//! Globs over the names of resources.

use globset::{GlobBuilder, GlobSet};

/// A list of globs that ignore letter case, in which `*` stops at `/`.
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    written: Vec<String>,
    set: GlobSet,
}

impl Patterns {
    /// Compiles the globs, or says what is wrong with the first bad one.
    pub fn new(written: Vec<String>) -> Result<Self, String> {
        // Lower-casing both sides keeps globset's fast literal strategies, which its own flag turns off.
        let compile = |glob: &String| {
            GlobBuilder::new(&glob.to_lowercase().replace('\\', "/"))
                .literal_separator(true)
                .empty_alternates(true)
                .build()
        };
        let globs: Result<Vec<_>, _> = written.iter().map(compile).collect();
        let set = globs.and_then(GlobSet::new).map_err(|error| error.to_string())?;
        Ok(Self { written, set })
    }

    pub fn written(&self) -> &[String] {
        &self.written
    }

    /// `name` must be in lower case.
    pub fn matches(&self, name: &str) -> bool {
        self.set.is_match(name)
    }
}
