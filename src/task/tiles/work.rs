//! From a tile's number to its records.

use super::Tiles;
use super::tiling::Tiling;
use crate::content::{Blocker, Place, Record, Site, Status, TileNumber, TilePart, Witness, WitnessKeeper};
use crate::error::Result;
use crate::os;
use crate::solve::SolveError;
use crate::solve::split::{Fit, Part, Span, split};
use crate::solve::surface::{self, Options, Tower};
use crate::survey::{Intervals, Sight, Sites, Survey};
use crate::task::work::{Batch, Context, Outlets, Work, guarded};
use crate::terrain::{GridMeshes, Surface, TerrainError, Window};

pub(super) struct TileWork<'a> {
    survey: &'a Survey,
    options: &'a Tiles,
    meshes: &'a GridMeshes,
    sites: Option<Sites>,
    tiling: Tiling,
}

/// One tile in memory.
struct Tile {
    number: TileNumber,
    window: Window,
    intervals: Intervals,
    /// Per cell, how far the Earth's curve lowers it.
    drops: Vec<f64>,
    allowed: Option<Vec<bool>>,
}

impl Tile {
    /// The indices of a part's cells, in row-major order.
    fn cells(&self, Part { cols, rows }: Part) -> impl Iterator<Item = usize> {
        (rows.first..=rows.last)
            .flat_map(move |row| (cols.first..=cols.last).map(move |col| row * self.window.cols + col))
    }

    fn window_of(&self, Part { cols, rows }: Part) -> Window {
        let cell = |col: usize, row: usize| [self.window.col + col as i64, self.window.row + row as i64];
        Window::between(cell(cols.first, rows.first), cell(cols.last, rows.last))
    }
}

/// Where a tile's witnesses go, if anywhere, and those that have.
struct Witnesses<'a> {
    keeper: Option<&'a dyn WitnessKeeper>,
    names: Vec<String>,
}

fn span(first: i64, count: usize) -> Span {
    Span { first: first as usize, last: first as usize + count - 1 }
}

impl Work for TileWork<'_> {
    fn units(&self) -> usize {
        self.tiling.count
    }

    fn block_size(&self) -> usize {
        (65_536 / self.options.tile_size.pow(2)).clamp(1, 64)
    }

    fn solve_unit(&self, number: usize, outlets: Outlets) -> Result<Batch> {
        let mut batch = Batch::default();
        let mut witnesses = Witnesses { keeper: outlets.witnesses, names: Vec::new() };
        let (window, own) = self.tiling.window(number);
        if let Some(intervals) = self.survey.read_ground(window, own, &mut batch.tally)? {
            let half = [window.cols, window.rows].map(|count| 0.5 * (count - 1) as f64);
            let centre = [window.col as f64 + half[0], window.row as f64 + half[1]];
            let metric = self.survey.metric(centre)?;
            let drop = |[col, row]: [i64; 2]| {
                metric.drop(self.options.curvature, [col as f64 - centre[0], row as f64 - centre[1]])
            };
            let tile = Tile {
                number: self.tiling.number(number),
                window,
                intervals,
                drops: window.cells().map(drop).collect(),
                allowed: self.sites.as_ref().map(|sites| sites.allowed(window)).transpose()?,
            };
            let whole = Part { cols: span(0, window.cols), rows: span(0, window.rows) };
            let parts = match self.options.max_height {
                Some(height) => split(whole, self.options.min_tile_size, |part| self.fit(&tile, part, height)),
                None => vec![whole],
            };
            for (index, part) in parts.into_iter().enumerate() {
                batch.records.extend(self.record(&tile, index, part, &mut witnesses)?);
            }
        }
        batch.empty = usize::from(batch.records.is_empty());
        Ok(Batch { witnesses: witnesses.names, ..batch })
    }
}

impl<'a> TileWork<'a> {
    pub fn new(options: &'a Tiles, Context { survey, meshes, warnings }: Context<'a, '_>) -> Result<Self> {
        let sites =
            options.sites.as_deref().map(|path| Sites::open(path, "site mask", survey, warnings)).transpose()?;
        let tiling = Tiling::new(survey.grid(), options.tile_size);
        warnings.extend(survey.doubt_sights(tiling.outermost().into_iter().flat_map(Sight::across))?);
        os::keep_freed_memory();
        Ok(Self { survey, options, meshes, sites, tiling })
    }

