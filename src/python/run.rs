//! One task on a survey in memory, from its options to its reply.

use std::time::Instant;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::buffers::{Buffer, Buffers};
use super::layers;
use super::painter::WholeRaster;
use crate::content::{Layer, Subject};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::survey::memory::Memory;
use crate::survey::{Description, Input, Survey};
use crate::task::{
    Announcer, Batch, Context, HAS_GAPS, InMemory, Kind, Observer, Outlets, Progress, Summary, Task, run_stages,
    with_pool,
};
use crate::terrain::GridMeshes;

#[derive(Deserialize)]
pub(super) struct Request {
    task: String,
    /// Each a key and its value, as a command line has it.
    settings: Vec<(String, String)>,
    threads: Option<usize>,
    pub memory: Memory,
}

impl Request {
    fn options(&self) -> Result<(Input, Task)> {
        let task = Task::all().into_iter().find(|task| task.name() == self.task);
        let (mut input, mut task) =
            (Input::new(""), task.ok_or(Error::Options(format!("there is no task {}", self.task)))?);
        for setting in task.table().into_iter().chain(input.table()) {
            for (key, text) in self.settings.iter().filter(|(key, _)| key == setting.key) {
                let refuse = |cause| Error::Options(format!("--{} cannot be {text}: {cause}", key.replace('_', "-")));
                setting.field.set(text.as_ref()).map_err(refuse)?;
            }
        }
        Ok((input, task))
    }

    pub fn run(self, observer: &dyn Observer) -> Result<(String, Vec<Buffer>)> {
        let ((input, task), started) = (self.options()?, Instant::now());
        let (task, observer) = (task.kind(), Announcer::new(observer, String::new()));
        task.validate()?;
        // All on a pool of its own: the global one would not outlive a fork, which `multiprocessing` makes.
        with_pool(self.threads, |pool| {
            pool.install(|| {
                let survey = Survey::in_memory(self.memory, &input, task.obstacles())?;
                let (batch, raster) = solve(task, &survey, Progress(&observer))?;
                let mut summary = Summary::new(&survey.description);
                summary.add(&batch);
                if summary.counts.rows() == 0 && summary.seen.is_none() {
                    return Err(task.no_rows(&input.dem, &batch.tally));
                }
                batch.tally.warnings().iter().chain(&batch.warnings).for_each(|warning| observer.warning(warning));
                let facts = task.facts(&summary, started.elapsed().as_secs_f64());
                let (grid, mut buffers) = (survey.grid(), Buffers::default());
                let reply = json!({
                    "warnings": observer.said(),
                    "summary": Vec::from_iter(facts.iter().map(|fact| [fact.label, &fact.text])),
                    "result": result(&summary),
                    "transform": grid.geo_transform(),
                    "shape": [grid.rows, grid.cols],
                    "raster": raster.map(|raster| raster.finish(&mut buffers)),
                    "layers": tables(task, &survey.description, &batch, &mut buffers),
                });
                Ok((reply.to_string(), buffers.0))
            })
        })
    }
}

fn solve(task: &dyn Kind, survey: &Survey, progress: Progress) -> Result<(Batch, Option<WholeRaster>)> {
    let (meshes, mut warnings) = (GridMeshes::default(), survey.description.warnings.clone());
    let mut work = task.work(Context { survey, meshes: &meshes, warnings: &mut warnings })?;
    // An array has no gaps.
    warnings.iter().filter(|&warning| warning != HAS_GAPS).for_each(|warning| progress.warn(warning));
    work.stages().map(|stages| run_stages(stages, &InMemory::default(), progress)).transpose()?;
    let raster = work.canvas().map(|canvas| WholeRaster::new(canvas, survey.grid()));
    let painter = raster.as_ref().map(|raster| raster as _);
    let outlets = Outlets {
        progress,
        witnesses: None,
        certificate: None,
        painter,
        has_map: false,
        has_polygons: false,
        has_profiles: false,
    };
    let (units, chunk) = (work.units(), work.units_at_once(rayon::current_num_threads()));
    let batches = (0..units).step_by(chunk).map(|first| work.solve(first..units.min(first + chunk), outlets));
    Ok((Batch::joined(batches)?, raster))
}

fn result(summary: &Summary) -> Value {
    match summary {
        Summary { network: Some(network), .. } => network.recorded(),
        Summary { seen: Some(seen), .. } => seen.recorded(),
        Summary { links: Some(counts), .. } => json!(counts),
        Summary { counts, .. } => json!(counts),
    }
}

/// By name, that of the rows first.
fn tables(task: &dyn Kind, survey: &Description, batch: &Batch, buffers: &mut Buffers) -> Map<String, Value> {
    let (layout, mut tables) = (task.layout(), Map::new());
    let of_rows = (layout.subject != Subject::Viewshed).then(|| Layer::of_rows(&layout));
    for layer in of_rows.iter().chain(&layout.layers) {
        tables.insert(layer.name.into(), layers::of_records(layer, survey, task.scenario(), &batch.records, buffers));
    }
    if let Some((_, sights)) = batch.network.as_ref().filter(|_| layout.has_targets) {
        tables.insert("targets".into(), layers::of_targets(survey, &sights.targets, buffers));
    }
    tables
}
