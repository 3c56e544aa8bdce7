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
use super::{ArgumentValue, SourceFile, escapes};

const LOST: Cow<'_, str> = Cow::Borrowed("[no longer in the file]");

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

    /// The same as `try_expose`, for a caller that looks at many texts in turn and keeps none.
    pub fn try_expose_in<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Option<Cow<'a, str>> {
        let Storage::InMemory(file, span) = &self.0 else { return self.try_expose() };
        let literal = file.text.get(span.clone())?;
        Some(Cow::Borrowed(escapes::unescape_into(without_quotes(literal), buffer).unwrap_or(literal)))
    }

    /// The same text, decoded once for a caller that will look at it many times.
    pub fn decoded(&self) -> Self {
        match &self.0 {
            Storage::Text(_) => self.clone(),
            Storage::InMemory(..) | Storage::OnDisk(..) => {
                Self::from(&*self.try_expose_in(&mut Vec::new()).unwrap_or(LOST))
            }
        }
    }

    /// Whether the text may have all `pieces` in any case. They must have no character that JSON usually escapes, so
    /// that the text need not be decoded.
    pub fn may_have(&self, pieces: &[&str]) -> bool {
        let has_all = |text: &str| pieces.iter().all(|piece| contains_in_any_case(text, piece));
        let Storage::InMemory(file, span) = &self.0 else { return has_all(&self.expose()) };
        let literal = file.text.get(span.clone()).unwrap_or_default();
        has_all(literal) || escapes_plain_characters(literal) && has_all(&self.expose())
    }

    /// The text with its secrets.
    pub fn expose(&self) -> Cow<'_, str> {
        self.try_expose().unwrap_or(LOST)
    }
}

/// The text of a JSON string. One that is not valid is kept as it is written, so that nothing in it is lost.
fn decode(literal: &str) -> Cow<'_, str> {
    let inside = without_quotes(literal);
    if memchr::memchr(b'\\', inside.as_bytes()).is_none() {
        return Cow::Borrowed(inside);
    }
    escapes::unescape(inside).map_or(Cow::Borrowed(literal), Cow::Owned)
}

/// Some writers escape characters such as `<` and `&` too.
fn escapes_plain_characters(literal: &str) -> bool {
    static LOW_ESCAPE: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(r"\u00"));
    let bytes = literal.as_bytes();
    LOW_ESCAPE.find_iter(bytes).any(|at| matches!(bytes.get(at + LOW_ESCAPE.needle().len()), Some(b'2'..=b'7')))
}

fn without_quotes(literal: &str) -> &str {
    literal.get(1..literal.len().saturating_sub(1)).unwrap_or_default()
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
pub struct Arguments(ArgumentValue);

impl Arguments {
    /// The arguments with their secrets.
    pub fn expose(&self) -> &ArgumentValue {
        &self.0
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.as_object().into_iter().flat_map(|fields| fields.iter()).map(|(name, _)| name)
    }

    pub fn set(&mut self, name: &str, value: Value) {
        let mut all = self.0.to_json();
        all[name] = value;
        self.0 = all.into();
    }
}

impl From<Value> for Arguments {
    fn from(value: Value) -> Self {
        Self(value.into())
    }
}

impl From<ArgumentValue> for Arguments {
    fn from(value: ArgumentValue) -> Self {
        Self(value)
    }
}

impl fmt::Debug for Arguments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Arguments(..)")
    }
}
