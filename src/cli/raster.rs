//! The commands on one survey: the tasks, `grid`, `calibrate` and `info`.

use std::time::Instant;

use super::args::{CalibrateArgs, GridArgs};
use super::console::{Console, printable};
use super::{Ending, listed, print_result};
use crate::cloud::{Gridding, Opened, StandIn};
use crate::error::{Result, shown};
use crate::job::{Calibrate, Job};
use crate::options;
use crate::report::Staging;
use crate::survey::{Delivery, Input, NOTABLE_CANOPY, Obstacles, Tally, survey_name};
use crate::task::{Announcer, Kind, Observer, Progress, Tiles, Tiling, with_pool};

pub(super) fn solve(job: &Job, console: &Console) -> Result<Ending> {
    console.catch_signals();
    let start = Instant::now();
    let summary = job.run(console)?;
    console.end_progress();
    let (task, counts) = (job.task.kind(), summary.counts);
    for fact in task.facts(&summary, start.elapsed().as_secs_f64()) {
        console.say(&format!("{:<10} {}", fact.label, fact.text));
    }
    let witnesses = task.witnesses().map_or(String::new(), |folder| format!(", and witnesses in {}", folder.display()));
    console.say(&format!("Wrote      {}{witnesses}", listed(&job.files())));
    if counts.failed == 0 {
        return Ok(Ending::Complete);
    }
    console.complain("error", &format!("{} rows failed; the report's `message` column says why", counts.failed));
    Ok(Ending::PartlyFailed)
}

pub(super) fn grid(args: &GridArgs, threads: Option<usize>, console: &Console) -> Result<Ending> {
    console.catch_signals();
    let (start, gridding) = (Instant::now(), &args.gridding.0);
    gridding.check_target(&args.output, args.overwrite)?;
    let announcer = Announcer::new(console, String::new());
    let (gridded, staging) =
        with_pool(threads, |pool| pool.install(|| gridding.write(&args.output, Progress(&announcer))))?;
    Staging::commit([staging])?;
    console.end_progress();
    gridded.warnings.iter().for_each(|warning| announcer.warning(warning));
    if !gridded.with_obstacles && gridded.canopy_pct >= NOTABLE_CANOPY {
        let share = gridded.canopy_pct;
        announcer.warning(&format!(
            "{share:.0}% of its ground is under trees or buildings; to count them, pass --with-obstacles"
        ));
    }
    let ending =
        [("Time", format!("{:.1} s", start.elapsed().as_secs_f64())), ("Wrote", args.output.display().to_string())];
    for (label, fact) in gridded.facts().into_iter().chain(ending) {
        console.say(&format!("{label:<10} {fact}"));
    }
    Ok(Ending::Complete)
}

pub(super) fn calibrate(args: CalibrateArgs, threads: Option<usize>, console: &Console) -> Result<Ending> {
    console.catch_signals();
    let CalibrateArgs { reference, reference_unit, output: outputs, overwrite, input } = args;
    let calibrate = Calibrate { input: input.0.0, reference, reference_unit, outputs, overwrite, threads };
    let learnt = calibrate.run(console)?;
    console.end_progress();
    for (label, fact) in learnt.facts().into_iter().chain([("Wrote", listed(&calibrate.outputs))]) {
        console.say(&format!("{label:<11} {fact}"));
    }
    Ok(Ending::Complete)
}

pub(super) fn info(
    input: &Input,
    obstacles: &Obstacles,
    tile_size: usize,
    threads: Option<usize>,
    console: &Console,
) -> Result<Ending> {
    Tiles { tile_size, ..Tiles::default() }.validate().and(obstacles.validate())?;
    let announcer = Announcer::new(console, String::new());
    let grid = |cloud: &Gridding| {
        console.catch_signals();
        with_pool(threads, |pool| {
            pool.install(|| StandIn::temporary(cloud, &std::env::temp_dir(), Progress(&announcer)))
        })
    };
    let opened = Opened::new(input, survey_name(&input.dem), Some(obstacles), grid)?;
    let survey = &opened.survey;
    let tiling = Tiling::new(survey.grid(), tile_size);
    let (mut tally, mut with_ground) = (Tally::default(), 0);
    console.planned(tiling.count);
    for tile in 0..tiling.count {
        let (window, own) = tiling.window(tile);
        let cells = Progress(console).step(|| survey.read_ground(window, own, &mut tally))?;
        with_ground += usize::from(cells.is_some());
    }
    console.end_progress();
    let range =
        |range: Option<[f64; 2]>| range.map_or("none".into(), |[least, most]| format!("{least:.3} to {most:.3} m"));
    let voids = tally.without_height + tally.without_error;
    let mut facts = survey.facts();
    if let Some(gridded) = opened.gridded() {
        // What these say of the temporary file would mislead.
        facts.retain(|(label, _)| !["File", "Height unit", "Nodata"].contains(label));
        let of_cloud = gridded.facts().into_iter().filter(|(label, _)| !["Grid", "Voids"].contains(label));
        facts.splice(0..0, [("File", format!("{} (a point cloud)", shown(&input.dem)))].into_iter().chain(of_cloud));
    }
    facts.extend([
        ("Voids", format!("{:.1}% ({voids} of {} cells)", tally.percent(voids), tally.cells)),
        ("Heights", range(tally.heights)),
        ("Error range", range(tally.errors.filter(|_| survey.has_errors()))),
        ("Tiles", format!("{} of {tile_size} steps, {with_ground} with ground", tiling.count)),
    ]);
    facts.extend(survey.description.correlation.clone().map(|correlation| ("Correlation", correlation)));
    let mut doubts = Vec::new();
    facts.extend(with_pool(threads, |pool| {
        pool.install(|| survey.obstacle_facts(&mut doubts, &|| Progress(console).check()))
    })?);
    for name in options::files(input) {
        let mut verdicts = Vec::from_iter(Delivery::of(&name)?.verdicts);
        verdicts.sort_by_key(|&(_, verdict)| verdict);
        facts.extend(verdicts.into_iter().map(|(file, verdict)| (verdict.label(), file.display().to_string())));
    }
    survey
        .description
        .warnings
        .iter()
        .chain(&tally.warnings())
        .chain(&doubts)
        .for_each(|warning| announcer.warning(warning));
    print_result(&facts.iter().map(|(label, fact)| format!("{label:<12} {}\n", printable(fact))).collect::<String>())
}
