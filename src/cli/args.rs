//! The flags, and their resolution into the library's options.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};

use crate::error::Result;
use crate::job::{Along, DEFAULT_CURVATURE, Job, Task, Tiles, Transects};
use crate::named::Named;
use crate::pipeline::Shard;
use crate::solve::Scenario;
use crate::solve::profile::Base;
use crate::solve::surface::Method;
use crate::survey::{Input, Uncertainty, ZUnit};

fn choice<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::NAMES.iter().map(|&(name, _)| name)).try_map(|name| T::from_name(&name))
}

fn four_numbers(text: &str) -> Result<[f64; 4], &'static str> {
    let numbers: Option<Vec<f64>> =
        text.split([',', ' ']).filter(|part| !part.is_empty()).map(|part| part.parse().ok()).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or("expected four numbers: X_MIN,Y_MIN,X_MAX,Y_MAX")
}

/// Lets `--bbox` take four separate numbers too, as GDAL's tools do.
pub(super) fn join_bbox(mut args: Vec<OsString>) -> Vec<OsString> {
    let is_number = |arg: &OsString| arg.to_str().is_some_and(|text| text.parse::<f64>().is_ok());
    if let Some(at) = args.windows(5).position(|run| run[0] == "--bbox" && run[1..].iter().all(is_number)) {
        let joined = args[at + 1..at + 5].join(",".as_ref() as &std::ffi::OsStr);
        args.splice(at + 1..at + 5, [joined]);
    }
    args
}

/// The shortest tower that sees all the ground, on elevation models with error bars.
#[derive(Parser)]
#[command(
    name = "watchtower",
    version,
    max_term_width = 110,
    after_help = "\
Examples:
  watchtower info dem.tif --error std.tif
  watchtower tiles dem.tif --error std.tif --error-scale 1.96 -o towers.gpkg -o towers.html
  watchtower transects dem.tif --error 0.15 --lines roads.gpkg -o roads.parquet
  watchtower run nightly.toml

Exit status: 0 all done; 1 a report was written, but some of it failed; 2 bad arguments or input, nothing written."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print only warnings and errors
    #[arg(short, long, global = true, display_order = 100)]
    pub quiet: bool,
    /// Threads to solve on; it never changes a result [default: all cores]
    #[arg(long, global = true, value_name = "N", display_order = 100)]
    pub threads: Option<usize>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// The shortest tower of every tile of a DEM
    #[command(after_help = "\
Examples:
  watchtower tiles dem.tif --error std.tif --error-scale 1.96 -o towers.parquet -o towers.geojson
  watchtower tiles dem.tif --error 0.15 --max-height 30 --sites land.gpkg -o plan.html")]
    Tiles(TilesArgs),
    /// The shortest tower of every row, column or line across a DEM
    #[command(after_help = "\
