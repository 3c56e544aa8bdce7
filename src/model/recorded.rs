//! A call's result. Results are most of a recording and few are ever looked at, so they are decoded on demand.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::{Arc, LazyLock, OnceLock};

use memchr::memmem::Finder;

use super::SourceFile;

#[derive(Clone, Default)]
pub struct Recorded {
    /// Where it stands as a JSON string, quotes included.
    literal: Option<(Arc<SourceFile>, Range<usize>)>,
    text: OnceLock<String>,
}

impl Recorded {
    /// `None` unless `literal` is a JSON string that is borrowed from `file`.
    pub fn in_file(file: &Arc<SourceFile>, literal: &str) -> Option<Self> {
        let start = literal.as_ptr().addr().checked_sub(file.text.as_ptr().addr())?;
        let span = start..start + literal.len();
        (span.end <= file.text.len() && literal.starts_with('"'))
            .then(|| Self { literal: Some((Arc::clone(file), span)), text: OnceLock::new() })
    }

    fn literal(&self) -> Option<&str> {
        self.literal.as_ref().and_then(|(file, span)| file.text.get(span.clone()))
    }

    /// Whether all printable ASCII but `"` and `\` stands in `as_written` just as it does in the text.
    pub fn is_written_plainly(&self) -> bool {
        static ESCAPES: LazyLock<[Finder<'static>; 2]> = LazyLock::new(|| [r"\u", r"\/"].map(Finder::new));
        self.literal().is_none_or(|literal| ESCAPES.iter().all(|escape| escape.find(literal.as_bytes()).is_none()))
    }

    /// The text without the cost of decoding it, so with its JSON escapes if it has any.
    pub fn as_written(&self) -> &str {
        self.literal().and_then(|literal| literal.get(1..literal.len() - 1)).unwrap_or_else(|| self)
    }
}

impl Deref for Recorded {
    type Target = str;

    fn deref(&self) -> &str {
        self.text.get_or_init(|| {
            let literal = self.literal().unwrap_or_default();
            serde_json::from_str(literal).unwrap_or_else(|_| literal.to_owned())
        })
    }
}

impl From<String> for Recorded {
    fn from(text: String) -> Self {
        Self { literal: None, text: text.into() }
    }
}

impl From<&str> for Recorded {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl PartialEq for Recorded {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl fmt::Debug for Recorded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
