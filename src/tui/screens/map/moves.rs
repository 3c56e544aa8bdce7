//! Finds the node or title under the mouse, and the one that an arrow key leads to.

use crate::report::graph::Picture;
use crate::report::graph::cells::title_area;
use crate::report::graph::layout::{Area, Layout};
use crate::tui::keys::Motion;

/// The places where the cursor can be: every node in turn, and then the title of every section.
pub fn spots(picture: &Picture, layout: &Layout) -> Vec<Area> {
    let titles = (0..layout.sections.len()).map(|section| title_area(picture, layout, section));
    layout.nodes.iter().map(|place| place.area).chain(titles).collect()
}

/// The spot that a motion leads to from `from`. `page` is the number of lines in view.
pub fn moved(spots: &[Area], from: usize, motion: Motion, page: usize) -> Option<usize> {
    let own = *spots.get(from)?;
    let rise = |spot: &Area| spot.y.abs_diff(own.y);
    let run = |spot: &Area| spot.x.abs_diff(own.x);
    // Each spot that lies in the right direction has a cost, and the cheapest wins.
    let cost = |spot: &Area| match motion {
        Motion::Up => (spot.y < own.y).then(|| (rise(spot), run(spot))),
        Motion::Down => (spot.y > own.y).then(|| (rise(spot), run(spot))),
        Motion::Left => (spot.y == own.y && spot.x < own.x).then(|| (0, run(spot))),
        Motion::Right => (spot.y == own.y && spot.x > own.x).then(|| (0, run(spot))),
        Motion::PageUp => Some((spot.y.abs_diff(own.y.saturating_sub(page)), run(spot))),
        Motion::PageDown => Some((spot.y.abs_diff(own.y + page), run(spot))),
        Motion::First => Some((spot.y, spot.x)),
        Motion::Last => Some((usize::MAX - spot.y, usize::MAX - spot.x)),
    };
    let costs = spots.iter().enumerate().filter_map(|(position, spot)| Some((cost(spot)?, position)));
    costs.min().map(|(_, position)| position)
}
