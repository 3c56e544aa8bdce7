//! The repairs of a blocked chain, as the Chain tab offers them.

use std::collections::HashSet;

use ratatui::layout::Rect;

use super::Panes;
use crate::analysis::repair::{Repair, Triage};
use crate::model::{Catalog, Member};
use crate::report::repair;
use crate::report::text::{Line, heading};
use crate::store::draft::CatalogEdit;
use crate::tui::paint::{Canvas, cells, wrap};
use crate::tui::request::{Document, Request};

const MOST_CHAINS: usize = 12;

pub struct Offer {
    brief: Line,
    pub description: Vec<Line>,
    pub request: Request,
}

pub struct Repairs {
    pub offers: Vec<Offer>,
    /// The core, and the notes on the search.
    pub remarks: Vec<Line>,
    /// The offers and remarks as one document. Each repair is a link that applies it, and a split has one per chain.
    pub document: Document,
}

impl Repairs {
    pub fn of(catalog: &Catalog, chain: &[Member], triage: &Triage) -> Self {
        let mut document = Document::of([Line::new().strong("Repairs")]);
        let mut offers = Vec::new();
        for each in &triage.repairs {
            let description = repair::describe(catalog, each);
            let request = match each {
                Repair::Drop { tools, .. } => {
                    let dropped: HashSet<&Member> = tools.iter().collect();
                    Request::RepairChain(chain.iter().filter(|member| !dropped.contains(member)).cloned().collect())
                }
                Repair::Edit { edits, .. } => {
                    Request::Edit(edits.iter().map(|edit| CatalogEdit::of(catalog, edit)).collect())
                }
                Repair::Split { chains, .. } => {
                    Request::Show { title: "Split".to_owned(), document: split(&description, chains) }
                }
            };
            match &request {
                Request::Show { document: choices, .. } => document.0.extend(choices.0.iter().cloned()),
                _ => document.link_first(description.clone(), Some(request.clone())),
            }
            offers.push(Offer { brief: repair::in_brief(catalog, each), description, request });
        }
        let remarks = [heading("Core").to_vec(), repair::core(catalog, triage), repair::notes(triage)].concat();
        document.add(remarks.clone());
        Self { offers, remarks, document }
    }

    /// The height of a pane that describes every repair in full.
    pub fn full_height(&self, width: u16) -> u16 {
        let lines = self.offers.iter().map(|offer| offer.wrapped(width.saturating_sub(3).into()).len());
        cells(lines.sum::<usize>().max(1) + 2)
    }

    /// The height of a pane with one line for each.
    pub fn brief_height(&self) -> u16 {
        cells(self.offers.len().max(1) + 2)
    }

    pub fn draw(&self, canvas: &mut Canvas<'_>, area: Rect, pane: (&Panes, usize)) {
        let title = "Repairs (any one is enough)";
        if self.offers.is_empty() {
            canvas.document(area, "Repairs", pane, &Document::of([Line::new().dim("None was found.")]));
        } else if area.height >= self.full_height(area.width) {
            canvas.tall_list(area, title, pane, self.offers.len(), |at, width| self.offers[at].wrapped(width));
        } else {
            canvas.list(area, title, pane, self.offers.len(), |at, _| self.offers[at].brief.clone());
        }
    }
}

impl Offer {
    fn wrapped(&self, width: usize) -> Vec<Line> {
        self.description.iter().flat_map(|line| wrap(line, width)).collect()
    }
}

fn split(description: &[Line], chains: &[Vec<Member>]) -> Document {
    let mut document = Document::of(description.to_vec());
    for (part, number) in chains.iter().zip(1..=MOST_CHAINS) {
        let line = Line::new().accent(format!("Go on with chain {number}")).indented(2);
        document.link(line, Request::RepairChain(part.clone()));
    }
    document
}
