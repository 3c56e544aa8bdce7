//! What a screen, a row or a menu asks of the workbench.

use std::path::PathBuf;

use foldhash::HashMap;

use super::decide::Deciding;
use super::fleet::{EntryId, SessionRef};
use super::screens::{Page, View};
use super::sensitivity::Classifying;
use crate::model::{Member, PolicyField, PolicyId, StepNumber};
use crate::report::text::Line;
use crate::store::catalogs::CatalogRef;
use crate::store::draft::CatalogEdit;

#[derive(Clone, Debug)]
pub enum Request {
    /// Moves the focus to another pane of the same screen.
    Focus(usize),
    /// Shows another view of the same tab.
    SwitchTo(View),
    OpenChain(Vec<Member>),
    /// Scans the agents' settings.
    Scan,
    /// Shows the catalog of that scan, and opens this chain in it.
    OpenScannedChain(Vec<Member>),
    OpenPolicy(PolicyId),
    /// Shows the Map as a graph or as a matrix, with the cursor on this policy.
    ShowGraph(Option<PolicyId>),
    ShowMatrix(Option<PolicyId>),
    OpenSession {
        session: SessionRef,
        opening: Opening,
    },
    OpenStep(StepNumber),
    /// Goes to the item at this position in the player's story.
    OpenItem(usize),
    OpenPage(Page),
    /// Lists the sessions behind an edge of the graph of flows.
    ShowSessions {
        title: String,
        sessions: HashMap<EntryId, Opening>,
    },
    ShowFlows(EntryId),
    ShowCatalog(CatalogRef),
    /// Judges every session with one catalog, or each with its own.
    JudgeWith(Option<CatalogRef>),
    /// Shows `enterprise` in taint mode, where both kinds of hidden failure occur.
    ShowHiddenExamples,
    AskForCatalog,
    /// Replaces the chain, in a way that can be undone.
    RepairChain(Vec<Member>),
    /// Offers the fields of a policy, or the values of one.
    EditPolicy(PolicyId, Option<PolicyField>),
    /// Offers labels for one of these resources.
    Label(Vec<String>),
    /// Offers a policy for the tools with these names.
    Rebind(Vec<String>),
    /// Asks how sensitive a server's data is.
    Classify(Classifying),
    /// Makes edits, but asks first if they lower a classification.
    Edit(Vec<CatalogEdit>),
    /// Makes edits that the reviewer has been warned of.
    EditAnyway(Vec<CatalogEdit>),
    Decide(Deciding),
    /// Offers the calls that a gate refused in the sessions with these logs.
    ListRefusals(Vec<PathBuf>),
    Allow {
        log: PathBuf,
        id: String,
    },
    /// Saves the catalog, under a new name if it is built in.
    Save(Option<PathBuf>),
    Reload {
        keep_edits: bool,
    },
    /// Quits although there are unsaved edits.
    Abandon,
    Show {
        title: String,
        document: Document,
    },
    Say(Line),
    /// Keeps a question open, with what was typed, and says what is wrong with it.
    AskAgain(&'static str),
    Nothing,
}

/// Where the player opens a session.
#[derive(Clone, Debug)]
pub enum Opening {
    /// At its worst open incident, or else at its start.
    Worst,
    Incident(String),
    Step(StepNumber),
    /// Where a secret came in, which is this step or a message just before it.
    Source(StepNumber),
}

/// A line of a details pane, and where Enter leads from it.
#[derive(Clone, Debug)]
pub struct DocumentRow {
    pub line: Line,
    pub link: Option<Request>,
}

#[derive(Clone, Debug, Default)]
pub struct Document(pub Vec<DocumentRow>);

impl Document {
    pub fn of(lines: impl IntoIterator<Item = Line>) -> Self {
        let mut document = Self::default();
        document.add(lines);
        document
    }

    pub fn add(&mut self, lines: impl IntoIterator<Item = Line>) {
        self.0.extend(lines.into_iter().map(|line| DocumentRow { line, link: None }));
    }

    pub fn link(&mut self, line: Line, request: Request) {
        self.0.push(DocumentRow { line, link: Some(request) });
    }

    /// Makes the first of `lines` a link.
    pub fn link_first(&mut self, lines: Vec<Line>, mut request: Option<Request>) {
        self.0.extend(lines.into_iter().map(|line| DocumentRow { line, link: request.take() }));
    }

    pub fn first_link(&self) -> usize {
        self.0.iter().position(|row| row.link.is_some()).unwrap_or(0)
    }

    pub fn link_at(&self, row: usize) -> Option<Request> {
        self.0.get(row).or(self.0.last())?.link.clone()
    }

    pub fn plain_text(&self) -> String {
        self.0.iter().map(|DocumentRow { line, .. }| format!("{:1$}{line}\n", "", line.indent)).collect()
    }
}

impl Request {
    /// The footer's word for following this link.
    pub fn verb(&self) -> &'static str {
        match self {
            Self::OpenChain(_) => "open as chain",
            Self::OpenPolicy(_) => "open policy",
            Self::OpenSession { .. } | Self::OpenStep(_) => "open step",
            Self::Edit(_) | Self::RepairChain(_) => "apply",
            _ => "open",
        }
    }
}
