//! Normalises URLs to the place that they really lead to.

use std::net::IpAddr;

use percent_encoding::percent_decode_str;
use smallvec::SmallVec;
use url::Url;

use super::names::without_dots;

/// The scheme, and what follows it. A browser takes any slashes after `http:`, or none.
fn split(text: &str) -> Option<(&str, &str)> {
    let is_scheme = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.');
    let (scheme, rest) = text.split_at(text.bytes().position(|byte| !is_scheme(byte))?);
    if ["http", "https"].iter().any(|web| scheme.eq_ignore_ascii_case(web)) {
        return Some((scheme, rest.strip_prefix(':')?.trim_start_matches(['/', '\\'])));
    }
    let is_drive = scheme.len() < 2;
    if is_drive { None } else { Some((scheme, rest.strip_prefix("://")?)) }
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

/// The URL without credentials, a default port, dot segments, a fragment, or escapes in its host and path.
pub fn normalise(text: &str) -> Option<String> {
    let (scheme, rest) = split(text)?;
    let scheme = scheme.to_ascii_lowercase();
    let rest = rest.split('#').next().unwrap_or(rest);
    let (rest, query) = rest.split_at(rest.find('?').unwrap_or(rest.len()));
    let (authority, path) = rest.split_once(['/', '\\']).unwrap_or((rest, ""));
    let path = percent_decode_str(path).decode_utf8_lossy().replace(['\t', '\r', '\n'], "");
    let path: String = without_dots(path.split(['/', '\\']), true).iter().flat_map(|part| ["/", part]).collect();
    Some(format!("{scheme}://{}{path}{query}", host_and_port(&scheme, authority)))
}

/// The host as a client would read it, with escapes, full-width letters and numeric addresses worked out. A host that
/// no client would take, such as one with a variable in it, stays as it is written.
fn host_and_port(scheme: &str, authority: &str) -> String {
    if is_plain_domain(authority) {
        return authority.to_owned();
    }
    let parsed = Url::parse(&format!("{scheme}://{authority}")).ok();
    let Some((host, port)) = parsed.as_ref().and_then(|url| Some((url.host_str()?, url.port()))) else {
        return authority.rsplit('@').next().unwrap_or(authority).to_lowercase();
    };
    let host = host.trim_end_matches('.').to_lowercase();
    port.map_or_else(|| host.clone(), |port| format!("{host}:{port}"))
}

/// Whether a host is a name in lower case that every client reads as it is written. Most are, and to parse one is slow.
fn is_plain_domain(host: &str) -> bool {
    let bytes = host.as_bytes();
    let last_label = bytes.iter().rposition(|byte| *byte == b'.').map_or(0, |dot| dot + 1);
    bytes.iter().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'.'))
        && bytes.get(last_label).is_some_and(u8::is_ascii_lowercase)
}

/// The host of a normalised URL, with its port; anything else is returned as it is.
pub fn host(text: &str) -> &str {
    split(text).and_then(|(_, rest)| rest.split(['/', '?']).next()).unwrap_or(text)
}

/// The host that a destination names, without user or port, whether or not it is written as a URL.
pub fn place(destination: &str) -> String {
    let written = host(destination);
    if is_plain_domain(written) {
        return written.to_owned();
    }
    let url = normalise(destination).or_else(|| normalise(&format!("https://{destination}"))).unwrap_or_default();
    let host = host(&url);
    match host.split_once(']') {
        Some((address, _)) => format!("{address}]"),
        None => host.split(':').next().unwrap_or(host).to_owned(),
    }
}

/// Whether a destination, with or without a scheme, is this machine.
pub fn is_loopback(destination: &str) -> bool {
    let rest = split(destination).map_or(destination, |(_, rest)| rest);
    // Clients disagree on where such a host ends, so it cannot be trusted to be this machine.
    if rest.split(['/', '?', '#']).next().is_some_and(|authority| authority.contains(['\\', '{'])) {
        return false;
    }
    let host = place(destination);
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    destination == "::1"
        || host == "localhost"
        || host.ends_with(".localhost")
        || address.is_ok_and(|address| address.is_loopback() || address.is_unspecified())
}

/// Whether `host` is `domain` or lies below it.
pub fn is_within(host: &str, domain: &str) -> bool {
    host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}

/// Whether `://` stands anywhere in the text. In a short one, `contains` would compare it with every place in turn.
fn has_a_scheme_end(text: &str) -> bool {
    memchr::memchr_iter(b':', text.as_bytes()).any(|colon| text[colon..].starts_with("://"))
}

/// The URLs in a sentence, or else the whole text.
pub fn in_prose_or_whole(text: String) -> SmallVec<[String; 1]> {
    if !has_a_scheme_end(&text) {
        return [text].into();
    }
    let words = text.split_whitespace().map(|word| word.trim_matches(['(', ')', '<', '>', '"', '\'', ',', '.', ';']));
    let urls: SmallVec<_> =
        words.filter(|word| text.trim().contains(char::is_whitespace) && is_url(word)).map(str::to_owned).collect();
    if urls.is_empty() { [text].into() } else { urls }
}

/// The web links in a message, with or without a scheme.
pub fn links_in(text: &str) -> impl Iterator<Item = &str> {
    // Most texts have none, and need not be split.
    let text = if has_a_scheme_end(text) || text.contains("www.") { text } else { "" };
    let words = text
        .split(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '<' | '>' | '(' | ')' | '[' | ']' | '`'))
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
            ("https://%68r.ours.test/pay", "https://hr.ours.test/pay"),
            ("https://ｈｒ.ours。test", "https://hr.ours.test"),
            (r"https:\\hr.test", "https://hr.test"),
            ("http://0x7f.1:80/", "http://127.0.0.1"),
            ("https://$HOST:$PORT/a", "https://$host:$port/a"),
            ("https://theirs.test#@ours.test", "https://theirs.test"),
        ] {
            assert_eq!(normalise(written).unwrap(), expected);
        }
        assert_eq!(normalise("C://keys"), None);
    }
}
