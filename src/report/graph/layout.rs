//! Where each part of a picture goes, in character cells. The same picture and size always give the same layout.
//!
//! Sections are stacked, and so are the bands within each. All bands share one set of columns, and an empty channel runs
//! down the left of each column. So an edge can reach any node without crossing another one.

use std::cmp::Reverse;
use std::ops::Range;

use super::Picture;
use crate::analysis::graph::outline::{Band, OutlineSection};

const MOST_COLUMNS: [usize; 2] = [8, 4];
/// A box wider than this would be mostly empty.
const WIDEST_BOX: usize = 30;
const MOST_PADDING: usize = 4;
/// With more nodes on one side of a band, their order matters more than their packing.
const MOST_TO_PACK: usize = 12;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Area {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

impl Area {
    pub fn right(self) -> usize {
        self.x + self.width
    }

    pub fn bottom(self) -> usize {
        self.y + self.height
    }

    pub fn contains(self, x: usize, y: usize) -> bool {
        (self.x..self.right()).contains(&x) && (self.y..self.bottom()).contains(&y)
    }
}

/// How much room the parts get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Density {
    /// A node that is 3 lines high or more is drawn as a box.
    pub node_height: usize,
    /// Whether the bottom of one section is also the top of the next.
    shares_borders: bool,
}

impl Density {
    /// All densities, from the most generous to the tightest.
    const ALL: [Self; 6] = [
        Self { node_height: 5, shares_borders: false },
        Self { node_height: 4, shares_borders: false },
        Self { node_height: 3, shares_borders: false },
        Self { node_height: 2, shares_borders: false },
        Self { node_height: 1, shares_borders: false },
        Self::TIGHTEST,
    ];
    const TIGHTEST: Self = Self { node_height: 1, shares_borders: true };

    pub fn has_boxes(self) -> bool {
        self.node_height >= 3
    }

    /// The columns between a channel and its node, the channel included.
    fn lead(self) -> usize {
        match self.node_height {
            1 => 1,
            2 => 3,
            _ => 4,
        }
    }

