//! From a tile's number to its records.

use std::path::{Path, PathBuf};

use super::Tiles;
use super::work::{Batch, guarded};
use crate::error::Result;
use crate::report::{Blocker, Place, Record, Site, Status, witness::Witness};
use crate::solve::SolveError;
use crate::solve::split::{Fit, Part, split};
use crate::solve::surface::{self, Options, Tower};
use crate::survey::{Grid, Intervals, Sites, Survey, Window};
use crate::terrain::{GridMeshes, Surface, TerrainError};

/// The tiles of a grid, numbered in reading order.
#[derive(Clone, Copy)]
pub(crate) struct Tiling {
    grid: Grid,
    size: usize,
    across: usize,
    pub count: usize,
}

impl Tiling {
    pub fn new(grid: &Grid, size: usize) -> Self {
        let across = (grid.cols - 1).div_ceil(size);
        Self { grid: *grid, size, across, count: across * (grid.rows - 1).div_ceil(size) }
    }

    /// The tile's cells, and how many columns and rows of them belong to no later tile.
    pub fn window(&self, tile: usize) -> (Window, [usize; 2]) {
        let (row, col) = (tile / self.across * self.size, tile % self.across * self.size);
        let window = Window { row: row as i64, col: col as i64, rows: self.size + 1, cols: self.size + 1 };
        let window = window.clipped(self.grid.rows, self.grid.cols);
        let own = |first: usize, count: usize, all: usize| if first + count == all { count } else { count - 1 };
        (window, [own(col, window.cols, self.grid.cols), own(row, window.rows, self.grid.rows)])
    }
}

pub(super) struct TileWork<'a> {
    survey: &'a Survey,
    options: &'a Tiles,
    meshes: &'a GridMeshes,
    sites: Option<Sites>,
    witness: Option<PathBuf>,
    pub tiling: Tiling,
}

/// One tile in memory.
struct Tile {
    number: [usize; 2],
    window: Window,
    intervals: Intervals,
    /// Per cell, how far the Earth's curve lowers it.
    drops: Vec<f64>,
    allowed: Option<Vec<bool>>,
}

impl Tile {
    /// The indices of a part's cells, in row-major order.
    fn cells(&self, [cols, rows]: Part) -> impl Iterator<Item = usize> {
        (rows[0]..=rows[1]).flat_map(move |row| (cols[0]..=cols[1]).map(move |col| row * self.window.cols + col))
    }

    fn window_of(&self, [cols, rows]: Part) -> Window {
        let corner = |end: usize| [self.window.col + cols[end] as i64, self.window.row + rows[end] as i64];
        Window::between(corner(0), corner(1))
    }
}

impl<'a> TileWork<'a> {
    pub fn new(
        survey: &'a Survey,
        options: &'a Tiles,
        meshes: &'a GridMeshes,
        witness: Option<&Path>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let sites = options.sites.as_deref().map(|path| Sites::open(path, survey, warnings)).transpose()?;
        let tiling = Tiling::new(survey.grid(), options.tile_size);
        Ok(Self { survey, options, meshes, sites, witness: witness.map(Path::to_owned), tiling })
    }

    pub fn solve(&self, number: usize) -> Result<Batch> {
        let mut batch = Batch::default();
        let (window, own) = self.tiling.window(number);
        let intervals = self.survey.read(window, own, &mut batch.tally)?;
        if intervals.has_ground(window.cols) {
            let half = [window.cols, window.rows].map(|count| 0.5 * (count - 1) as f64);
            let centre = [window.col as f64 + half[0], window.row as f64 + half[1]];
            let metric = self.survey.metric(centre)?;
            let drop = |[col, row]: [i64; 2]| {
                metric.drop(self.options.curvature, [col as f64 - centre[0], row as f64 - centre[1]])
            };
            let tile = Tile {
                number: [number / self.tiling.across, number % self.tiling.across],
                window,
                intervals,
                drops: window.cells().map(drop).collect(),
                allowed: self.sites.as_ref().map(|sites| sites.allowed(window)).transpose()?,
            };
            let whole = [[0, window.cols - 1], [0, window.rows - 1]];
            let parts = match self.options.max_height {
                Some(height) => split(whole, self.options.min_tile_size, |part| self.fit(&tile, part, height)),
                None => vec![whole],
            };
            for (index, part) in parts.into_iter().enumerate() {
                batch.records.extend(self.record(&tile, index, part)?);
            }
        }
        batch.empty = usize::from(batch.records.is_empty());
        Ok(batch)
    }

