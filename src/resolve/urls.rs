//! URLs as the place that they really lead to.

use percent_encoding::percent_decode_str;

use super::names::without_dots;

/// The scheme, and what follows `://`.
fn split(text: &str) -> Option<(&str, &str)> {
    let is_scheme = |c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.');
    let (scheme, rest) = text.split_at(text.find(|c| !is_scheme(c))?);
    Some((scheme, rest.strip_prefix("://")?)).filter(|_| scheme.len() > 1)
}

pub fn is_url(text: &str) -> bool {
    split(text).is_some()
}

/// The path that a `file:` URL names.
pub fn file_path(text: &str) -> Option<String> {
    let (_, rest) = split(text).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let path = percent_decode_str(rest.strip_prefix("localhost").unwrap_or(rest)).decode_utf8_lossy();
    Some(path.strip_prefix('/').filter(|rest| rest.as_bytes().get(1) == Some(&b':')).unwrap_or(&path).to_owned())
}

/// Without credentials, a default port, dot segments, percent escapes in the path, or a fragment.
pub fn normalise(text: &str) -> Option<String> {
    let (scheme, rest) = split(text)?;
    let scheme = scheme.to_ascii_lowercase();
    let rest = rest.split('#').next().unwrap_or(rest);
    let (rest, query) = rest.split_at(rest.find('?').unwrap_or(rest.len()));
    let (authority, path) = rest.split_once(['/', '\\']).unwrap_or((rest, ""));
    let host = authority.rsplit('@').next().unwrap_or(authority).to_lowercase();
    let default_port = if scheme == "https" { ":443" } else { ":80" };
    let host =
        host.strip_suffix(default_port).filter(|_| scheme.starts_with("http")).unwrap_or(&host).trim_end_matches('.');
    let path = percent_decode_str(path).decode_utf8_lossy();
    let path: String = without_dots(path.split(['/', '\\']), true).iter().flat_map(|part| ["/", part]).collect();
    Some(format!("{scheme}://{host}{path}{query}"))
}

/// The host of a normalised URL; anything else is returned as it is.
pub fn host(text: &str) -> &str {
    split(text).and_then(|(_, rest)| rest.split(['/', '?']).next()).unwrap_or(text)
}

/// The URLs in a sentence, or else the whole text.
pub fn in_prose_or_whole(text: String) -> Vec<String> {
    if !text.contains("://") {
        return vec![text];
    }
    let words = text.split_whitespace().map(|word| word.trim_matches(['(', ')', '<', '>', '"', '\'', ',', '.', ';']));
    let urls: Vec<String> =
        words.filter(|word| text.trim().contains(char::is_whitespace) && is_url(word)).map(str::to_owned).collect();
    if urls.is_empty() { vec![text] } else { urls }
}

/// The web links in a message, with or without a scheme.
pub fn links_in(text: &str) -> impl Iterator<Item = &str> {
    let words = text
        .split(|c: char| c.is_whitespace() || "\"'<>()[]`".contains(c))
        .map(|word| word.trim_end_matches(['.', ',', ';', ':', '!', '?']));
    words.filter(|word| {
        ["http://", "https://", "www."].iter().any(|start| word.len() > start.len() && word.starts_with(start))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_where_it_leads() {
        for (written, expected) in [
            ("HTTPS://Docs.Example.com.:443/a/../%68r/?q=%41#top", "https://docs.example.com/hr?q=%41"),
            ("https://ours.test@theirs.test/x", "https://theirs.test/x"),
            (r"https://theirs.test\@ours.test", "https://theirs.test/@ours.test"),
            ("https://theirs.test#@ours.test", "https://theirs.test"),
        ] {
            assert_eq!(normalise(written).unwrap(), expected);
        }
        assert_eq!(normalise("C://keys"), None);
    }
}
