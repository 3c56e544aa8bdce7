//! How a tool other than a shell moves data, going by its arguments.

use super::moves::{Data, Keeps, Move, Outlet, Placement};
use super::reach::Reach;
use super::{arguments, patch, placement, script, urls};
use crate::model::secrets::{SecretWords, WordList};
use crate::model::{ArgumentRole, ArgumentValue, Call, Catalog, Tool};

/// What an editor or a patch puts into its files, and takes out of them.
pub fn writes(tool: &Tool, call: &Call, files: &[String]) -> Vec<Move> {
    let given = call.arguments.expose();
    let mut moves = Vec::new();
    for text in arguments::texts(given, tool.arguments(ArgumentRole::Patch)) {
        for change in patch::changes(&text) {
            let data = vec![Data::Text(change.added)];
            moves.push(Move::Write { file: change.file, data, keeps: Keeps::AllBut(change.removed) });
        }
    }
    let Some((last, others)) = files.split_last() else { return moves };
    let replacing = tool.arguments(ArgumentRole::Replaces);
    let mut taken_out = arguments::texts(given, replacing);
    let keeps = if replacing.is_empty() { Keeps::Nothing } else { Keeps::AllBut(taken_out.join("\n")) };
    let mut data = Vec::new();
    for text in arguments::texts_in(given).into_iter().filter(|text| files.iter().all(|file| file != text)) {
        match taken_out.iter().position(|old| *old == text) {
            Some(position) => drop(taken_out.swap_remove(position)),
            None => data.push(Data::Text(text.into_owned())),
        }
    }
    moves.extend(others.iter().map(|file| Move::Write {
        file: file.clone(),
        data: data.clone(),
        keeps: keeps.clone(),
    }));
    moves.push(Move::Write { file: last.clone(), data, keeps });
    moves
}

/// The moves of an outbound call that sends by itself, and not through a shell command.
pub fn sends(catalog: &Catalog, tool: Option<&Tool>, call: &Call, reach: &Reach, places: Vec<String>) -> Vec<Move> {
    let words = catalog.secrets.words();
    let skips_commands = tool.is_none() && reach.has_command;
    let mut request = ArgumentRequest { words, skips_commands, data: Vec::new(), addresses: Vec::new() };
    request.add("", call.arguments.expose(), false);
    let ArgumentRequest { mut data, addresses, .. } = request;
    let is_unknown_and = |list| {
        let name = call.tool.to_lowercase();
        tool.is_none() && words.list(list).iter().any(|word| name.contains(word.as_str()))
    };
    if is_unknown_and(WordList::FileTools) && addresses.is_empty() {
        let data: Vec<Data> = data.into_iter().map(|(_, item)| item).collect();
        return reach
            .reads
            .first()
            .map(|file| Move::Write { file: file.clone(), data, keeps: Keeps::ALL })
            .into_iter()
            .collect();
    }
    if is_unknown_and(WordList::UploadTools) && !reach.has_command {
        let files = reach.reads.iter().filter(|name| !urls::is_url(name));
        data.extend(files.map(|name| (Placement::Payload, Data::File(name.clone()))));
    }
    let mut moves = Vec::new();
    if is_unknown_and(WordList::BrowserTools) {
        let browser = call.tool.rsplit_once("__").map_or("", |(server, _)| server).to_owned();
        let Some(address) = addresses.first() else { return in_page(words, call, browser, data) };
        moves.push(Move::Browse { browser, host: urls::place(address) });
    }
    let stays = !addresses.is_empty() && addresses.iter().all(|address| urls::is_loopback(address));
    if !stays {
        let places = places.into_iter().filter(|place| !urls::is_loopback(place)).collect();
        moves.push(Move::Send(Outlet { name: call.tool.clone(), places, is_entrusted: false, data }));
    }
    moves
}

/// A browser tool with no address acts on the open page, unless it is given a script that sends elsewhere.
fn in_page(words: &SecretWords, call: &Call, browser: String, data: Vec<(Placement, Data)>) -> Vec<Move> {
    let scripts = arguments::leaves(call.arguments.expose());
    let outlets = scripts.iter().filter_map(|code| script::outlet(words, &call.tool, code));
    let mut moves: Vec<Move> = outlets.filter(|outlet| !outlet.places.is_empty()).map(Move::Send).collect();
    moves.push(Move::Type { browser, data: data.into_iter().map(|(_, item)| item).collect() });
    moves
}

/// A call's arguments as a request.
struct ArgumentRequest<'a> {
    words: &'a SecretWords,
    /// Whether to leave out the call's command, because that has been analysed and has moves of its own.
    skips_commands: bool,
    data: Vec<(Placement, Data)>,
    /// The URLs that say where the call goes, unlike one inside a message.
    addresses: Vec<String>,
}

impl ArgumentRequest<'_> {
    fn add(&mut self, name: &str, value: &ArgumentValue, is_nested: bool) {
        match value {
            ArgumentValue::Object(fields) => {
                let are_headers = name.eq_ignore_ascii_case("headers");
                for (key, field) in fields.iter() {
                    if name.is_empty() && self.skips_commands && arguments::COMMAND_NAMES.contains(&key) {
                        continue;
                    }
                    self.data.push((Placement::Payload, Data::Text(key.to_owned())));
                    self.add(key, field, !name.is_empty() && !are_headers);
                }
            }
            ArgumentValue::List(items) => {
                for item in items.iter() {
                    self.add(name, item, is_nested);
                }
            }
            ArgumentValue::Text(text)
                if !is_nested && urls::is_url(text) && (name.is_empty() || arguments::names_an_address(name)) =>
            {
                self.addresses.push(text.to_string());
                self.data
                    .extend(placement::in_url(self.words, text).into_iter().map(|(at, part)| (at, Data::Text(part))));
            }
            ArgumentValue::Text(text) => {
                let placement = if is_nested { Placement::Payload } else { placement::of_argument(self.words, name) };
                self.data.push((placement, Data::Text(text.to_string())));
            }
            ArgumentValue::Number(number) => self.data.push((Placement::Payload, Data::Text(number.to_string()))),
            ArgumentValue::Bool(_) | ArgumentValue::Null => {}
        }
    }
}
