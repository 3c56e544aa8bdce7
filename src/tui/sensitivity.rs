//! Asks how sensitive the data of a whole server is.

use std::sync::Arc;

use super::dialog::Dialog;
use super::menus::option;
use super::request::{Document, Request};
use crate::import::sensitivity::{Outbound, SensitivityPlan, plan};
use crate::model::{Catalog, Classification, ToolId};
use crate::report::text::Line;
use crate::report::words::count;
use crate::store::draft::CatalogEdit;

/// The tools in question, and the answer so far.
#[derive(Clone, Debug)]
pub struct Classifying {
    server: String,
    tools: Arc<[String]>,
    level: Option<Classification>,
}

impl Classifying {
    /// All tools of a server, reviewed or not.
    pub fn server(catalog: &Catalog, server: &str) -> Self {
        let tools = catalog.tools.iter().filter(|(_, tool)| tool.server() == Some(server));
        Self::tools(server, tools.map(|(_, tool)| tool.name.clone()))
    }

    pub fn tools(server: &str, names: impl Iterator<Item = String>) -> Self {
        Self { server: server.to_owned(), tools: names.collect(), level: None }
    }

    pub fn dialog(&self, catalog: &Catalog) -> Dialog {
        let tools: Vec<ToolId> = self.tools.iter().filter_map(|name| catalog.tools.find(name)).collect();
        match self.level {
            None => self.ask_for_level(catalog, &tools),
            Some(level) => self.ask_about_outbound(catalog, &tools, level),
        }
    }

    fn ask_for_level(&self, catalog: &Catalog, tools: &[ToolId]) -> Dialog {
        let level_of = |&tool: &ToolId| catalog.policy(catalog.tools[tool].usual_policy).classification;
        let holders = |level| tools.iter().filter(|tool| level_of(tool) == level).count();
        let commonest = Classification::ALL.iter().copied().rev().max_by_key(|&level| holders(level));
        let scope = format!("This sets the classification of {}, as one edit.", count(tools.len(), "tool"));
        let mut menu = Document::of([Line::new().plain(scope), Line::new()]);
        for &level in Classification::ALL {
            let mut line = option(commonest == Some(level), "").level(level);
            if holders(level) > 0 {
                line = line.pad_to(16).dim(format!("{} now", count(holders(level), "tool")));
            }
            let plan = plan(catalog, tools, level, Outbound::Blocked);
            let ask_on = Request::Classify(Self { level: Some(level), ..self.clone() });
            menu.link(line, if plan.blocked > 0 { ask_on } else { edit(plan) });
        }
        menu.add([Line::new(), Line::new().dim("It confirms no guess, and lowers no tool that is no-transmit.")]);
        Dialog::new(format!("How sensitive is the data of {}?", self.server), menu)
    }

    fn ask_about_outbound(&self, catalog: &Catalog, tools: &[ToolId], level: Classification) -> Dialog {
        let conflict = format!("Some are outbound, and no chain may hold an outbound tool that is {level}.");
        let mut menu = Document::of([Line::new().plain(conflict), Line::new()]);
        let answers = [
            (Outbound::ReadersStayInside, "Only its readers, which fetch and do not send"),
            (Outbound::ServerIsInside, "Its tools, as a server inside the organisation"),
            (Outbound::Blocked, "All its tools, even the outbound ones"),
        ];
        let (mut last_offered, mut offered) = (0, Vec::new());
        for (outbound, answer) in answers {
            let plan = plan(catalog, tools, level, outbound);
            // Each answer brings more tools inside than the one before, or else it would be the same edit.
            if outbound == Outbound::Blocked || plan.brought_inside > last_offered {
                last_offered = plan.brought_inside;
                offered.push((answer, effects(&plan, level, outbound), edit(plan)));
            }
        }
        // The answer that leaves no tool out comes first, so that Enter alone never lets more through than was asked.
        for (answer, effects, request) in offered.into_iter().rev() {
            menu.link(option(false, answer), request);
            menu.add(effects.into_iter().map(|line| line.indented(4)));
        }
        Dialog::new(format!("What of {} is {level}?", self.server), menu)
    }
}

fn effects(plan: &SensitivityPlan, level: Classification, outbound: Outbound) -> Vec<Line> {
    let mut lines = Vec::new();
    if plan.brought_inside > 0 {
        lines.push(Line::new().dim(format!("Makes {} {level} and internal-only.", count(plan.brought_inside, "tool"))));
    }
    if plan.left_outbound > 0 {
        let left = count(plan.left_outbound, "tool");
        let why = if outbound == Outbound::ServerIsInside { ": URLs, commands or code" } else { "" };
        lines.push(Line::new().warn(format!("Leaves {left} outbound and not {level}{why}.")));
    }
    if plan.blocked > 0 {
        lines.push(Line::new().warn(format!("Blocks {} in every chain.", count(plan.blocked, "tool"))));
    }
    lines
}

fn edit(plan: SensitivityPlan) -> Request {
    if plan.moves.is_empty() {
        return Request::Say(Line::new().plain("That changes no tool."));
    }
    Request::Edit(plan.moves.into_iter().map(CatalogEdit::Reclassify).collect())
}
