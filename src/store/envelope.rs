//! A version and a checksum around stored state, so that damage is never read as a cleaner state.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};
use sha2::{Digest, Sha256};

use crate::model::hex;

#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    format: u32,
    sha256: &'a str,
    #[serde(borrow)]
    content: &'a RawValue,
}

/// Why stored state could not be opened. Each message is worded to follow a name, such as that of the file.
#[derive(Debug, thiserror::Error)]
pub enum Unopened {
    #[error("cannot be understood")]
    Unreadable(#[from] serde_json::Error),
    #[error("does not match its checksum")]
    Changed,
    #[error("has format {0}, which needs a newer dscc")]
    TooNew(u32),
}

fn checksum(content: &RawValue) -> String {
    hex(&Sha256::digest(content.get()))
}

pub fn seal(format: u32, value: &impl Serialize) -> serde_json::Result<String> {
    let content = to_raw_value(value)?;
    serde_json::to_string(&Envelope { format, sha256: &checksum(&content), content: &content })
}

/// Opens any format up to `newest`.
pub fn open<T: DeserializeOwned>(newest: u32, text: &str) -> Result<T, Unopened> {
    let Envelope { format, sha256, content } = serde_json::from_str(text)?;
    if !(1..=newest).contains(&format) {
        return Err(Unopened::TooNew(format));
    }
    if sha256 != checksum(content) {
        return Err(Unopened::Changed);
    }
    Ok(serde_json::from_str(content.get())?)
}
