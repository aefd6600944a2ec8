//! A point cloud to a GeoTIFF of heights and errors, which is then read like any other survey.
//!
//! The files are decoded once. Their points are spilled to disk by place, and then gridded a patch at a time.

mod blocking;
mod opened;
mod options;
mod spill;
mod stand_in;
mod summary;

use std::path::Path;
use std::sync::{Mutex, PoisonError};

pub(crate) use opened::{Opened, griddings};
pub(crate) use options::Gridding;
pub(crate) use stand_in::StandIn;
pub(crate) use summary::Gridded;

use crate::content::PATCH;
use crate::error::{Error, Result};
use crate::parallel;
use crate::report::{self, GriddedFile, Inputs, Staging, folder_of};
use crate::solve::gridding::{Body, NEIGHBOURS, are_canopy};
use crate::survey::{Cloud, Frame, HOLDS_DEPTHS, Sources};
use crate::task::Progress;
use crate::terrain::Window;
use blocking::{Blocking, Spilled};
use spill::{Paging, Spiller};
use summary::Sigmas;

/// Reading so many points takes about as long as gridding a patch, which is one step of progress.
const POINTS_A_STEP: u64 = 400_000;
/// In metres, beyond a cell's side. Only a cliff or a wrong point makes σ so large.
const SUSPECT_SIGMA: f64 = 10.0;

impl Gridding {
    /// For the `grid` command, whose target is the user's.
    pub fn check_target(&self, target: &Path, overwrite: bool) -> Result<()> {
        if !report::is_raster(target) {
            return Err(Error::Options(format!(
                "-o {}: grid writes a GeoTIFF; end its name in .tif",
                target.display()
            )));
        }
        Inputs::from_iter(Sources::of_clouds(&self.input.dem)).check_target(target, overwrite)?;
        report::check_not_edited(target)
    }

    /// Runs on the current pool. The file reaches `target` when the caller commits it.
    pub fn write(&self, target: &Path, progress: Progress) -> Result<(Gridded, Staging)> {
        self.validate()?;
        let mut warnings = Vec::new();
        let cloud = Cloud::open(&self.input, &mut warnings)?;
        let (spill, body) = self.take_in(&cloud, folder_of(target), progress, &mut warnings)?;
        let blocking = Blocking::new(&body, &spill, &cloud.frame, self)?;
        warnings.extend(blocking.of_needless_cells());
        // Gridding may take long, and all of these are known before it. That of depths may be settled by an option of the task.
        warnings.iter().filter(|&warning| warning != HOLDS_DEPTHS).for_each(|warning| progress.warn(warning));
        let (transform, crs) = (blocking.geo_transform(), cloud.frame.crs.as_ref());
        let file = GriddedFile::create(target, &blocking.grid, transform, crs, self.with_obstacles)?;
        let Painted { file, sigmas, sampled, canopy } = paint(&blocking, &spill, file, progress)?;
        if sigmas.cells() == 0 {
            let cause = "no cell's centre is among its ground points; check --bbox, --classes and --max-gap";
            return Err(Error::input(&self.input.dem, cause));
        }
        warnings.extend(self.doubts(&blocking, &sigmas));
        let gridded = Gridded {
            files: cloud.files(),
            points: cloud.points(),
            points_used: body.count,
            points_per_m2: body.spacing.powi(-2),
            height_unit: cloud.frame.height_unit,
            cols: blocking.grid.cols,
            rows: blocking.grid.rows,
            cell_m: blocking.rules.cell,
            max_gap_m: blocking.rules.max_gap,
            void_cells: (blocking.grid.cols * blocking.grid.rows) as u64 - sigmas.cells(),
            survey_error_m: self.survey_error(),
            median_sigma_m: sigmas.quantile(0.5),
            sigma_95_m: sigmas.quantile(0.95),
            canopy_pct: (1000.0 * canopy as f64 / sampled.max(1) as f64).round() / 10.0,
            with_obstacles: self.with_obstacles,
            warnings,
        };
        let parameters = [crate::options::parameters(self), serde_json::Value::Null];
        let mut provenance = report::provenance("grid", cloud.frame.crs.as_ref(), parameters);
        provenance["result"] = serde_json::json!(gridded);
        Ok((gridded, file.finish(&provenance)?))
    }

