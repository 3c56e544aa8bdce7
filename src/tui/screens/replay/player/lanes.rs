//! Sub-agents as lanes beside the steps.

use std::ops::RangeInclusive;

use indexmap::IndexMap;

use crate::model::{Session, StepNumber};
use crate::report::text::Line;

/// Agents that overlap beyond this share the last lane.
const MOST_LANES: usize = 6;

/// Each sub-agent's lane, which it holds from its first step to its last. The main agent has lane 0.
#[derive(Default)]
pub struct Lanes {
    agents: IndexMap<String, (usize, RangeInclusive<StepNumber>)>,
    width: usize,
}

impl Lanes {
    pub fn of(session: &Session) -> Self {
        let mut agents: IndexMap<String, (usize, RangeInclusive<StepNumber>)> = IndexMap::new();
        for (call, step) in session.calls.iter().zip(StepNumber::all()) {
            let Some(agent) = &call.agent else { continue };
            let (_, span) = agents.entry(agent.to_string()).or_insert((0, step..=step));
            *span = *span.start()..=step;
        }
        let mut busy_until: Vec<StepNumber> = Vec::new();
        for (lane, span) in agents.values_mut() {
            let free =
                busy_until.iter().position(|end| end < span.start()).unwrap_or(busy_until.len()).min(MOST_LANES - 1);
            busy_until.resize(busy_until.len().max(free + 1), StepNumber::FIRST);
            (busy_until[free], *lane) = (busy_until[free].max(*span.end()), free + 1);
        }
        Self { agents, width: busy_until.len() }
    }

    /// The lanes at a step; nothing if the session has no sub-agents.
    pub fn draw(&self, step: StepNumber, agent: Option<&str>) -> Line {
        let own = agent.and_then(|agent| self.agents.get(agent)).map_or(0, |(lane, _)| *lane);
        let is_busy =
            |lane| lane == 0 || self.agents.values().any(|(held, span)| *held == lane && span.contains(&step));
        let mark = |line: Line, lane| {
            if lane == own { line.accent("●") } else { line.dim(if is_busy(lane) { "│" } else { " " }) }
        };
        if self.width == 0 { Line::new() } else { (0..=self.width).fold(Line::new(), mark).plain(" ") }
    }
}
