//! The ground that a network leaves unseen, as polygons.

use gdal::DriverManager;
use gdal::errors::GdalError;
use gdal::raster::Buffer;
use gdal::vector::{Geometry, LayerAccess, LayerOptions};

use crate::content::{Failure, POLYGON_PIECE, Picture};
use crate::survey::strictly;
use crate::terrain::{CellAreas, Point};

/// In cell positions.
pub(crate) struct Patch {
    /// The outer ring, then the holes.
    pub rings: Vec<Vec<Point>>,
}

impl Patch {
    /// In square metres.
    pub fn area(&self, areas: &CellAreas) -> f64 {
        // Each edge that runs north or south is an end of the runs of cells beside it.
        let mut ends = Vec::new();
        for edge in self.rings.iter().flat_map(|ring| ring.windows(2)) {
            let [[col, from], [_, to]] = [edge[0], edge[1]].map(|corner| corner.map(corner_index));
            ends.extend((from.min(to)..from.max(to)).map(|row| [row as i64, col as i64]));
        }
        ends.sort_unstable();
        let runs = ends.as_chunks().0.iter();
        match areas.are_equal() {
            true => areas.central * runs.map(|[[_, first], [_, end]]| end - first).sum::<i64>() as f64,
            false => runs.flat_map(|&[[row, first], [_, end]]| (first..end).map(move |col| areas.of([col, row]))).sum(),
        }
    }
}

/// Calls `take` with each patch of cells that must be seen and whose class is below `class`.
pub(crate) fn trace(
    picture: &Picture,
    class: u8,
    mut take: impl FnMut(Patch) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let ((cols, values), [west, north]) = (picture.values()?, picture.corner);
    for (down, band) in values.chunks(POLYGON_PIECE * cols).enumerate() {
        for left in (0..cols).step_by(POLYGON_PIECE) {
            let own = band.chunks(cols).flat_map(|row| &row[left..cols.min(left + POLYGON_PIECE)]);
            let is_unseen = own.map(|&value| u8::from(value < class)).collect();
            let piece = Buffer::new((POLYGON_PIECE.min(cols - left), band.len() / cols), is_unseen);
            strictly(|| patches(piece, [west + left, north + down * POLYGON_PIECE]))?
                .into_iter()
                .try_for_each(&mut take)?;
        }
    }
    Ok(())
}

fn patches(mut piece: Buffer<u8>, [col, row]: [usize; 2]) -> Result<Vec<Patch>, GdalError> {
    let (cols, rows) = piece.shape();
    let mut raster = DriverManager::get_driver_by_name("MEM")?.create_with_band_type::<u8, _>("", cols, rows, 1)?;
    raster.set_geo_transform(&[col as f64 - 0.5, 1.0, 0.0, row as f64 - 0.5, 0.0, 1.0])?;
    let mut band = raster.rasterband(1)?;
    band.write((0, 0), (cols, rows), &mut piece)?;
    // GDAL 3.11 made the first of these an alias of the second.
    let driver = DriverManager::get_driver_by_name("Memory").or_else(|_| DriverManager::get_driver_by_name("MEM"))?;
    let mut shapes = driver.create_vector_only("")?;
    let mut layer = shapes.create_layer(LayerOptions::default())?;
    // SAFETY: the band and the layer are live. The band is its own mask, so zeros make no polygon.
    // `strictly` reports a failure.
    unsafe {
        let (band, none) = (band.c_rasterband(), std::ptr::null_mut());
        gdal_sys::GDALPolygonize(band, band, layer.c_layer(), -1, none, None, none.cast());
    }
    let points = |ring: &Geometry| {
        Vec::from_iter((0..ring.point_count()).map(|index| ring.get_point(index as i32)).map(|(x, y, _)| [x, y]))
    };
    let patch = |polygon: &Geometry| Patch {
        rings: (0..polygon.geometry_count()).map(|ring| wound(points(&polygon.get_geometry(ring)), ring > 0)).collect(),
    };
    let mut patches: Vec<_> = layer.features().filter_map(|feature| feature.geometry().map(patch)).collect();
    // The order that GDAL gives depends on its version.
    patches.sort_by_cached_key(|patch| patch.rings[0].iter().map(|&[col, row]| [row, col].map(corner_index)).min());
    Ok(patches)
}

/// Corners lie halfway between cell positions.
fn corner_index(position: f64) -> usize {
    (position + 0.5) as usize
}

/// Counter-clockwise on the map, or clockwise for a hole. GDAL 3.6 winds both alike.
fn wound(mut ring: Vec<Point>, is_hole: bool) -> Vec<Point> {
    // Rows count downwards, so a positive area in cells is clockwise on the map.
    let area: f64 = ring.windows(2).map(|edge| (edge[1][1] - edge[0][1]) * edge[0][0]).sum();
    if (area > 0.0) != is_hole {
        ring.reverse();
    }
    ring
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terrain::Window;

    /// `#` is unseen.
    fn drawn(rows: &[&str]) -> Vec<Patch> {
        let cells = rows.concat().bytes().map(|cell| u8::from(cell == b'#')).collect();
        patches(Buffer::new((rows[0].len(), rows.len()), cells), [0, 0]).unwrap()
    }

    #[test]
    fn patches_come_in_the_order_of_their_first_cells() {
        let areas = CellAreas::new(Window::whole(5, 5), |_| 1.0);
        let sizes = |rows| Vec::from_iter(drawn(rows).iter().map(|patch| patch.area(&areas)));
        assert_eq!(sizes(&["#.#.#", "#...#", "###.#", "....#", "##.##"]), [5.0, 1.0, 6.0, 2.0]);
        assert_eq!(sizes(&["#.#.#", "#...#", "#####"]), [9.0, 1.0]);
        assert_eq!(sizes(&["###", "#.#", "###"]), [8.0]);
    }

    #[test]
    fn a_hole_winds_against_its_outline() {
        let outline = [[-0.5, -0.5], [-0.5, 2.5], [2.5, 2.5], [2.5, -0.5], [-0.5, -0.5]];
        let hole = [[0.5, 0.5], [1.5, 0.5], [1.5, 1.5], [0.5, 1.5], [0.5, 0.5]];
        assert_eq!(drawn(&["###", "#.#", "###"])[0].rings, [outline, hole]);
    }
}