Examples:
  watchtower transects dem.tif --error 0.15 --along rows --every 50 -o rows.csv
  watchtower transects dem.tif --error std.tif --lines roads.gpkg --base anywhere -o roads.gpkg")]
    Transects(TransectsArgs),
    /// The shortest tower of one profile, printed as JSON
    #[command(after_help = "Example:\n  watchtower profile ridge.csv --base anywhere --plot ridge.svg")]
    Profile(ProfileArgs),
    /// The shortest tower on scattered survey points, printed as JSON
    #[command(after_help = "Example:\n  watchtower points survey.csv --scenario guaranteed")]
    Points(PointsArgs),
    /// Show how a survey will be read, without solving
    #[command(after_help = "Example:\n  watchtower info dem.tif --error std.tif --nodata 0")]
    Info {
        #[command(flatten)]
        input: InputArgs,
        /// Cell steps per side of a tile
        #[arg(long, value_name = "N", default_value_t = Tiles::default().tile_size)]
        tile_size: usize,
    },
    /// Run a pipeline file over an archive, solving only what has changed
    #[command(
        after_help = "Examples:\n  watchtower run nightly.toml --dry-run\n  watchtower run nightly.toml --shard 0/8"
    )]
    Run {
        /// A pipeline file (TOML)
        pipeline: PathBuf,
        /// Solve only share I of N, counting from 0; `merge` then writes the report
        #[arg(long, value_name = "I/N")]
        shard: Option<Shard>,
        /// List what is new, changed and cached, and write nothing
        #[arg(long, conflicts_with = "shard")]
        dry_run: bool,
    },
    /// Write a pipeline's report once all of its shards have finished
    #[command(after_help = "Example:\n  watchtower merge nightly.toml")]
    Merge {
        /// A pipeline file (TOML)
        pipeline: PathBuf,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(watchtower completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(next_help_heading = "Reading the survey")]
pub(super) struct InputArgs {
    /// Any raster that GDAL reads
    #[arg(help_heading = "Arguments")]
    dem: PathBuf,
    /// A raster in the DEM's height unit, or a number of metres [default: the DEM's uncertainty band]
    #[arg(long, value_name = "RASTER|METRES", allow_negative_numbers = true, value_hint = ValueHint::FilePath)]
    error: Option<PathBuf>,
    /// The band that holds the error [default: 1]
    #[arg(long, value_name = "N")]
    error_band: Option<usize>,
    /// Each interval is z ± FACTOR × error; 1.96 turns a standard deviation into 95%
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, allow_negative_numbers = true)]
    error_scale: f64,
    /// The DEM's height unit [default: from the file]
    #[arg(long, value_name = "UNIT", value_parser = choice::<ZUnit>(), ignore_case = true)]
    z_unit: Option<ZUnit>,
    /// The stored value that marks a void in the DEM [default: from the file]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    nodata: Option<f64>,
    /// The DEM's CRS, such as EPSG:32611 [default: from the file]
    #[arg(long, value_name = "CRS")]
    src_crs: Option<String>,
    /// Read only X_MIN,Y_MIN,X_MAX,Y_MAX, in the DEM's CRS
    #[arg(long, value_name = "BOX", value_parser = four_numbers, allow_hyphen_values = true)]
    bbox: Option<[f64; 4]>,
    /// Coarsen by whole blocks to cells of about this size
    #[arg(long, value_name = "METRES", allow_negative_numbers = true)]
    resolution: Option<f64>,
    /// Refuse a larger area
    #[arg(long, value_name = "N", default_value_t = Input::DEFAULT_MAX_CELLS)]
    max_cells: u64,
}