    fn problem(&self, tile: &Tile, part: Part) -> Result<(Surface, Options), TerrainError> {
        let lowered = |heights: &[f64]| tile.cells(part).map(|cell| heights[cell] - tile.drops[cell]).collect();
        let Window { rows, cols, .. } = tile.window_of(part);
        let surface =
            Surface::grid_from(self.meshes, rows, cols, lowered(&tile.intervals.low), lowered(&tile.intervals.high))?;
        let allowed = tile.allowed.as_ref().map(|allowed| tile.cells(part).map(|cell| allowed[cell]).collect());
        let Tiles { scenario, epsilon, method, base, .. } = *self.options;
        Ok((surface, Options { scenario, epsilon, method, allowed, base }))
    }

    fn fit(&self, tile: &Tile, part: Part, max_height: f64) -> Fit {
        let decide = |(surface, options)| guarded(|| surface::is_enough(&surface, &options, max_height));
        match self.problem(tile, part).map(decide) {
            Err(TerrainError::NoGround) => Fit::Empty,
            Ok(Ok(true)) => Fit::Served,
            Ok(Err(SolveError::NoSite)) => Fit::NoSite,
            // Smaller parts may avoid a failure; one that stays is reported when its part is solved.
            _ => Fit::TooTall,
        }
    }

    /// `None` for a part with no ground.
    fn record(&self, tile: &Tile, index: usize, part: Part, witnesses: &mut Witnesses) -> Result<Option<Record>> {
        let window = tile.window_of(part);
        let (rows, cols) = (span(window.row, window.rows), span(window.col, window.cols));
        let in_survey = TilePart { tile: tile.number, part: index, rows, cols };
        let place = Place::Tile(in_survey);
        let (surface, options) = match self.problem(tile, part) {
            Ok(problem) => problem,
            Err(TerrainError::NoGround) => return Ok(None),
            Err(error) => {
                return Ok(Some(Record::without_tower(place, Status::Failed, format!("{error}; check --nodata"))));
            }
        };
        let limit = self.options.max_height.unwrap_or(f64::INFINITY);
        let tower = match guarded(|| surface::shortest_under(&surface, &options, limit)) {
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
        let open_gap = options.open_gap(&tower);
        let mut record = self.describe(tile, part, in_survey, tower, witnesses)?;
        record.message =
            [record.message, open_gap].into_iter().flatten().reduce(|first, second| first + "; " + &second);
        Ok(Some(record))
    }

    fn describe(
        &self,
        tile: &Tile,
        part: Part,
        place: TilePart,
        mut tower: Tower,
        witnesses: &mut Witnesses,
    ) -> Result<Record> {
        let Intervals { low, high, ground } = &tile.intervals;
        for (z, cell) in tower.terrain.iter_mut().zip(tile.cells(part)) {
            *z = (*z + tile.drops[cell]).max(low[cell]).min(high[cell]);
        }
        let window = tile.window_of(part);
        let position =
            |v: usize| [window.col as f64 + (v % window.cols) as f64, window.row as f64 + (v / window.cols) as f64];
        let cell =
            |v: usize| (part.rows.first + v / window.cols) * tile.window.cols + part.cols.first + v % window.cols;
        let at_foot =
            |value: &dyn Fn(usize) -> f64| tower.foot.shares().map(|(v, weight)| weight * value(v)).sum::<f64>();
        // From the nearest vertex, so that a tower on an edge keeps that edge's whole row or column.
        let nearest = position(tower.site);
        let site = Site {
            cell: [0, 1].map(|axis| nearest[axis] + at_foot(&|v| position(v)[axis] - nearest[axis])),
            distance: None,
            height: tower.height,
            lower_bound: tower.lower_bound,
            heights: tower.heights,
            ground: at_foot(&|v| ground[cell(v)]),
            base: tower.foot.interpolate(&tower.terrain),
        };
        if let Some(keeper) = witnesses.keeper {
            let (survey, &Tiles { scenario, curvature, .. }) = (&self.survey.description, self.options);
            let witness =
                Witness { survey, place: &place, site: &site, window, terrain: tower.terrain, scenario, curvature };
            witnesses.names.push(keeper.keep(witness)?);
        }
        let blocker = |b: &surface::Blocker| Blocker {
            corners: b.corners.map(position),
            share: b.share,
            across_void: b.across_void,
        };
        let message = self.options.max_height.filter(|&limit| tower.height > limit).map(|limit| {
            format!(
                "needs {:.2} m, over --max-height {limit}, and --min-tile-size allows no further split",
                tower.height
            )
        });
        let status = if message.is_some() { Status::TooTall } else { Status::Ok };
        Ok(Record {
            place: Place::Tile(place),
            name: None,
            link: None,
            status,
            message,
            site: Some(site),
            blockers: tower.blockers.iter().map(blocker).collect(),
        })
    }
}
