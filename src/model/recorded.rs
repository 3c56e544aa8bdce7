//! What a recording holds: texts and arguments, any of which may have a secret in it.
//!
//! These types cannot be printed or serialised. The engine reads them with `expose`, and everything that is shown
//! goes through its masker. A test keeps `expose` out of the layers that show things.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use memchr::memmem::Finder;
use serde_json::Value;

use super::byte_block::contains_in_any_case;
use super::{SourceFile, json};

/// A recording that is too large to keep in memory, from which a text is read again when it is needed.
pub trait Archive: fmt::Debug + Send + Sync + std::panic::RefUnwindSafe {
    /// `None` if those bytes are no longer there.
    fn fetch(&self, bytes: Range<u64>) -> Option<String>;
}

/// A result or a message. Cloning is cheap, and results stay as JSON strings until they are needed.
#[derive(Clone)]
pub struct Recorded(Storage);

#[derive(Clone)]
enum Storage {
    Text(Arc<str>),
    /// The span of a JSON string, quotes included.
    InMemory(Arc<SourceFile>, Range<usize>),
    OnDisk(Arc<dyn Archive>, Range<u64>),
}

impl Recorded {
    /// `None` unless `literal` is a JSON string that is borrowed from `file`.
    pub fn in_file(file: &Arc<SourceFile>, literal: &str) -> Option<Self> {
        let start = literal.as_ptr().addr().checked_sub(file.text.as_ptr().addr())?;
        let end = start + literal.len();
        if end > file.text.len() || !literal.starts_with('"') {
            return None;
        }
        Some(Self(match file.piece.as_ref().and_then(|piece| piece.on_disk.as_ref()) {
            Some((archive, offset)) => Storage::OnDisk(Arc::clone(archive), offset + start as u64..offset + end as u64),
            None => Storage::InMemory(Arc::clone(file), start..end),
        }))
    }

    /// `bytes` hold a JSON string.
    pub fn on_disk(archive: Arc<dyn Archive>, bytes: Range<u64>) -> Self {
        Self(Storage::OnDisk(archive, bytes))
    }

    pub fn place_on_disk(&self) -> Option<Range<u64>> {
        if let Storage::OnDisk(_, bytes) = &self.0 { Some(bytes.clone()) } else { None }
    }

    /// The text with its secrets, or `None` if its file has been cut short since it was read.
    pub fn try_expose(&self) -> Option<Cow<'_, str>> {
        match &self.0 {
            Storage::Text(text) => Some(Cow::Borrowed(text)),
            Storage::InMemory(file, span) => Some(decode(file.text.get(span.clone())?)),
            Storage::OnDisk(archive, bytes) => Some(Cow::Owned(decode(&archive.fetch(bytes.clone())?).into_owned())),
        }
    }

    /// The same text, decoded once for a caller that will look at it many times.
    pub fn decoded(&self) -> Self {
        match &self.0 {
            Storage::Text(_) => self.clone(),
            Storage::InMemory(..) | Storage::OnDisk(..) => Self::from(&*self.expose()),
        }
    }

    /// Whether the text may have `piece` in any case. The piece must have no character that JSON usually escapes, so
    /// that the text need not be decoded.
    pub fn may_have(&self, piece: &str) -> bool {
        static LOW_ESCAPE: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(r"\u00"));
        if let Storage::InMemory(file, span) = &self.0
            && let Some(literal) = file.text.get(span.clone())
            && LOW_ESCAPE.find(literal.as_bytes()).is_none()
        {
            return contains_in_any_case(literal, piece);
        }
        contains_in_any_case(&self.expose(), piece)
    }

    /// The text with its secrets.
    pub fn expose(&self) -> Cow<'_, str> {
        self.try_expose().unwrap_or(Cow::Borrowed("[no longer in the file]"))
    }
}

/// The text of a JSON string. One that is not valid is kept as it is written, so that nothing in it is lost.
fn decode(literal: &str) -> Cow<'_, str> {
    let inside = literal.get(1..literal.len().saturating_sub(1)).unwrap_or_default();
    if memchr::memchr(b'\\', inside.as_bytes()).is_none() {
        return Cow::Borrowed(inside);
    }
    json::unescape(inside).map_or(Cow::Borrowed(literal), Cow::Owned)
}

impl From<String> for Recorded {
    fn from(text: String) -> Self {
        Self(Storage::Text(text.into()))
    }
}

impl From<&str> for Recorded {
    fn from(text: &str) -> Self {
        Self(Storage::Text(text.into()))
    }
}

impl PartialEq for Recorded {
    fn eq(&self, other: &Self) -> bool {
        self.expose() == other.expose()
    }
}

impl fmt::Debug for Recorded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Recorded(..)")
    }
}

/// The arguments of a call. Cloning is cheap.
#[derive(Clone, Default, PartialEq)]
pub struct Arguments(Arc<Value>);

impl Arguments {
    /// The arguments with their secrets.
    pub fn expose(&self) -> &Value {
        &self.0
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.as_object().into_iter().flatten().map(|(name, _)| name.as_str())
    }

    pub fn set(&mut self, name: &str, value: Value) {
        Arc::make_mut(&mut self.0)[name] = value;
    }
}

impl From<Value> for Arguments {
    fn from(value: Value) -> Self {
        Self(Arc::new(value))
    }
}

impl fmt::Debug for Arguments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Arguments(..)")
    }
}
