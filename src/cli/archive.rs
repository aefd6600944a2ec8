//! `run` and `merge`: the commands on a pipeline file.

use std::path::Path;

use super::console::{Console, printable};
use super::{Ending, listed, print_result};
use crate::error::{Result, some_of};
use crate::pipeline::{Finished, Log, Outcome, Pipeline, Shard};
use crate::task::{Counts, Observer, Seen, obstacle_facts};

impl Log for Console {
    /// A cached survey is silent, so that the log of a night is what changed in it.
    fn survey(&self, outcome: &Outcome) {
        let name = &outcome.name;
        if let Some(cause) = &outcome.failure {
            self.complain("failed", &format!("{name}: {cause}"));
        } else if outcome.solved_blocks > 0 {
            self.say(&format!("solved {name}: {} of {} blocks", outcome.solved_blocks, outcome.blocks));
        }
    }
}

/// `--threads` overrides the file's.
pub(super) fn load(path: &Path, threads: Option<usize>, console: &Console) -> Result<Pipeline> {
    let mut pipeline = Pipeline::load(path, console)?;
    pipeline.threads = threads.or(pipeline.threads);
    Ok(pipeline)
}

pub(super) fn dry_run(pipeline: &Pipeline, console: &Console) -> Result<Ending> {
    let line = |(state, outcome): &(&str, Outcome)| {
        let cause = outcome.failure.as_ref().map_or(String::new(), |cause| format!(": {cause}"));
        if let Some(warning) = &outcome.unwatched {
            console.warning(&format!("{}: {warning}", outcome.name));
        }
        printable(&format!("{state:<10} {}{cause}", outcome.name)) + "\n"
    };
    print_result(&pipeline.dry_run(console)?.iter().map(line).collect::<String>())
}

pub(super) fn run(pipeline: &Pipeline, shard: Option<Shard>, console: &Console) -> Result<Ending> {
    console.catch_signals();
    let finished = pipeline.run(shard, console)?;
    let Some(shard) = shard else { return Ok(summarise(pipeline, &finished, console)) };
    console.end_progress();
    let blocks: usize = finished.outcomes.iter().map(|outcome| outcome.solved_blocks).sum();
    let next = match finished.outcomes.iter().any(|outcome| outcome.is_waiting) {
        true => "Its next stage needs the regions of other shards; when all are done, run each again.",
        false => "When all shards are done, `watchtower merge` writes the report.",
    };
    console.say(&format!("Shard {shard} solved {blocks} blocks. {next}"));
    Ok(ending(&finished))
}

pub(super) fn merge(pipeline: &Pipeline, console: &Console) -> Result<Ending> {
    console.catch_signals();
    Ok(summarise(pipeline, &pipeline.merge(console)?, console))
}

fn ending(finished: &Finished) -> Ending {
    if finished.outcomes.iter().any(Outcome::has_failures) { Ending::PartlyFailed } else { Ending::Complete }
}

fn summarise(pipeline: &Pipeline, finished: &Finished, console: &Console) -> Ending {
    console.end_progress();
    let outcomes = &finished.outcomes;
    let failed = outcomes.iter().filter(|outcome| outcome.failure.is_some()).count();
    let solved = outcomes.iter().filter(|outcome| outcome.failure.is_none() && outcome.solved_blocks > 0).count();
    console.say(&format!(
        "Surveys    {}: {solved} solved, {} cached, {failed} failed",
        outcomes.len(),
        outcomes.len() - solved - failed
    ));
    for (index, task) in pipeline.tasks().iter().enumerate() {
        let mut total = Counts::default();
        outcomes.iter().filter_map(|outcome| outcome.counts.get(index)).for_each(|&counts| total.add(counts));
        console.say(&format!("Rows       {}, {}: {total}", task.name(), task.kind().scenario()));
        if total.failed > 0 {
            console.complain("error", &format!("{} rows failed; the report's `message` column says why", total.failed));
        }
    }
    let network = Outcome::joined_network(outcomes);
    let counted = outcomes.iter().filter(|outcome| outcome.network.is_some_and(|own| !own.is_bare_earth)).count();
    let rule =
        (counted > 0).then(|| format!("counted in the networks of {counted} of {} surveys", outcomes.len() - failed));
    for fact in obstacle_facts(rule.as_deref(), network.as_ref().map(Seen::ground_of)) {
        console.say(&format!("{:<10} {}", fact.label, fact.text));
    }
    if let Some(network) = network {
        console.say(&format!("Networks   {}", network.in_words()));
        network.targets_in_words().inspect(|words| console.say(&format!("Targets    {words}")));
        if !network.reached {
            let short = outcomes.iter().filter(|outcome| outcome.network.is_some_and(|own| !own.reached));
            let names = some_of(short.map(|outcome| &outcome.name));
            console.say(&format!("Goal       not reached in {names}; the manifest says why"));
        }
    }
    console.say(&format!(
        "{:<10} {}",
        if finished.were_rewritten { "Wrote" } else { "Unchanged" },
        listed(&finished.reports)
    ));
    console.say(&format!("Manifest   {}", pipeline.manifest().display()));
    ending(finished)
}