impl From<InputArgs> for Input {
    fn from(args: InputArgs) -> Self {
        let InputArgs { dem, error, error_band, error_scale, z_unit, nodata, src_crs, bbox, resolution, max_cells } =
            args;
        let error = error.map(Uncertainty::parse);
        Self { dem, error, error_band, error_scale, z_unit, nodata, src_crs, bbox, resolution, max_cells }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Writing the report")]
struct OutputArgs {
    /// A report file: .parquet, .geojson, .gpkg, .csv or .html; repeat for several
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// The CRS of the geometry; GeoJSON is always WGS 84 [default: the DEM's]
    #[arg(long)]
    crs: Option<String>,
    /// Replace files that exist
    #[arg(long)]
    overwrite: bool,
}

impl OutputArgs {
    fn job(self, input: InputArgs, task: Task, threads: Option<usize>) -> Job {
        Job { input: input.into(), task, outputs: self.output, crs: self.crs, overwrite: self.overwrite, threads }
    }
}

#[derive(Args)]
pub(super) struct ScenarioArg {
    /// The height to minimise: on the kindest terrain, on the midpoints, or on every terrain
    #[arg(long, default_value_t, value_parser = choice::<Scenario>(), ignore_case = true)]
    pub scenario: Scenario,
}

#[derive(Args)]
pub(super) struct SearchArgs {
    /// How far above the optimum a height may be; 0 means within 1e-6
    #[arg(long, value_name = "METRES", default_value_t = Tiles::default().epsilon, allow_negative_numbers = true)]
    pub epsilon: f64,
    /// `scheme` runs the paper's slower search over heights
    #[arg(long, default_value_t, value_parser = choice::<Method>(), ignore_case = true)]
    pub method: Method,
}

#[derive(Args)]
pub(super) struct BaseArg {
    /// Where a tower may stand
    #[arg(long, default_value_t, value_parser = choice::<Base>(), ignore_case = true)]
    pub base: Base,
}

#[derive(Args)]
struct CurvatureArg {
    /// The coefficient of the Earth's curve, as in gdal_viewshed; 0 for a flat earth
    #[arg(long, value_name = "K", default_value_t = DEFAULT_CURVATURE, allow_negative_numbers = true)]
    curvature: f64,
}

#[derive(Args)]
pub(super) struct TilesArgs {
    /// Cell steps per side, at most 1024
    #[arg(long, value_name = "N", default_value_t = Tiles::default().tile_size)]
    tile_size: usize,
    #[command(flatten)]
    scenario: ScenarioArg,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    curvature: CurvatureArg,
    /// Split each tile until no part needs a taller tower
    #[arg(long, value_name = "METRES", allow_negative_numbers = true)]
    max_height: Option<f64>,
    /// Never split below this many cell steps a side
    #[arg(long, value_name = "N", default_value_t = Tiles::default().min_tile_size)]
    min_tile_size: usize,
    /// Where towers may stand: polygons, or a raster that is non-zero there
    #[arg(long, value_name = "MASK")]
    sites: Option<PathBuf>,
    /// Write each tower's terrain to this folder as a GeoTIFF
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    witness: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl TilesArgs {
    pub fn job(self, threads: Option<usize>) -> Job {
        let Self {
            tile_size, max_height, min_tile_size, sites, witness, search: SearchArgs { epsilon, method }, ..
        } = self;
        let (scenario, curvature) = (self.scenario.scenario, self.curvature.curvature);
        let tiles =
            Tiles { tile_size, scenario, epsilon, method, curvature, max_height, min_tile_size, sites, witness };
        self.output.job(self.input, Task::Tiles(tiles), threads)
    }
}

#[derive(Args)]
pub(super) struct TransectsArgs {
    /// A vector file in any CRS; each straight segment is one transect
    #[arg(long, value_name = "VECTOR")]
    lines: Option<PathBuf>,
    /// The most between two samples of a line [default: one cell]
    #[arg(long, value_name = "METRES", allow_negative_numbers = true)]
    step: Option<f64>,
    /// Follow the raster's own rows or columns
    #[arg(long, value_parser = choice::<Along>(), ignore_case = true)]
    along: Option<Along>,
    /// Take rows or columns 0, N, 2N and so on [default: 1]
    #[arg(long, value_name = "N")]
    every: Option<usize>,
    #[command(flatten)]
    base: BaseArg,
    #[command(flatten)]
    scenario: ScenarioArg,
    #[command(flatten)]
    curvature: CurvatureArg,
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl TransectsArgs {
    pub fn job(self, threads: Option<usize>) -> Result<Job> {
        let mut transects = Transects::choose(self.lines, self.step, self.along, self.every)?;
        (transects.base, transects.scenario) = (self.base.base, self.scenario.scenario);
        transects.curvature = self.curvature.curvature;
        Ok(self.output.job(self.input, Task::Transects(transects), threads))
    }
}

#[derive(Args)]
pub(super) struct ScaleArg {
    /// With the columns z and error, each interval is z ± FACTOR × error
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, allow_negative_numbers = true)]
    pub error_scale: f64,
}

#[derive(Args)]
pub(super) struct ProfileArgs {
    /// CSV with the columns x,low,high or x,z,error; - reads standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub base: BaseArg,
    #[command(flatten)]
    pub scenario: ScenarioArg,
    #[command(flatten)]
    pub scale: ScaleArg,
    /// Draw the intervals, the chosen terrain, its visibility polygon and the tower
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Replace the plot if it exists
    #[arg(long)]
    pub overwrite: bool,
}

#[derive(Args)]
pub(super) struct PointsArgs {
    /// CSV with the columns x,y,low,high or x,y,z,error; - reads standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub scenario: ScenarioArg,
    #[command(flatten)]
    pub search: SearchArgs,
    #[command(flatten)]
    pub scale: ScaleArg,
}
