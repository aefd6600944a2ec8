//! Cuts a viewshed into groups of nearby towers, so that only the ground round one group is ever held.

use std::collections::{BTreeSet, HashMap};

use crate::content::{Canvas, PATCH};
use crate::terrain::Window;

/// The most cells in range of one tower. They take up to 20 bytes each.
pub(super) const MOST_CELLS: usize = 200_000_000;
/// A group may read this many times the cells that one of its towers needs, so that few are read twice.
const GROWTH: usize = 4;
/// So few cells are never worth a second group, or a gap in the raster.
const FEW_CELLS: usize = 1 << 22;
const FEW_GAP_CELLS: usize = 1 << 24;

/// Towers that are swept on one reading of the survey.
pub(super) struct Group {
    pub towers: Vec<usize>,
    /// Counted in the canvas's patches: those that the towers reach into.
    pub patches: Window,
    /// Those, and any that the towers reach into only as another group's.
    read: Window,
}

pub(super) struct Grouping {
    pub groups: Vec<Group>,
    /// Per patch, the last group that adds to it.
    pub last_groups: HashMap<[i64; 2], usize>,
    /// Whether the patches far from every tower are left out.
    pub has_gaps: bool,
}

impl Grouping {
    /// `reaches` are each tower's cells, and `whole` the rectangle round them all.
    /// With `is_indivisible`, the last group that adds to a patch has every tower that reaches it.
    pub fn new(reaches: &[Window], whole: Window, is_indivisible: bool) -> Self {
        let patches_of = |reach: &Window| {
            let first = [reach.col - whole.col, reach.row - whole.row];
            let last = [first[0] + reach.cols as i64 - 1, first[1] + reach.rows as i64 - 1];
            Window::between(first.map(|v| v / PATCH as i64), last.map(|v| v / PATCH as i64))
        };
        let cells = |patches: Window| patches.len() * PATCH * PATCH;
        let mut towers = Vec::from_iter(reaches.iter().map(patches_of).enumerate());
        // In bands from the north, so that finished patches can be written and forgotten.
        let band = towers.iter().map(|(_, patches)| patches.rows).max().unwrap_or(1) as i64;
        towers.sort_by_key(|(_, patches)| (patches.row / band, patches.col));
        let mut groups: Vec<Group> = Vec::new();
        // Towers at a group's border are then swept twice, so groups are larger.
        let spare = if is_indivisible { 8 } else { 1 };
        for &(tower, patches) in &towers {
            let most = (spare * GROWTH * cells(patches)).clamp(spare * FEW_CELLS, MOST_CELLS).max(cells(patches));
            match groups.last_mut().filter(|group| cells(group.patches.joined(patches)) <= most) {
                Some(group) => {
                    group.towers.push(tower);
                    group.patches = group.patches.joined(patches);
                    group.read = group.patches;
                }
                None => groups.push(Group { towers: vec![tower], patches, read: patches }),
            }
        }
        let of_group = |(number, group): (usize, &Group)| group.patches.cells().map(move |patch| (patch, number));
        let mut last_groups: HashMap<_, _> = groups.iter().enumerate().flat_map(of_group).collect();

        for &(tower, patches) in towers.iter().filter(|_| is_indivisible) {
            for number in BTreeSet::from_iter(patches.cells().map(|patch| last_groups[&patch])) {
                let group = &mut groups[number];
                group.towers.extend((!group.towers.contains(&tower)).then_some(tower));
                group.read = group.read.joined(patches);
            }
        }

        // Telling ground from void in the gaps means reading them, which must not outweigh the towers.
        let all = patches_of(&whole);
        let has_gaps = all.len() - last_groups.len() > last_groups.len().max(FEW_GAP_CELLS / (PATCH * PATCH));
        if !has_gaps {
            for patch in all.cells() {
                last_groups.entry(patch).or_insert_with(|| {
                    let patches = Window::between(patch, patch);
                    groups.push(Group { towers: Vec::new(), patches, read: patches });
                    groups.len() - 1
                });
            }
        }
        Self { groups, last_groups, has_gaps }
    }
}

impl Group {
    /// Among the survey's cells.
    pub fn cells(&self, canvas: &Canvas) -> Window {
        let Window { col, row, cols, rows } = self.read;
        let first = [col as usize, row as usize];
        canvas.patch(first).joined(canvas.patch([first[0] + cols - 1, first[1] + rows - 1]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_group_of_an_indivisible_patch_reads_all_that_its_towers_need() {
        let (whole, mut random) = (Window::whole(20_000, 20_000), fastrand::Rng::with_seed(1));
        let cells = (0..3000).map(|_| [(); 2].map(|()| random.i64(300..19_700)));
        let reaches = Vec::from_iter(cells.map(|cell| Window::between(cell, cell).grown([300, 300])));
        let Grouping { groups, last_groups, .. } = Grouping::new(&reaches, whole, true);
        assert!(groups.iter().filter(|group| !group.towers.is_empty()).count() > 5);
        for (tower, reach) in reaches.iter().enumerate() {
            let [first, last] = [0, 600].map(|cells| [reach.col, reach.row].map(|at| (at + cells) / PATCH as i64));
            for group in Window::between(first, last).cells().map(|patch| &groups[last_groups[&patch]]) {
                assert!(group.towers.contains(&tower) && group.read.index(first).and(group.read.index(last)).is_some());
            }
        }
    }
}
