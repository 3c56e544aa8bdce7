//! Named ways to deploy a catalog.

use super::{Catalog, Diagnostic, Location, Mode, did_you_mean};

#[derive(Clone, Debug)]
pub struct Posture {
    pub name: String,
    pub description: Option<String>,
    pub mode: Mode,
    /// Whether verdicts stop anything, or are only reported.
    pub enforce: bool,
    pub location: Location,
}

impl Posture {
    /// Whether it lets something through that `other` stops.
    pub fn is_weaker_than(&self, other: &Self) -> bool {
        (other.enforce && !self.enforce) || (self.mode, other.mode) == (Mode::Taint, Mode::Clearance)
    }
}

impl Catalog {
    /// Fails unless a posture taken from another catalog is as strict as ours of that name.
    pub fn admit(&self, posture: &Posture) -> Result<(), Diagnostic> {
        let own = self.posture(&posture.name)?;
        if posture.is_weaker_than(own) {
            let message = format!("posture `{}` is stricter here than at {}", own.name, posture.location);
            return Err(Diagnostic::at(&own.location, message).help("choose this catalog with --catalog".to_owned()));
        }
        Ok(())
    }

    pub fn posture(&self, name: &str) -> Result<&Posture, Diagnostic> {
        self.postures.iter().find(|posture| posture.name == name).ok_or_else(|| {
            let names: Vec<&str> = self.postures.iter().map(|posture| posture.name.as_str()).collect();
            let help = did_you_mean(name, names.iter().copied()).unwrap_or_else(|| match names.as_slice() {
                [] => format!("declare it under [postures.{name}]"),
                _ => format!("its postures are {}", names.join(", ")),
            });
            Diagnostic::new(format!("no posture `{name}` in the catalog {}", self.root.name)).help(help)
        })
    }
}