    fn problem(&self, tile: &Tile, part: Part) -> Result<(Surface, Options), TerrainError> {
        let lowered = |heights: &[f64]| tile.cells(part).map(|cell| heights[cell] - tile.drops[cell]).collect();
        let Window { rows, cols, .. } = tile.window_of(part);
        let surface =
            Surface::grid_from(self.meshes, rows, cols, lowered(&tile.intervals.low), lowered(&tile.intervals.high))?;
        let allowed = tile.allowed.as_ref().map(|allowed| tile.cells(part).map(|cell| allowed[cell]).collect());
        let Tiles { scenario, epsilon, method, .. } = *self.options;
        Ok((surface, Options { scenario, epsilon, method, allowed }))
    }

    fn fit(&self, tile: &Tile, part: Part, max_height: f64) -> Fit {
        // The decision may err by a micrometre, which must not put a tower over the limit.
        let height = (max_height - 1e-6).max(0.0);
        let decide = |(surface, options)| guarded(|| surface::is_enough(&surface, &options, height));
        match self.problem(tile, part).map(decide) {
            Err(TerrainError::NoGround) => Fit::Empty,
            Ok(Ok(true)) => Fit::Served,
            Ok(Err(SolveError::NoSite)) => Fit::NoSite,
            // Smaller parts may avoid a failure; one that stays is reported when its part is solved.
            _ => Fit::TooTall,
        }
    }

    /// `None` for a part with no ground.
    fn record(&self, tile: &Tile, index: usize, part: Part) -> Result<Option<Record>> {
        let window = tile.window_of(part);
        let span = |first: i64, count: usize| [first as usize, first as usize + count - 1];
        let place = Place::Tile {
            tile: tile.number,
            part: index,
            rows: span(window.row, window.rows),
            cols: span(window.col, window.cols),
        };
        let (surface, options) = match self.problem(tile, part) {
            Ok(problem) => problem,
            Err(TerrainError::NoGround) => return Ok(None),
            Err(error) => {
                return Ok(Some(Record::without_tower(place, Status::Failed, format!("{error}; check --nodata"))));
            }
        };
        let limit = self.options.max_height.unwrap_or(f64::INFINITY);
        let solve = |options: &Options| guarded(|| surface::shortest_tower(&surface, options));
        let solved = solve(&options).and_then(|tower| match tower.lower_bound <= limit && limit < tower.height {
            // Epsilon must not decide whether a tower can be built.
            true => solve(&Options { epsilon: 0.0, ..options }),
            false => Ok(tower),
        });
        let tower = match solved {
            Ok(tower) => tower,
            Err(SolveError::NoSite) => {
                return Ok(Some(Record::without_tower(
                    place,
                    Status::NoSite,
                    "no allowed site: --sites excludes all of this ground".into(),
                )));
            }
            Err(error) => return Ok(Some(Record::without_tower(place, Status::Failed, error.to_string()))),
        };
        self.describe(tile, part, place, tower, limit).map(Some)
    }

    fn describe(&self, tile: &Tile, part: Part, place: Place, mut tower: Tower, limit: f64) -> Result<Record> {
        let Intervals { low, high, ground } = &tile.intervals;
        for (z, cell) in tower.terrain.iter_mut().zip(tile.cells(part)) {
            *z = (*z + tile.drops[cell]).max(low[cell]).min(high[cell]);
        }
        let window = tile.window_of(part);
        let position =
            |v: usize| [window.col as f64 + (v % window.cols) as f64, window.row as f64 + (v / window.cols) as f64];
        let cell = (part[1][0] + tower.site / window.cols) * tile.window.cols + part[0][0] + tower.site % window.cols;
        let site = Site {
            cell: position(tower.site),
            distance: None,
            height: tower.height,
            lower_bound: tower.lower_bound,
            heights: [tower.heights.optimistic, tower.heights.nominal, tower.heights.guaranteed],
            ground: ground[cell],
            base: tower.terrain[tower.site],
        };
        if let Some(folder) = &self.witness {
            let (survey, &Tiles { scenario, curvature, .. }) = (&self.survey.description, self.options);
            Witness { survey, place: &place, site: &site, window, terrain: tower.terrain, scenario, curvature }
                .write(folder)?;
        }
        let blocker = |b: &surface::Blocker| Blocker {
            corners: b.corners.map(position),
            share: b.share,
            across_void: b.across_void,
        };
        let message = (tower.height > limit).then(|| {
            format!(
                "needs {:.2} m, over --max-height {limit}, and --min-tile-size allows no further split",
                tower.height
            )
        });
        let status = if message.is_some() { Status::TooTall } else { Status::Ok };
        Ok(Record { place, status, message, site: Some(site), blockers: tower.blockers.iter().map(blocker).collect() })
    }
}