    /// The columns of a node beside its label: the sign and a space, and for a box a margin and its right side.
    pub fn trim(self) -> usize {
        if self.has_boxes() { 4 } else { 2 }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct NodePlace {
    pub area: Area,
    /// The column in which edges run up and down to the node.
    pub channel: usize,
    /// The line on which the node's own edges run across to other channels.
    pub spine: usize,
    /// The line with the node's name, where edges meet it.
    pub line: usize,
}

#[derive(Clone, Debug)]
pub struct SectionPlace {
    /// The section's area, including its border.
    pub area: Area,
    /// The line above each band. A section with one band has none.
    pub rules: Vec<usize>,
}

pub struct Layout {
    pub width: usize,
    pub height: usize,
    pub density: Density,
    /// The column between the policies that stay inside and the outbound ones, if there are both.
    pub boundary: Option<usize>,
    pub sections: Vec<SectionPlace>,
    pub nodes: Vec<NodePlace>,
}

/// A number of columns for each side, and what follows from it.
struct ColumnPlan {
    density: Density,
    columns: [usize; 2],
    /// What each column needs, from its channel to the end of its widest node.
    widths: Vec<usize>,
    height: usize,
}

impl Layout {
    /// The most generous layout that fits, or else the tightest one, which is then higher than `height`.
    pub fn new(picture: &Picture, width: usize, height: usize) -> Self {
        let plan = Density::ALL.iter().find_map(|&density| ColumnPlan::best(picture, density, width, height));
        let plan = plan.unwrap_or_else(|| ColumnPlan::tightest(picture, width, height));
        plan.place(picture, width, height)
    }

    /// The fewest lines in which the picture can be drawn with whole names.
    pub fn least_height(picture: &Picture, width: usize) -> usize {
        ColumnPlan::tightest(picture, width, usize::MAX).height
    }
}

fn sides(band: &Band) -> [Range<usize>; 2] {
    [band.inside.clone(), band.outbound.clone()]
}

fn bands(picture: &Picture) -> impl Iterator<Item = &Band> {
    picture.outline.sections.iter().flat_map(|section| &section.bands)
}

fn rule_count(section: &OutlineSection) -> usize {
    if section.bands.len() > 1 { section.bands.len() } else { 0 }
}

fn row_count(band: &Band, columns: [usize; 2]) -> usize {
    let rows = |side: usize| sides(band)[side].len().div_ceil(columns[side].max(1));
    rows(0).max(rows(1))
}

fn height_of(picture: &Picture, density: Density, columns: [usize; 2]) -> usize {
    let sections = &picture.outline.sections;
    let rows: usize = bands(picture).map(|band| row_count(band, columns)).sum();
    let borders = if density.shares_borders { sections.len() + 1 } else { 2 * sections.len() };
    rows * density.node_height + borders + sections.iter().map(rule_count).sum::<usize>()
}

impl ColumnPlan {
    /// The numbers of columns that are worth a try, from the fewest.
    fn column_choices(picture: &Picture) -> Vec<[usize; 2]> {
        let choices = |side: usize| {
            let most = bands(picture).map(|band| sides(band)[side].len()).max().unwrap_or(0);
            most.min(1)..=most.min(MOST_COLUMNS[side])
        };
        choices(0).flat_map(|inside| choices(1).map(move |outbound| [inside, outbound])).collect()
    }

    /// The best of the plans that fit with no name cut.
    fn best(picture: &Picture, density: Density, width: usize, height: usize) -> Option<Self> {
        let mut choices = Self::column_choices(picture);
        // The height is much cheaper to find than the width, and rules out most choices.
        choices.retain(|&columns| height_of(picture, density, columns) <= height);
        let plans = choices.into_iter().map(|columns| Self::new(picture, density, columns));
        // The outbound side is empty in the upper bands, so a further column there has to save more than a row or two.
        plans
            .filter(|plan| plan.width() <= width)
            .min_by_key(|plan| (plan.height + 3 * density.node_height * plan.columns[1], plan.widths.len()))
    }

    /// Cuts a few letters from the longest names if that saves the reader from scrolling.
    fn tightest(picture: &Picture, width: usize, height: usize) -> Self {
        let limits = [(width, height), (width + width / 8, height), (width, usize::MAX)];
        let plan = limits.into_iter().find_map(|(width, height)| Self::best(picture, Density::TIGHTEST, width, height));
        plan.unwrap_or_else(|| Self::new(picture, Density::TIGHTEST, Self::column_choices(picture)[0]))
    }

    fn new(picture: &Picture, density: Density, columns: [usize; 2]) -> Self {
        let height = height_of(picture, density, columns);
        let mut plan = Self { density, columns, widths: vec![0; columns[0] + columns[1]], height };
        for band in bands(picture) {
            for (node, column, _) in plan.cells(picture, band) {
                let width = density.lead() + density.trim() + picture.labels[node].width;
                plan.widths[column] = plan.widths[column].max(width);
            }
        }
        plan
    }

    fn has_boundary(&self) -> bool {
        !self.columns.contains(&0)
    }

    /// The columns that hold no node: the sections' sides, the boundary, and their margins unless the plan is tight.
    fn overhead(&self) -> usize {
        let margin = usize::from(self.density.node_height > 1);
        2 + margin + if self.has_boundary() { 1 + margin } else { 0 }
    }

    fn width(&self) -> usize {
        self.widths.iter().sum::<usize>() + self.overhead()
    }

    /// Each node of a band with its column and row.
    fn cells(&self, picture: &Picture, band: &Band) -> Vec<(usize, usize, usize)> {
        let mut cells = Vec::new();
        for (side, nodes) in sides(band).into_iter().enumerate() {
            let (columns, first_column) = (self.columns[side], side * self.columns[0]);
            let mut nodes: Vec<usize> = nodes.collect();
            let count = nodes.len();
            if self.density.has_boxes() || count > MOST_TO_PACK {
                for (position, node) in nodes.into_iter().enumerate() {
                    let (row, column) = (position / columns, position % columns);
                    let unused = columns - (count - row * columns).min(columns);
                    let centring = if self.density.has_boxes() { unused / 2 } else { 0 };
                    cells.push((node, first_column + centring + column, row));
                }
                continue;
            }
            // Long names share the first column, so that the others can be narrow.
            nodes.sort_by_key(|&node| Reverse(picture.labels[node].width));
            let places = (0..columns).flat_map(|column| (column..count).step_by(columns).map(move |at| (column, at)));
            cells.extend(nodes.into_iter().zip(places).map(|(node, (x, at))| (node, first_column + x, at / columns)));
        }
        cells
    }

    /// Widens the narrowest columns, or narrows the widest, until they fill `width`.
    fn stretched(&self, width: usize) -> Vec<usize> {
        let (mut widths, room) = (self.widths.clone(), width.saturating_sub(self.overhead()));
        let total: usize = widths.iter().sum();
        for _ in total..room {
            if let Some(narrowest) = widths.iter_mut().min() {
                *narrowest += 1;
            }
        }
        for _ in room..total {
            if let Some(widest) = widths.iter_mut().max() {
                *widest -= 1;
            }
        }
        widths
    }

    fn place(&self, picture: &Picture, width: usize, height: usize) -> Layout {
        let (density, margin) = (self.density, usize::from(self.density.node_height > 1));
        let (mut columns, mut boundary, mut x) = (Vec::new(), None, 1);
        for (column, column_width) in self.stretched(width).into_iter().enumerate() {
            if column == self.columns[0] && self.has_boundary() {
                boundary = Some(x + margin);
                x += margin + 1;
            }
            let room = column_width.saturating_sub(density.lead());
            let needed = self.widths[column].saturating_sub(density.lead());
            let node_width = if density.has_boxes() { room.min(WIDEST_BOX.max(needed)) } else { room };
            let left = x + (room - node_width) / 2;
            columns.push((left + margin, left + density.lead(), node_width));
            x += column_width;
        }

        // Spare lines go above and below the bands, one at a time, so that the picture fills its height.
        let band_count = bands(picture).count().max(1);
        let spare = if density.node_height > 1 { height.saturating_sub(self.height) } else { 0 };
        let spare = spare.min(2 * MOST_PADDING * band_count);
        let mut paddings = (0..band_count).map(|band| (spare + band_count - 1 - band) / band_count);

        let (mut nodes, mut sections) = (vec![NodePlace::default(); picture.labels.len()], Vec::new());
        let mut y = 0;
        for section in &picture.outline.sections {
            let (top, mut rules) = (y, Vec::new());
            y += 1;
            for band in &section.bands {
                if rule_count(section) > 0 {
                    rules.push(y);
                    y += 1;
                }
                let padding = paddings.next().unwrap_or(0);
                y += padding.div_ceil(2);
                for (node, column, row) in self.cells(picture, band) {
                    let (channel, x, width) = columns[column];
                    let area = Area { x, y: y + row * density.node_height, width, height: density.node_height };
                    let line = area.y + usize::from(density.has_boxes());
                    nodes[node] = NodePlace { area, channel, spine: y - 1, line };
                }
                y += row_count(band, self.columns) * density.node_height + padding / 2;
            }
            sections.push(SectionPlace { area: Area { x: 0, y: top, width, height: y + 1 - top }, rules });
            y += usize::from(!density.shares_borders);
        }
        let height = sections.last().map_or(0, |section| section.area.bottom());
        Layout { width, height, density, boundary, sections, nodes }
    }
}
