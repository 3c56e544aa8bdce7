//! Tokens of checkout. Only a token's hash is stored, so the state folder gives none away.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::folder::{StateFolder, Subfolder, key};
use super::sealed::{self, Survives};
use crate::engine::{Terms, Verdict};
use crate::model::{Classification, Diagnostic, Mode, hex};

/// A chain that passed Phase 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckedOutChain {
    pub tools: Vec<String>,
    pub mode: Mode,
    pub initial: Classification,
    pub checked_out: Timestamp,
    pub expires: Timestamp,
}

impl CheckedOutChain {
    /// `None` for a blocked chain.
    pub fn new(verdict: &Verdict, now: Timestamp) -> Option<Self> {
        let life = SignedDuration::try_from(verdict.effective.ttl.0).ok();
        verdict.is_permitted().then(|| Self {
            tools: verdict.chain.iter().map(|member| member.name.clone()).collect(),
            mode: verdict.terms.mode,
            initial: verdict.terms.initial,
            checked_out: now,
            expires: life.and_then(|life| now.checked_add(life).ok()).unwrap_or(Timestamp::MAX),
        })
    }

    pub fn terms(&self) -> Terms {
        Terms { mode: self.mode, initial: self.initial }
    }
}

pub fn issue(folder: &StateFolder, grant: &CheckedOutChain) -> Result<String, Diagnostic> {
    let mut secret = [0; 32];
    getrandom::fill(&mut secret).map_err(|error| Diagnostic::new(format!("no random bytes for a token: {error}")))?;
    let token = format!("dscc_{}", hex(&secret));
    sealed::save(&folder.prepared(Subfolder::Tokens, &key(&token))?, grant, Survives::PowerLoss)?;
    Ok(token)
}

pub fn redeem(folder: &StateFolder, token: &str) -> Result<CheckedOutChain, Diagnostic> {
    sealed::load(&folder.prepared(Subfolder::Tokens, &key(token.trim()))?)?.ok_or_else(|| {
        Diagnostic::new(format!("the token was not issued for {}", folder.root().display()))
            .help("get one from `dscc checkout` with the same --state".to_owned())
    })
}
