//! Asks an MCP server for its tools, over its standard input and output.

use std::collections::HashSet;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::file::{MAX_DOCUMENT_BYTES, reason};

const STATELESS_VERSION: &str = "2026-07-28";
const HANDSHAKE_VERSION: &str = "2025-11-25";
const UNSUPPORTED_VERSION: i64 = -32022;
const METHOD_NOT_FOUND: i64 = -32601;
const MAX_PAGES: usize = 1000;
/// How long to wait for a reply to `server/discover`. Some older servers never answer a method that they do not know.
const DISCOVERY_WAIT: Duration = Duration::from_secs(3);
const EXIT_WAIT: Duration = Duration::from_millis(500);

#[derive(Debug, thiserror::Error)]
pub enum ServerError {
    #[error("cannot start the server: {}", reason(.0))]
    Start(#[from] io::Error),
    #[error("the server did not list its tools in time; --timeout allows longer")]
    Timeout,
    #[error("the server ended before it listed its tools{0}")]
    Ended(String),
    #[error("the server wrote more than {} MiB", MAX_DOCUMENT_BYTES >> 20)]
    TooLarge,
    #[error("the server refused `{method}`: {error}")]
    Refused { method: &'static str, error: Value },
    #[error("the server's reply holds no list of tools")]
    NoList,
    #[error("the server's pages do not end: a cursor repeats, or there are more than {MAX_PAGES}")]
    EndlessPages,
}

/// Starts the server, and returns its `serverInfo` and the tools from all pages of its list.
pub fn list_tools(command: Command, limit: Duration) -> Result<Value, ServerError> {
    let mut server = Connection::open(command, limit)?;
    let (greeting, mut params) = server.greet()?;
    let info = greeting.get("serverInfo").unwrap_or(&greeting["_meta"]["io.modelcontextprotocol/serverInfo"]);
    let (mut tools, mut cursors) = (Vec::new(), HashSet::new());
    loop {
        let page = server.ask("tools/list", &params, server.limit)?;
        tools.extend_from_slice(page["tools"].as_array().ok_or(ServerError::NoList)?);
        let cursor = &page["nextCursor"];
        if cursor.is_null() {
            return Ok(json!({ "serverInfo": info, "tools": tools }));
        }
        if !cursors.insert(cursor.to_string()) || cursors.len() >= MAX_PAGES {
            return Err(ServerError::EndlessPages);
        }
        params["cursor"] = cursor.clone();
    }
}

/// A running server. Each pipe has its own thread, so that a server that stops reading or writing cannot block us.
struct Connection {
    child: Child,
    requests: Option<Sender<Value>>,
    lines: Receiver<Vec<u8>>,
    last_log: Receiver<String>,
    started: Instant,
    limit: Duration,
    last_id: u64,
    bytes_read: u64,
}

impl Connection {
    fn open(mut command: Command, limit: Duration) -> io::Result<Self> {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (requests, to_write) = mpsc::channel::<Value>();
        let (read, lines) = mpsc::sync_channel(1);
        let (logged, last_log) = mpsc::channel();
        if let (Some(mut input), Some(output), Some(log)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        {
            thread::spawn(move || to_write.iter().try_for_each(|it| input.write_all(format!("{it}\n").as_bytes())));
            thread::spawn(move || lines_of(output).try_for_each(|line| read.send(line)));
            thread::spawn(move || {
                let last = lines_of(log).filter(|line| !line.trim_ascii().is_empty()).last();
                last.map(|line| logged.send(String::from_utf8_lossy(&line).trim().chars().take(300).collect()))
            });
        }
        let requests = Some(requests);
        Ok(Self { child, requests, lines, last_log, started: Instant::now(), limit, last_id: 0, bytes_read: 0 })
    }

    /// What the server says of itself, and the parameters that each later request needs.
    fn greet(&mut self) -> Result<(Value, Value), ServerError> {
        let client = json!({ "name": "dscc", "version": env!("CARGO_PKG_VERSION") });
        let stateless = json!({ "_meta": {
            "io.modelcontextprotocol/protocolVersion": STATELESS_VERSION,
            "io.modelcontextprotocol/clientCapabilities": {},
            "io.modelcontextprotocol/clientInfo": client,
        } });
        let offers_handshake = |error: &Value| {
            let mut versions = error["data"]["supported"].as_array().into_iter().flatten().filter_map(Value::as_str);
            error["code"] != UNSUPPORTED_VERSION || versions.any(|version| version < STATELESS_VERSION)
        };
        match self.ask("server/discover", &stateless, DISCOVERY_WAIT.min(self.limit / 3)) {
            Ok(greeting) => return Ok((greeting, stateless)),
            Err(ServerError::Refused { error, .. }) if offers_handshake(&error) => {}
            Err(ServerError::Timeout) => {}
            Err(error) => return Err(error),
        }
        let hello = json!({ "protocolVersion": HANDSHAKE_VERSION, "capabilities": {}, "clientInfo": client });
        let greeting = match self.ask("initialize", &hello, self.limit) {
            // A stateless server that was slow to start has no handshake to offer.
            Err(ServerError::Refused { .. }) => {
                return Ok((self.ask("server/discover", &stateless, self.limit)?, stateless));
            }
            reply => reply?,
        };
        self.send(json!({ "jsonrpc": "2.0", "method": "notifications/initialized" }));
        Ok((greeting, json!({})))
    }

    /// A failure to send is ignored here. If the server has ended, the wait for its reply reports that.
    fn send(&self, message: Value) {
        _ = self.requests.as_ref().map(|requests| requests.send(message));
    }

    /// Sends a request and waits for the reply. `until` counts from the start of the server, not from this request.
    fn ask(&mut self, method: &'static str, params: &Value, until: Duration) -> Result<Value, ServerError> {
        self.last_id += 1;
        self.send(json!({ "jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params }));
        loop {
            let Ok(Value::Object(mut message)) = serde_json::from_slice(&self.next_line(until)?) else { continue };
            let Some(id) = message.remove("id") else { continue };
            match message.get("method") {
                Some(asked) if asked == "ping" => self.send(json!({ "jsonrpc": "2.0", "id": id, "result": {} })),
                Some(_) => {
                    let error = json!({ "code": METHOD_NOT_FOUND, "message": "Method not found" });
                    self.send(json!({ "jsonrpc": "2.0", "id": id, "error": error }));
                }
                None if id == self.last_id => {
                    let error = message.remove("error").unwrap_or_default();
                    return message
                        .remove("result")
                        .filter(|it| !it.is_null())
                        .ok_or(ServerError::Refused { method, error });
                }
                None => {}
            }
        }
    }

    fn next_line(&mut self, until: Duration) -> Result<Vec<u8>, ServerError> {
        let left = until.checked_sub(self.started.elapsed()).ok_or(ServerError::Timeout)?;
        let line = self.lines.recv_timeout(left).map_err(|error| match error {
            RecvTimeoutError::Timeout => ServerError::Timeout,
            RecvTimeoutError::Disconnected => ServerError::Ended(
                self.last_log.recv_timeout(EXIT_WAIT).map(|log| format!(": {log}")).unwrap_or_default(),
            ),
        })?;
        self.bytes_read += line.len() as u64 + 1;
        if self.bytes_read > MAX_DOCUMENT_BYTES { Err(ServerError::TooLarge) } else { Ok(line) }
    }
}

fn lines_of(pipe: impl Read) -> impl Iterator<Item = Vec<u8>> {
    BufReader::new(pipe.take(MAX_DOCUMENT_BYTES + 1)).split(b'\n').map_while(Result::ok)
}

impl Drop for Connection {
    /// Closing its input asks a server to stop. Unlike a kill, that also reaches one behind a launcher such as `npx`.
    fn drop(&mut self) {
        self.requests = None;
        let asked = Instant::now();
        while matches!(self.child.try_wait(), Ok(None)) && asked.elapsed() < EXIT_WAIT {
            thread::sleep(Duration::from_millis(10));
        }
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
