//! The commands, and the flags that belong to no task.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use super::flags::{GriddingArgs, InputArgs, ObstacleArgs, SurveyArgs, TaskCommand};
use crate::job::Uncalibrated;
use crate::named::Named;
use crate::pipeline::Shard;
use crate::solve::Scenario;
use crate::solve::profile::Base;
use crate::solve::surface::{Method, Options};
use crate::survey::{ZUnit, listed};
use crate::task::Tiles;

fn choice<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::NAMES.iter().map(|&(name, _)| name)).try_map(|name| T::from_name(&name))
}

/// Lets `--bbox` and `--at` take separate numbers too, as GDAL's tools do.
pub(super) fn join_numbers(mut args: Vec<OsString>) -> Vec<OsString> {
    let is_number = |arg: &OsString| arg.to_str().is_some_and(|text| text.parse::<f64>().is_ok());
    for (flag, count) in [("--bbox", 4), ("--at", 2)] {
        while let Some(at) = args.windows(count + 1).position(|run| run[0] == flag && run[1..].iter().all(is_number)) {
            let joined = args[at + 1..=at + count].join(",".as_ref() as &std::ffi::OsStr);
            args.splice(at + 1..=at + count, [joined]);
        }
    }
    args
}

/// Lets `--error`, `--obstacles` and `--surface` take all the files that a shell makes of a pattern, when the DEM comes right
/// after the command. Otherwise the last of them might be the DEM.
pub(super) fn join_files(mut args: Vec<OsString>) -> Vec<OsString> {
    let is_name = |arg: &&OsString| !arg.as_encoded_bytes().starts_with(b"-");
    let is_command = |arg: &OsString| arg == "info" || arg.to_str().is_some_and(TaskCommand::has_subcommand);
    let has_dem = args.iter().position(is_command).is_some_and(|at| args.get(at + 1).filter(is_name).is_some());
    if let Some(first) = args.iter().position(|arg| arg == "--error").filter(|_| has_dem).map(|at| at + 1) {
        let names = Vec::from_iter(args[first..].iter().take_while(is_name).map(OsString::as_os_str));
        if let count @ 2.. = names.len() {
            let list = listed(names).into();
            args.splice(first..first + count, [list]);
        }
    }
    let is_repeatable = |arg: &OsString| has_dem && (arg == "--obstacles" || arg == "--surface");
    while let Some(at) =
        args.windows(3).position(|run| is_repeatable(&run[0]) && run[1..].iter().all(|arg| is_name(&arg)))
    {
        args.insert(at + 2, args[at].clone());
    }
    args
}

/// Plans towers that watch an elevation model, given its errors.
#[derive(Parser)]
#[command(
    name = "watchtower",
    version,
    max_term_width = 110,
    after_help = "\
Examples:
  watchtower info dem.tif --error std.tif
  watchtower cover dem.tif --error 0.15 --max-height 15 -o cover.gpkg -o cover.html
  watchtower viewshed dem.tif --error 0.15 --from masts.gpkg --target-height 2 -o seen.tif
  watchtower tiles dem.tif --error std.tif --error-scale 1.96 -o towers.gpkg -o towers.html
  watchtower transects dem.tif --error 0.15 --lines roads.gpkg -o roads.parquet
  watchtower grid survey.laz --error 0.05 -o survey.tif
  watchtower run nightly.toml

