//! The compatibility graph of a catalog, as the workbench opens on it.

use super::Survey;
use super::blocks::{Block, note, plain};
use crate::analysis::atlas::Atlas;
use crate::analysis::graph::outline::{Outline, SectionKind, Zoom};
use crate::analysis::graph::standing::{Standing, towards_node};
use crate::report::graph::cells::PictureView;
use crate::report::graph::layout::Layout;
use crate::report::graph::{Picture, PictureInputs, signs, words};
use crate::report::text::Line;

/// Each node has edges to all the others, so the figure's size grows with the square of this number.
const MOST_NODES: usize = 120;
const MOST_CLUSTERS: usize = 12;
const TEXT_WIDTH: usize = 100;

pub struct GraphFigure {
    pub picture: Picture,
    /// For each node, how the others stand towards it.
    standings: Vec<Vec<Standing>>,
    /// The node whose edges show until the reader points at another.
    pub selected: usize,
}

impl GraphFigure {
    pub fn scene<'a>(&'a self, layout: &'a Layout, selected: usize) -> PictureView<'a> {
        PictureView { picture: &self.picture, layout, standings: &self.standings[selected], cursor: None, found: &[] }
    }

    pub fn caption(&self) -> Line {
        let name = &self.picture.labels[self.selected].name;
        let entries = signs::legend(&self.picture, &self.standings[self.selected]);
        let start = Line::new().dim(format!("The lines join {name} to what it may be paired with."));
        entries.into_iter().fold(start, |line, entry| line.dim(" · ").then(entry))
    }

    pub fn in_text(&self) -> Vec<Line> {
        let layout = Layout::new(&self.picture, TEXT_WIDTH, Layout::least_height(&self.picture, TEXT_WIDTH));
        self.scene(&layout, self.selected).lines(0..layout.height)
    }
}

/// The picture, and a few sentences on each cluster.
pub fn blocks(survey: &Survey, atlas: &Atlas) -> Vec<Block> {
    let (catalog, graph) = (&survey.catalog, &atlas.graph);
    let outline = Outline::new(&survey.index, graph, &Zoom::default());
    let selected = outline.best_start(graph).and_then(|policy| outline.node_of(policy));
    let sources = PictureInputs { catalog, graph, tools_by_policy: &catalog.tools_by_policy(), changes: &[] };
    let picture = Picture::new(outline, &sources);

    let mut clusters = Vec::new();
    for (section, title) in picture.outline.sections.iter().zip(&picture.titles).take(MOST_CLUSTERS) {
        let SectionKind::Cluster(position) = section.subject else { continue };
        let cluster = &graph.clusters[position];
        let mut line = title.clone().plain(format!(": {}", words::cohesion(cluster)));
        for sentence in words::joints(catalog, graph, cluster) {
            line = line.plain(format!(" {sentence}"));
        }
        for holder in cluster.holders.iter().take(2) {
            line = line.plain(" ").then(words::holder(catalog, holder));
        }
        clusters.push(line);
    }

    let nodes = picture.outline.nodes.len();
    let figure = match selected {
        Some(selected) if nodes <= MOST_NODES => {
            let standings = (0..nodes).map(|node| towards_node(&picture.outline, node, &survey.index, None)).collect();
            Block::Graph(Box::new(GraphFigure { picture, standings, selected }))
        }
        _ => note("There are too many clusters to draw. The workbench's Map has them all."),
    };
    let summary = format!("{}. A cluster is a set of policies that permitted pairs link.", words::headline(graph));
    let mut blocks = vec![Block::Paragraph(plain(summary)), figure];
    if !clusters.is_empty() {
        blocks.push(Block::List(clusters));
    }
    blocks
}
