//! What a network and each of its towers see, as pictures.

use crate::report::{COVERED, NO_GROUND, OUTSIDE_AREA, Picture};
use crate::solve::cover::{Demand, DenseSet, Member, SparseSet};
use crate::solve::network::Scene;
use crate::solve::viewshed::Viewpoint;
use crate::terrain::Window;

/// In the pictures of all the towers' own views together, and in one.
const MOST_PIXELS: usize = 1 << 25;
const MOST_PIXELS_EACH: usize = 1 << 20;

/// Marks the voids and the ground that need not be seen among a network's classes, as a [`Picture`] has them.
pub(super) fn mark_unwanted(scene: &Scene, wanted: &DenseSet<Demand>, classes: &mut [u8]) {
    for (class, cell) in classes.iter_mut().zip(scene.numbering.places().map(|place| scene.numbering.at(place))) {
        if scene.targets().is_some() || !wanted.contains(cell) {
            *class = if scene.ground.contains(cell) { *class + OUTSIDE_AREA } else { NO_GROUND };
        }
    }
}

pub(super) fn mark_covered(scene: &Scene, covered: &DenseSet<Demand>, classes: &mut [u8]) {
    for [col, row] in covered.members().map(|cell| scene.numbering.place(cell)) {
        classes[row * scene.numbering.cols + col] = COVERED;
    }
}

/// Of one of so many `towers`, from its `views` by scenario. What is hidden stays clear.
pub(super) fn of_tower(
    scene: &Scene,
    tower: &Viewpoint,
    views: &[SparseSet<Demand>],
    towers: usize,
) -> Result<Picture, String> {
    let corner = |number: usize| scene.cell(Demand::numbered(number));
    let of_square = |(square, _)| Window::between(corner(64 * square), corner(64 * square + 63));
    let seen = views[0].squares().map(of_square).fold(Window::between(tower.cell, tower.cell), Window::joined);
    let step = (seen.len() as f64 / (MOST_PIXELS / towers).min(MOST_PIXELS_EACH) as f64).sqrt().ceil() as usize;
    let (corner, cols) = ([seen.col as usize, seen.row as usize], seen.cols.div_ceil(step));
    let mut values = vec![NO_GROUND; cols * seen.rows.div_ceil(step)];
    for (class, view) in (1..).zip(views) {
        for [col, row] in view.members().map(|cell| scene.numbering.place(cell)) {
            if seen.index([col as i64, row as i64]).is_some()
                && (col - corner[0]) % step == 0
                && (row - corner[1]) % step == 0
            {
                values[(row - corner[1]) / step * cols + (col - corner[0]) / step] = class;
            }
        }
    }
    Picture::new(corner, step, cols, &values).map_err(|cause| cause.to_string())
}
