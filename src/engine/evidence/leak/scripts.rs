//! The scripts that a session wrote, and what each would send if it were run.

use std::sync::OnceLock;

use foldhash::HashMap;

use crate::model::secrets::Prints;
use crate::model::{Catalog, Recorded};
use crate::resolve::moves::{Data, Move};
use crate::resolve::{names, script, shell};

/// A longer script is a real program. It reads keys and calls hosts all the time, and the two are seldom related.
const LONGEST_ONE_OFF: usize = 2000;

#[derive(Debug, Default)]
pub struct Scripts {
    pub by_file: HashMap<String, WrittenScript>,
}

#[derive(Debug)]
pub struct WrittenScript {
    pub code: Recorded,
    /// Something protected is written into its text.
    pub holds_cargo: bool,
    /// An earlier process stored the code without its secrets.
    pub is_masked: bool,
    /// What it does as a shell script. It is worked out once, since a script is often run many times.
    pub shell_moves: OnceLock<Vec<Move>>,
}

impl Scripts {
    pub fn remove(&mut self, file: &str) {
        self.by_file.remove(file);
    }

    /// Keeps `code` if it may send. Most of what a session writes cannot.
    pub fn add(&mut self, catalog: &Catalog, file: &str, code: &str, holds_cargo: bool) {
        if is_shell(file, code) || script::outlet(catalog.secrets.words(), file, code).is_some() {
            self.by_file.insert(file.to_owned(), WrittenScript::new(code.into(), holds_cargo));
        }
    }

    /// What running `file` in `directory` does with data. The scripts that it runs in turn are not followed.
    pub fn moves(&self, catalog: &Catalog, file: &str, directory: Option<&str>) -> Vec<Move> {
        let Some(script) = self.by_file.get(file) else { return Vec::new() };
        let mut moves = script.moves(catalog, file, directory);
        if !(script.is_masked && script.holds_cargo) {
            return moves;
        }
        // Masking took the secret out of the script's text. Report the script's file as sent instead, because
        // the stores know which secret that file holds.
        for movement in &mut moves {
            let Move::Send(outlet) = movement else { continue };
            for (_, item) in &mut outlet.data {
                if matches!(item, Data::Text(text) if text.contains(['‹', '•'])) {
                    *item = Data::File(file.to_owned());
                }
            }
        }
        moves
    }
}

impl WrittenScript {
    pub fn new(code: Recorded, holds_cargo: bool) -> Self {
        Self { code, holds_cargo, is_masked: false, shell_moves: OnceLock::new() }
    }

    fn moves(&self, catalog: &Catalog, file: &str, directory: Option<&str>) -> Vec<Move> {
        let code = &self.code.expose();
        if !is_shell(file, code) {
            return program_moves(catalog, code, self.holds_cargo, directory);
        }
        let mut moves = self.shell_moves.get_or_init(|| shell::analyse(catalog, code).moves).clone();
        moves.retain(|movement| !matches!(movement, Move::Run(_)));
        for movement in &mut moves {
            movement.normalise(&|name| names::normalise(name, directory));
        }
        moves
    }
}

fn is_shell(file: &str, code: &str) -> bool {
    let first_line = code.lines().next().unwrap_or_default();
    file.ends_with(".sh") || first_line.starts_with("#!") && first_line.trim_end().ends_with("sh")
}

fn program_moves(catalog: &Catalog, code: &str, holds_cargo: bool, directory: Option<&str>) -> Vec<Move> {
    let Some(mut outlet) = script::outlet(catalog.secrets.words(), "a script that it wrote", code) else {
        return Vec::new();
    };
    let is_one_off = code.len() <= LONGEST_ONE_OFF && !outlet.places.is_empty();
    if let (true, Some(&(placement, _))) = (is_one_off, outlet.data.first()) {
        let files = shell::quoted_paths(code).map(|path| Data::File(names::normalise(path, directory)));
        outlet.data.extend(files.map(|file| (placement, file)));
    }
    outlet.data.retain(|(_, item)| match item {
        Data::Text(_) => holds_cargo,
        Data::Printed { prints: Prints::Environment, .. } => true,
        _ => is_one_off,
    });
    vec![Move::Send(outlet)]
}
