//! A file that is written to a Windows share leaves the machine.

use super::walk::Walk;
use crate::resolve::moves::{Move, Outlet, Placement};

impl Walk<'_> {
    pub fn send_to_shares(&mut self) {
        for step in std::mem::take(&mut self.effects.moves) {
            if let Move::Write { file, data, .. } = &step
                && let Some(host) = host(file)
            {
                let data = data.iter().map(|item| (Placement::Payload, item.clone())).collect();
                self.leave(&[host], true, Outlet { name: "a file share".to_owned(), data, ..Outlet::default() });
            }
            self.effects.moves.push(step);
        }
    }
}

/// Returns the server in `\\server\share`. Devices and WSL have paths of the same form, but are local and give `None`.
fn host(path: &str) -> Option<&str> {
    let rest = path.strip_prefix(r"\\?\UNC\").or(path.strip_prefix(r"\\"))?;
    rest.split(['\\', '/', '@']).next().filter(|host| !matches!(*host, "" | "." | "?" | "wsl$"))
}
