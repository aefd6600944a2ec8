//! `tiles`: one shortest tower per tile.

mod tiling;
mod work;

use std::path::{Path, PathBuf};

pub(crate) use tiling::Tiling;

use super::kind::{About, Fact, Kind, shortest_tower_facts};
use super::settings::{self, DEFAULT_CURVATURE, check_curvature, check_metres};
use super::summary::Summary;
use super::work::{Context, Work};
use crate::content::{Blocker, Column, Layer, Layout, Place, Record, Row, Shape, Style, Subject, TilePart};
use crate::error::{Result, require};
use crate::options::{Options, Setting};
use crate::solve::Scenario;
use crate::solve::surface::{Base, Method};
use crate::terrain::{Point, orient};

/// Each thread holds a whole tile, so this bounds the memory.
const LARGEST_TILE_SIZE: usize = 1024;

/// The options of `watchtower tiles`. Start from `Tiles::default()` and set fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tiles {
    /// Cell steps per side, at most 1024.
    pub tile_size: usize,
    /// Which height is minimised.
    pub scenario: Scenario,
    /// Metres above the optimum allowed; 0 means 10⁻⁶.
    pub epsilon: f64,
    /// How to search.
    pub method: Method,
    /// The coefficient of the Earth's curve; 0 for a flat earth.
    pub curvature: f64,
    /// Splits a tile until no part needs a taller tower than this many metres.
    pub max_height: Option<f64>,
    /// No split leaves a side of fewer steps.
    pub min_tile_size: usize,
    /// Polygons, points or a raster that say where a tower may stand.
    pub sites: Option<PathBuf>,
    /// A folder for each tower's terrain, as a GeoTIFF.
    pub witness: Option<PathBuf>,
    /// Whether a tower may stand between cell centres too.
    pub base: Base,
}

impl Default for Tiles {
    fn default() -> Self {
        Self {
            tile_size: 64,
            scenario: Scenario::default(),
            epsilon: 0.01,
            method: Method::default(),
            curvature: DEFAULT_CURVATURE,
            max_height: None,
            min_tile_size: 4,
            sites: None,
            witness: None,
            base: Base::default(),
        }
    }
}

impl Options for Tiles {
    #[deny(unused_variables)]
    fn table(&mut self) -> Vec<Setting<'_>> {
        let Self { tile_size, scenario, epsilon, method, curvature, max_height, min_tile_size, sites, witness, base } =
            self;
        vec![
            Setting::new("tile_size", "N", tile_size, "Cell steps per side, at most 1024"),
            settings::minimised_scenario(scenario),
            Setting::new(
                "epsilon",
                "METRES",
                epsilon,
                "How far above the optimum a height may be; 0 means within 1e-6",
            ),
            Setting::new("method", "METHOD", method, "`scheme` runs the paper's slower search over heights"),
            settings::curvature(curvature),
            Setting::new("max_height", "METRES", max_height, "Split each tile until no part needs a taller tower"),
            Setting::new("min_tile_size", "N", min_tile_size, "Never split below this many cell steps a side"),
            Setting::new(
                "sites",
                "MASK",
                sites,
                "Where towers may stand: polygons, points, or a raster that is non-zero there",
            ),
            Setting::new("witness", "DIR", witness, "Write each tower's terrain to this folder as a GeoTIFF").written(),
            Setting::new("base", "BASE", base, "`anywhere` lets a tower stand between cell centres too"),
        ]
    }
}

impl Kind for Tiles {
    fn about(&self) -> About {
        About {
            name: "tiles",
            stem: Some("towers"),
            solver_version: 1,
            paints_a_raster: false,
            help: "The shortest tower of every tile of a DEM: the paper's problem",
            usual: &["tile_size", "scenario", "max_height", "sites"],
            examples: &[
                "dem.tif --error std.tif --error-scale 1.96 -o towers.parquet -o towers.geojson",
                "dem.tif --error 0.15 --max-height 30 --sites land.gpkg -o plan.html",
            ],
        }
    }

    fn validate(&self) -> Result<()> {
        require(self.tile_size > 0, "--tile-size must be 1 or more")?;
        require(
            self.tile_size <= LARGEST_TILE_SIZE,
            format!(
                "--tile-size {} is over the largest, {LARGEST_TILE_SIZE}; to cover more ground with one tower, \
                 coarsen the survey with --resolution",
                self.tile_size
            ),
        )?;
        require(self.min_tile_size > 0, "--min-tile-size must be 1 or more")?;
        check_metres("--epsilon", self.epsilon)?;
        check_metres("--max-height", self.max_height.unwrap_or(0.0))?;
        check_curvature(self.curvature)
    }

    fn scenario(&self) -> Scenario {
        self.scenario
    }

    fn layout(&self) -> Layout {
        let tile = [
            Column::SURVEY,
            Column::integer("tile_row", |row| Some(part(row)?.tile.row as i64)),
            Column::integer("tile_col", |row| Some(part(row)?.tile.col as i64)),
        ];
        let number = Column::integer("part", |row| Some(part(row)?.part as i64));
        let extent = [
            Column::integer("row_min", |row| Some(part(row)?.rows.first as i64)),
            Column::integer("row_max", |row| Some(part(row)?.rows.last as i64)),
            Column::integer("col_min", |row| Some(part(row)?.cols.first as i64)),
            Column::integer("col_max", |row| Some(part(row)?.cols.last as i64)),
        ];
        let columns = [&tile[..], &Column::of_shortest_tower(), &[number], &extent].concat();
        let of_blocker = [
            Column::real("share", |row| Some(row.record.blockers.get(row.feature)?.share)),
            Column::flag("across_void", |row| Some(row.record.blockers.get(row.feature)?.across_void)),
        ];
        let blockers = Layer {
            name: "blockers",
            shape: Shape::Polygon,
            columns: [&tile[..], &[Column::HEIGHT, number], &of_blocker].concat(),
            features: |record: &Record| record.blockers.iter().map(ring).collect(),
            style: Style::Plain([0, 150, 200]),
        };
        Layout {
            subject: Subject::ShortestTowers,
            has_targets: false,
            noun: "tile",
            layers: vec![Layer::served("tiles", Shape::Polygon, columns.clone()), blockers],
            columns,
        }
    }

    fn work<'a>(&'a self, context: Context<'a, '_>) -> Result<Box<dyn Work + 'a>> {
        Ok(Box::new(work::TileWork::new(self, context)?))
    }

    fn facts(&self, summary: &Summary, seconds: f64) -> Vec<Fact> {
        let parts = if self.max_height.is_some() { "parts of " } else { "" };
        shortest_tower_facts(&format!("{parts}tiles of {} steps", self.tile_size), self.scenario, summary, seconds)
    }

    fn witnesses(&self) -> Option<&Path> {
        self.witness.as_deref()
    }
}

fn part(row: Row) -> Option<TilePart> {
    if let Place::Tile(part) = row.record.place { Some(part) } else { None }
}

/// Counter-clockwise on the map, which is clockwise in cells, since rows count downwards.
fn ring(blocker: &Blocker) -> Vec<Point> {
    let [a, b, c] = blocker.corners;
    if orient(a, b, c) < 0.0 { vec![a, b, c, a] } else { vec![a, c, b, a] }
}
