//! The servers that a client is told to connect to.

use crate::resolve::shell::value::UNKNOWN;

/// Whether what stands for a host is a socket on this machine.
pub fn is_socket(host: &str) -> bool {
    (host.starts_with('/') && !host.starts_with("//") || host.starts_with("unix:") || host.starts_with("npipe:"))
        && !host.contains(',')
}

pub fn is_bare_port(url: &str) -> bool {
    let port = url.strip_prefix(':').and_then(|rest| rest.split('/').next());
    port.is_some_and(|port| port.parse::<u16>().is_ok())
}

/// Returns the servers that a connection string names: in a URL, in settings such as `host=db`, or in `host/name`. A
/// bare database name gives none.
pub fn of_connection(text: &str) -> Vec<&str> {
    let mut servers = Vec::new();
    for setting in text.split([' ', '?', '&', ';']) {
        match setting.split_once('=') {
            Some(("host" | "hostaddr", host)) if !is_socket(host) => servers.push(host.trim_matches('\'')),
            Some(("service", _)) => servers.push(UNKNOWN),
            _ => {}
        }
    }
    if let Some((_, rest)) = text.split_once("://") {
        let authority = rest.split(['/', '?']).next().unwrap_or(rest);
        let host = authority.rsplit('@').next().unwrap_or(authority);
        if !host.is_empty() {
            servers.push(text);
        }
        // A URL that lists several servers must not pass for local just because the first one is.
        if host.contains(',') {
            servers.push(UNKNOWN);
        }
    } else if text.starts_with('$') || text.contains("host =") {
        servers.push(UNKNOWN);
    } else if !text.contains('=') && !text.starts_with(['/', '.', '~']) {
        match text.split_once('/') {
            // `dumps/shop.sql` is a file.
            Some((host, name)) if host.contains(['.', ':']) || !name.contains(['.', '/']) => servers.push(host),
            None if text.contains(':') => servers.push(text),
            _ => {}
        }
    }
    servers
}
