//! The commands on one survey: the tasks, and `info`.

use std::time::Instant;

use super::console::{Console, printable};
use super::{Ending, listed, print_result};
use crate::error::Result;
use crate::job::Job;
use crate::survey::{Input, Survey, Tally, survey_name};
use crate::task::{Kind, Observer, Tiles, Tiling};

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
    console.say(&format!("Wrote      {}{witnesses}", listed(&job.outputs)));
    if counts.failed == 0 {
        return Ok(Ending::Complete);
    }
    console.complain("error", &format!("{} rows failed; the report's `message` column says why", counts.failed));
    Ok(Ending::PartlyFailed)
}

pub(super) fn info(input: &Input, tile_size: usize, console: &Console) -> Result<Ending> {
    Tiles { tile_size, ..Tiles::default() }.validate()?;
    let survey = Survey::inspect(input, survey_name(&input.dem))?;
    let tiling = Tiling::new(survey.grid(), tile_size);
    let (mut tally, mut with_ground) = (Tally::default(), 0);
    console.planned(tiling.count);
    for tile in 0..tiling.count {
        let (window, own) = tiling.window(tile);
        with_ground += usize::from(survey.read(window, own, &mut tally)?.has_ground(window.cols));
        console.finished(1);
    }
    console.end_progress();
    let range =
        |range: Option<[f64; 2]>| range.map_or("none".into(), |[least, most]| format!("{least:.3} to {most:.3} m"));
    let voids = tally.without_height + tally.without_error;
    let mut facts = survey.facts();
    facts.extend([
        ("Voids", format!("{:.1}% ({voids} of {} cells)", tally.percent(voids), tally.cells)),
        ("Heights", range(tally.heights)),
        ("Error range", range(tally.errors.filter(|_| survey.has_errors()))),
        ("Tiles", format!("{} of {tile_size} steps, {with_ground} with ground", tiling.count)),
    ]);
    survey.description.warnings.iter().chain(&tally.warnings()).for_each(|warning| console.warning(warning));
    print_result(&facts.iter().map(|(label, fact)| format!("{label:<12} {}\n", printable(fact))).collect::<String>())
}
