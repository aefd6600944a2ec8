//! A pipeline file, validated whole and resolved to the same options that the flags give.

use std::path::{Path, PathBuf};

use super::keys::{Keys, Schema};
use crate::error::{Error, Result, require};
use crate::job::{Task, Tiles, Transects};
use crate::report::Format;
use crate::survey::{Crs, Input, Uncertainty};

/// A file with no `version` has this one.
const FORMAT_VERSION: usize = 1;

const SCHEMA: &Schema = &[
    ("", &["version", "threads"]),
    (
        "input",
        &[
            "dem",
            "error",
            "error_band",
            "error_scale",
            "z_unit",
            "nodata",
            "src_crs",
            "bbox",
            "resolution",
            "max_cells",
        ],
    ),
    (
        "tiles",
        &["tile_size", "scenario", "epsilon", "method", "curvature", "max_height", "min_tile_size", "sites", "witness"],
    ),
    ("transects", &["lines", "step", "along", "every", "base", "scenario", "curvature"]),
    ("output", &["dir", "formats", "crs"]),
];

pub(crate) struct Pipeline {
    pub(super) path: PathBuf,
    /// Absolute. The paths of `input` and the tasks' files are patterns relative to it.
    pub(super) folder: PathBuf,
    pub(super) input: Input,
    pub(super) tasks: Vec<Task>,
    pub(crate) dir: PathBuf,
    pub(super) formats: Vec<Format>,
    pub(super) crs: Option<Crs>,
    pub(crate) threads: Option<usize>,
}

impl Pipeline {
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let keys = Keys::read(path, SCHEMA)?;
        let refuse = |cause: &str| Error::input(path, cause);
        if keys.count("version")?.is_some_and(|version| version != FORMAT_VERSION) {
            return Err(refuse("this release reads pipeline files of version 1; upgrade watchtower"));
        }
        let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let folder = parent.canonicalize().map_err(|error| Error::unreadable(parent, error))?;
        let dem = keys
            .text("input.dem")?
            .ok_or_else(|| refuse("[input] needs `dem`, such as dem = \"archive/*_dem.tif\""))?;
        let input = input(&keys, dem)?;
        input.validate().map_err(|error| keys.blame("input", error))?;

        let mut tasks = Vec::new();
        if keys.has_section("tiles") {
            tasks.push(Task::Tiles(tiles(&keys, &folder)?));
        }
        if keys.has_section("transects") {
            tasks.push(Task::Transects(transects(&keys).map_err(|error| keys.blame("transects", error))?));
        }
        if tasks.is_empty() {
            return Err(refuse("there is nothing to solve; add a [tiles] or a [transects] section"));
        }
        tasks.iter().try_for_each(|task| task.validate().map_err(|error| keys.blame(task.name(), error)))?;

        let mut formats = Vec::new();
        for format in keys.choices("output.formats")?.unwrap_or(vec![Format::Parquet]) {
            formats.extend((!formats.contains(&format)).then_some(format));
        }
        let crs = keys.text("output.crs")?.map(|text| Crs::parse(&text, "--crs")).transpose();
        let threads = keys.count("threads")?;
        require(threads != Some(0), "--threads must be 1 or more").map_err(|error| keys.blame("", error))?;
        Ok(Self {
            path: path.to_owned(),
            dir: folder.join(keys.text("output.dir")?.as_deref().unwrap_or("out")),
            folder,
            input,
            tasks,
            formats,
            crs: crs.map_err(|error| keys.blame("output", error))?,
            threads,
        })
    }

    /// The files that hold one task's report.
    pub(super) fn reports(&self, task: &Task) -> Vec<PathBuf> {
        let stem = if matches!(task, Task::Tiles(_)) { "towers" } else { "transects" };
        self.formats.iter().map(|format| self.dir.join(format!("{stem}.{format}"))).collect()
    }
}

fn input(keys: &Keys, dem: String) -> Result<Input> {
    let defaults = Input::new(dem);
    Ok(Input {
        error: keys.text("input.error")?.map(|text| Uncertainty::parse(text.into())),
        error_band: keys.count("input.error_band")?,
        error_scale: keys.number("input.error_scale")?.unwrap_or(defaults.error_scale),
        z_unit: keys.choice("input.z_unit")?,
        nodata: keys.number("input.nodata")?,
        src_crs: keys.text("input.src_crs")?,
        bbox: keys.numbers("input.bbox")?,
        resolution: keys.number("input.resolution")?,
        max_cells: keys.count("input.max_cells")?.map_or(defaults.max_cells, |count| count as u64),
        dem: defaults.dem,
    })
}

fn tiles(keys: &Keys, folder: &Path) -> Result<Tiles> {
    let defaults = Tiles::default();
    Ok(Tiles {
        tile_size: keys.count("tiles.tile_size")?.unwrap_or(defaults.tile_size),
        scenario: keys.choice("tiles.scenario")?.unwrap_or(defaults.scenario),
        epsilon: keys.number("tiles.epsilon")?.unwrap_or(defaults.epsilon),
        method: keys.choice("tiles.method")?.unwrap_or(defaults.method),
        curvature: keys.number("tiles.curvature")?.unwrap_or(defaults.curvature),
        max_height: keys.number("tiles.max_height")?,
        min_tile_size: keys.count("tiles.min_tile_size")?.unwrap_or(defaults.min_tile_size),
        sites: keys.text("tiles.sites")?.map(PathBuf::from),
        witness: keys.text("tiles.witness")?.map(|path| folder.join(path)),
    })
}

fn transects(keys: &Keys) -> Result<Transects> {
    let (lines, step) = (keys.text("transects.lines")?.map(PathBuf::from), keys.number("transects.step")?);
    let mut transects =
        Transects::choose(lines, step, keys.choice("transects.along")?, keys.count("transects.every")?)?;
    transects.base = keys.choice("transects.base")?.unwrap_or(transects.base);
    transects.scenario = keys.choice("transects.scenario")?.unwrap_or(transects.scenario);
    transects.curvature = keys.number("transects.curvature")?.unwrap_or(transects.curvature);
    Ok(transects)
}
