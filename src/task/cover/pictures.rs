//! What a network and each of its towers see, as pictures.

use crate::content::{
    COVERED, Canvas, Legend, NO_GROUND, NODATA, OUTSIDE_AREA, PATCH, Painter, Picture, SEEN_CLASSES, Values,
};
use crate::error::Result;
use crate::solve::cover::{Demand, Member, SparseSet};
use crate::solve::network::Request;
use crate::solve::network::regions::Region;
use crate::solve::viewshed::Viewpoint;
use crate::terrain::Window;

/// In the pictures of all the towers' own views together, and in one.
const MOST_PIXELS: usize = 1 << 25;
const MOST_PIXELS_EACH: usize = 1 << 20;

pub(super) fn canvas(window: Window) -> Canvas {
    let (values, legend) = (Values::WholeUpTo(3), Legend::Classes(SEEN_CLASSES.into()));
    Canvas { window, name: "class", values, legend, is_sparse: false, has_overviews: true }
}

/// Turns the classes of the held cells into a [`Picture`]'s values, and paints the region's own. Those begin at a patch's corner.
pub(super) fn finish_classes(region: &Region, classes: &mut [u8], painter: Option<&dyn Painter>) -> Result<()> {
    let (scene, &Request { wanted, covered, .. }) = (region.scene, &region.request);
    for (class, cell) in classes.iter_mut().zip(scene.numbering.places().map(|place| scene.numbering.at(place))) {
        if scene.targets().is_some() || !wanted.contains(cell) {
            *class = if scene.ground.contains(cell) { *class + OUTSIDE_AREA } else { NO_GROUND };
        }
    }
    painter.map_or(Ok(()), |painter| paint(region, classes, painter))?;
    covered.members().for_each(|cell| classes[scene.index(scene.cell(cell))] = COVERED);
    Ok(())
}

fn paint(&Region { own, held, .. }: &Region, classes: &[u8], painter: &dyn Painter) -> Result<()> {
    let corners = |first: i64, cells: usize| (first..first + cells as i64).step_by(PATCH);
    for [col, row] in corners(own.row, own.rows).flat_map(|row| corners(own.col, own.cols).map(move |col| [col, row])) {
        let value = |cell: [i64; 2]| {
            let class = held.index(cell).filter(|_| own.holds(cell)).map_or(NO_GROUND, |index| classes[index]);
            if class == NO_GROUND { NODATA } else { (class % OUTSIDE_AREA).into() }
        };
        let values = Vec::from_iter(Window { col, row, cols: PATCH, rows: PATCH }.cells().map(value));
        painter.paint([col, row].map(|first| first as usize / PATCH), &values)?;
    }
    Ok(())
}

/// Of the region's own cells whose column and row are multiples of `step`. There may be none.
pub(super) fn of_region(
    &Region { own, held, .. }: &Region,
    values: &[u8],
    step: usize,
) -> Result<Option<Picture>, String> {
    let lines =
        |first: i64, cells: usize| ((first as usize).next_multiple_of(step)..first as usize + cells).step_by(step);
    let (cols, rows) = (lines(own.col, own.cols), lines(own.row, own.rows));
    let cells = rows.clone().flat_map(|row| cols.clone().map(move |col| [col as i64, row as i64]));
    let values = Vec::from_iter(cells.filter_map(|cell| held.index(cell)).map(|index| values[index]));
    let picture = |(col, row)| Picture::new([col, row], step, cols.len(), &values).map_err(|cause| cause.to_string());
    cols.clone().next().zip(rows.clone().next()).map(picture).transpose()
}

/// Of one of so many `towers`, from its `views` by scenario. What is hidden stays clear.
pub(super) fn of_tower(
    region @ &Region { scene, .. }: &Region,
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
    let corner = region.in_survey([seen.col, seen.row]).map(|at| at as usize);
    Picture::new(corner, step, cols, &values).map_err(|cause| cause.to_string())
}
