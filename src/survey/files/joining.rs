//! Where adjacent files lie on one grid, or why they cannot be one raster.

use std::collections::HashMap;

use crate::error::{Error, Result};
use crate::survey::Crs;
use crate::survey::raster::layer::Layer;
use crate::terrain::{Grid, Window};

/// By what part of a cell a file's corners may miss the grid. The rest is rounding in the files.
const HAIR: f64 = 0.02;

/// Each file's cells on the grid of the first.
pub(super) fn places(files: &mut [Layer], warnings: &mut Vec<String>) -> Result<Vec<Window>> {
    if let [only] = files {
        return Ok(vec![only.grid.window()]);
    }
    let with_datum = files.iter().find(|file| file.declared().has_datum()).unwrap_or(&files[0]);
    files.iter().try_for_each(|file| check_meaning(file, &files[0], with_datum))?;
    gather_round_antimeridian(files);
    let windows = files.iter().map(|file| place(file, &files[0])).collect::<Result<Vec<_>>>()?;
    let mut by_extent = HashMap::new();
    for (file, window) in files.iter().zip(&windows) {
        let twins: &mut Vec<&Layer> = by_extent.entry((window.row, window.col, window.rows, window.cols)).or_default();
        twins.iter().try_for_each(|twin| check_twin(file, twin))?;
        twins.push(file);
    }
    warnings.extend(swallowed(files, &windows));
    Ok(windows)
}

fn refusal(file: &Layer, own: &str, first: &Layer, others: &str, remedy: &str) -> Error {
    Error::input(&file.path, format!("{own}, but {} {others}; {remedy}", first.path.display()))
}

fn check_meaning(file: &Layer, first: &Layer, with_datum: &Layer) -> Result<()> {
    if !file.stored.is_georeferenced {
        let cause = "it is not georeferenced, so it has no place among the others; add its world file, or leave it out";
        return Err(Error::input(&file.path, cause));
    }
    if let Some([own, others]) = Crs::conflict([file.crs.as_ref(), first.crs.as_ref()]) {
        let remedy = "bring them to one with gdalwarp, solve them apart, or if only a label is wrong pass --src-crs";
        return Err(refusal(file, &format!("it has {own}"), first, &format!("has {others}"), remedy));
    }
    file.declared().check_same_datum(with_datum.declared())?;
    file.declared().check_same_unit(first.declared())
}

/// Moves files by whole turns of longitude, where that brings them nearer together.
fn gather_round_antimeridian(files: &mut [Layer]) {
    let Some(turn) = files[0].crs.as_ref().and_then(Crs::full_turn) else { return };
    let mut wests = Vec::from_iter(files.iter().map(|file| file.grid.origin[0]));
    wests.sort_by(|a, b| a.rem_euclid(turn).total_cmp(&b.rem_euclid(turn)));
    wests.dedup_by(|a, b| a.rem_euclid(turn) == b.rem_euclid(turn));
    // The survey begins after the widest gap.
    let gap_before = |index: usize| (wests[index] - wests[(index + wests.len() - 1) % wests.len()]).rem_euclid(turn);
    let start = wests[(0..wests.len()).max_by(|&a, &b| gap_before(a).total_cmp(&gap_before(b))).unwrap_or(0)];
    let moved = |west: f64| west - turn * ((west - start) / turn + 1e-9).floor();
    let span = |place: &dyn Fn(f64) -> f64| {
        let [least, most] = crate::terrain::extent(files.iter().map(|file| [place(file.grid.origin[0]); 2]));
        most[0] - least[0]
    };
    if span(&moved) < span(&|west| west) - 1e-6 * turn {
        files.iter_mut().for_each(|file| file.grid.origin[0] = moved(file.grid.origin[0]));
    }
}

fn place(file: &Layer, first: &Layer) -> Result<Window> {
    let on_grid = |cell| first.grid.locate(file.grid.position(cell));
    let (start, Grid { rows, cols, .. }) = (on_grid([0.0, 0.0]), file.grid);
    let is_near = |a: [f64; 2], b: [f64; 2]| (0..2).all(|axis| (a[axis] - b[axis]).abs() < HAIR);
    if !file
        .grid
        .corners()
        .into_iter()
        .all(|corner| is_near(on_grid(corner), [start[0] + corner[0], start[1] + corner[1]]))
    {
        let [own, others] = [file, first].map(|layer| {
            let [width, height] = [layer.grid.col_step, layer.grid.row_step].map(|[x, y]| x.hypot(y));
            format!("{width} x {height}")
        });
        let (own, others) = (format!("its cell size is {own}"), format!("has {others}, or is turned otherwise"));
        return Err(refusal(file, &own, first, &others, "resample one with gdalwarp -tap, or solve them apart"));
    }
    let [col, row] = start.map(f64::round);
    if !is_near(start, [col, row]) || col.abs().max(row.abs()) > 1e12 {
        let remedy = "align them with gdalwarp -tap, or solve them apart";
        return Err(refusal(file, "its cells are on one grid", first, "is on another, part of a cell away", remedy));
    }
    Ok(Window { row: row as i64, col: col as i64, rows, cols })
}

/// Files of one extent may be a tile's parts from two projects, or one tile in two forms. Otherwise one is another product.
fn check_twin(file: &Layer, twin: &Layer) -> Result<()> {
    const MOST_ROWS: usize = 64;
    /// In the files' unit. A text format may round.
    const SAME: f64 = 0.006;
    let (mut filled, mut shared, mut differing) = ([0; 2], 0, 0);
    for row in (0..file.grid.rows).step_by(file.grid.rows.div_ceil(MOST_ROWS)) {
        let line = Window { row: row as i64, rows: 1, ..file.grid.window() };
        for (own, other) in file.read(line)?.into_iter().zip(twin.read(line)?) {
            filled = [filled[0] + usize::from(!own.is_nan()), filled[1] + usize::from(!other.is_nan())];
            shared += usize::from(!(own + other).is_nan());
            differing += usize::from((own - other).abs() > SAME);
        }
    }
    [file, twin].into_iter().for_each(|layer| layer.stored.cells.close_idle());
    let is_copy = differing == 0 && file.path.file_prefix() == twin.path.file_prefix();
    if is_copy || 2 * shared <= filled[0].min(filled[1]) {
        return Ok(());
    }
    let cause = format!(
        "it covers the very ground of {0}, so one is another product or date, such as errors or a hillshade; pick the \
         files with a pattern, as in \"*_dem.tif\", or pass one of them instead: {0}, {1}",
        twin.path.display(),
        file.path.display()
    );
    Err(Error::input(&file.path, cause))
}

/// Tiles do not hold one another, but a merged copy or a hillshade of the whole holds them.
fn swallowed(files: &[Layer], windows: &[Window]) -> Option<String> {
    let (outer, large) = windows.iter().zip(files).max_by_key(|(window, _)| window.len())?;
    let (_, small) =
        windows.iter().zip(files).find(|&(window, _)| window != outer && window.meet(*outer) == *window)?;
    Some(format!(
        "{} lies wholly inside {}, and the later by name counts; if either is another product, pick the files with a pattern",
        small.path.display(),
        large.path.display()
    ))
}