    fn take_in(
        &self,
        cloud: &Cloud,
        folder: &Path,
        progress: Progress,
        warnings: &mut Vec<String>,
    ) -> Result<(Spilled, Body)> {
        let mut of_ground = Spiller::new(folder, Paging::OF_GROUND)?;
        let (mut of_others, mut of_shaded) =
            (Spiller::new(folder, Paging::OF_OTHERS)?, Spiller::new(folder, Paging::OF_OTHERS)?);
        let (mut sample, mut read, mut ground) = (Vec::new(), 0, 0);
        progress.plan((cloud.points() / POINTS_A_STEP) as usize);
        cloud.read(self.with_obstacles, warnings, |returns| {
            progress.advance(((read + returns.among) / POINTS_A_STEP - read / POINTS_A_STEP) as usize);
            (read, ground) = (read + returns.among, ground + returns.ground.len() as u64);
            sample.extend(returns.sample);
            progress.check()?;
            let add_others = || of_others.add(&returns.others);
            let (own, others) = rayon::join(
                || of_ground.add(&returns.ground).and_then(|()| of_shaded.add(&returns.shaded)),
                add_others,
            );
            own.and(others)
        })?;
        sample.sort_unstable_by(|one, other| one[1].total_cmp(&other[1]));
        let mut spill =
            Spilled { ground: of_ground.finish()?, others: of_others.finish()?, shaded: of_shaded.finish()?, sample };
        let body = spill.ground.drop_repeats(progress)?.body().ok_or_else(|| {
            let lack =
                format!("its {ground} ground points span no ground, which takes {NEIGHBOURS} that are not in a line");
            Error::input(&self.input.dem, format!("{lack}; check --classes"))
        })?;
        warnings.extend(of_strays(&body, &cloud.frame));
        Ok((spill, body))
    }

    fn doubts(&self, blocking: &Blocking, sigmas: &Sigmas) -> Vec<String> {
        let mut doubts = Vec::new();
        let (largest, cell) = sigmas.largest;
        if f64::from(largest) > SUSPECT_SIGMA + blocking.rules.cell {
            let [x, y] = blocking.grid.position(cell.map(|index| index as f64));
            doubts.push(format!(
                "σ reaches {largest:.0} m at {x:.6},{y:.6}; unless that is a cliff, a stray point there is classed as ground"
            ));
        }
        if sigmas.cells() < (blocking.grid.cols * blocking.grid.rows) as u64 / 100 {
            doubts.push("ground fills under 1% of the grid; if some points or files lie far from the rest, leave them out with --bbox".into());
        }
        doubts.extend(self.survey_error().is_none().then(|| summary::NO_SURVEY_ERROR.into()));
        doubts
    }
}

fn of_strays(body: &Body, frame: &Frame) -> Option<String> {
    let [x, y] = [0, 1].map(|axis| body.stray.map(|stray| stray[axis] / frame.metres[axis]));
    let count = body.strays;
    Some(format!("{count} stray ground points lie far outside the rest, one at {:.6},{:.6}, and are left out", x?, y?))
}

struct Painted {
    file: GriddedFile,
    sigmas: Sigmas,
    /// How many of the sampled returns are over the ground, and how many of those are of trees or buildings.
    sampled: usize,
    canopy: usize,
}

fn paint(blocking: &Blocking, spill: &Spilled, file: GriddedFile, progress: Progress) -> Result<Painted> {
    let (cols, rows) = (blocking.grid.cols, blocking.grid.rows);
    let [across, down] = [cols, rows].map(|count| count.div_ceil(PATCH));
    let outlet = Mutex::new(Painted { file, sigmas: Sigmas::default(), sampled: 0, canopy: 0 });
    let paint_patch = |patch: usize| {
        let [col, row] = [patch % across, patch / across].map(|index| (index * PATCH) as i64);
        let window = Window { col, row, cols: PATCH, rows: PATCH }.clipped(rows, cols);
        let cells = blocking.cells(window, spill, progress)?;
        if cells.iter().all(|cell| cell.height.is_nan()) {
            return Ok(());
        }
        let [first, end] =
            blocking.surroundings(window, 0.0).map(|[_, y]| spill.sample.partition_point(|spot| spot[1] < y));
        let sample = &spill.sample[first..end.max(first)];
        let verdicts = Vec::from_iter(are_canopy(sample, blocking.block(window), &cells, &blocking.rules));
        let Painted { file, sigmas, sampled, canopy } = &mut *outlet.lock().unwrap_or_else(PoisonError::into_inner);
        *sampled += verdicts.len();
        *canopy += verdicts.into_iter().filter(|&is_canopy| is_canopy).count();
        sigmas.add(cells.iter().copied().zip(window.cells()));
        file.write(window, &cells)
    };
    progress.plan(across * down);
    parallel::try_map(0..across * down, |patch| progress.step(|| paint_patch(patch)))?;
    Ok(outlet.into_inner().unwrap_or_else(PoisonError::into_inner))
}