Exit status: 0 all done; 1 a report was written, but some of it failed; 2 bad arguments or input, nothing written."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print only warnings and errors
    #[arg(short, long, global = true, help_heading = "Running")]
    pub quiet: bool,
    /// Print lines such as `progress: 40%` on standard error, in place of the bar
    #[arg(long, global = true, help_heading = "Running")]
    pub progress: bool,
    /// Threads to solve on; it never changes a result [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "Running")]
    pub threads: Option<usize>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    #[command(flatten)]
    Task(Box<TaskCommand>),
    /// Heights and calibrated errors from a LAS or LAZ point cloud, as one GeoTIFF
    #[command(after_help = "Examples:\n  watchtower grid survey.laz --error 0.05 -o survey.tif\n  \
                            watchtower grid delivery/ --resolution 2 --error 0.05 --with-obstacles -o survey.tif")]
    Grid(GridArgs),
    /// Learn a DEM's errors and their correlation from a better survey of some of its ground
    #[command(after_help = "Example:\n  watchtower calibrate dem.tif --reference lidar.laz -o survey.tif -o fit.html")]
    Calibrate(CalibrateArgs),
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
        #[command(flatten)]
        obstacles: Box<ObstacleArgs>,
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
    /// Print how often all shards must run in turn, for the Slurm script
    #[command(hide = true)]
    Rounds { pipeline: PathBuf },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(watchtower completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// Print a survey's CRS as WKT, for the QGIS plugin
    #[command(hide = true)]
    Crs { survey: PathBuf },
    /// Print each command's table of options as JSON, for the QGIS plugin and the Python stubs
    #[command(hide = true)]
    Options,
    /// Write a man page for each command, for packagers
    #[command(hide = true)]
    ManPages { folder: PathBuf },
}

#[derive(Args)]
pub(super) struct GridArgs {
    /// The GeoTIFF to write: heights in band 1, one σ in band 2, and any obstacles in band 3
    #[arg(short, long, value_name = "FILE.tif")]
    pub output: PathBuf,
    /// Replace it if it exists
    #[arg(long)]
    pub overwrite: bool,
    #[command(flatten)]
    pub gridding: GriddingArgs,
}

#[derive(Args)]
pub(super) struct ScenarioArg {
    /// The height to minimise: on the kindest terrain, on the midpoints, or on every terrain
    #[arg(long, default_value_t, value_parser = choice::<Scenario>(), ignore_case = true)]
    pub scenario: Scenario,
}

#[derive(Args)]
pub(super) struct IntervalArgs {
    /// The error of every row, in place of a column [default: the column error]
    #[arg(long, value_name = "METRES", allow_negative_numbers = true)]
    pub error: Option<f64>,
    /// Leave out the rows with this height
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    pub nodata: Option<f64>,
    /// With the columns z and error, each interval is z ± FACTOR × error
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, allow_negative_numbers = true)]
    pub error_scale: f64,
}

#[derive(Args)]
pub(super) struct ProfileArgs {
    /// CSV with the columns x,low,high or x,z,error; - reads standard input
    pub file: PathBuf,
    /// Where a tower may stand
    #[arg(long, default_value_t, value_parser = choice::<Base>(), ignore_case = true)]
    pub base: Base,
    #[command(flatten)]
    pub scenario: ScenarioArg,
    #[command(flatten)]
    pub intervals: IntervalArgs,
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
    /// How far above the optimum a height may be; 0 means within 1e-6
    #[arg(long, value_name = "METRES", default_value_t = Options::default().epsilon, allow_negative_numbers = true)]
    pub epsilon: f64,
    /// `scheme` runs the paper's slower search over heights
    #[arg(long, default_value_t, value_parser = choice::<Method>(), ignore_case = true)]
    pub method: Method,
    /// `anywhere` lets the tower stand between the points too
    #[arg(long, default_value_t, value_parser = choice::<Base>(), ignore_case = true)]
    pub base: Base,
    #[command(flatten)]
    pub intervals: IntervalArgs,
}

#[derive(Args)]
pub(super) struct CalibrateArgs {
    /// A better survey, on any grid and in any CRS: a raster, a folder of them, or a point cloud
    #[arg(long, value_name = "BETTER")]
    pub reference: PathBuf,
    /// Its height unit [default: from the file]
    #[arg(long, value_name = "UNIT", value_parser = choice::<ZUnit>())]
    pub reference_unit: Option<ZUnit>,
    /// A file to write: .tif for the DEM with its errors, or .html for the fit; repeat for both
    #[arg(short, long, value_name = "FILE", required = true)]
    pub output: Vec<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    pub overwrite: bool,
    #[command(flatten)]
    pub input: SurveyArgs<Uncalibrated>,
}
