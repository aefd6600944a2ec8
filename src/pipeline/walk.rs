//! The order in which surveys are taken: side by side, and then one by one those that have regions to plan.

use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::advance::{Advance, Mode, Outcome, Turn};
use super::cache::Cache;
use super::discover::Listed;
use super::{Log, Pipeline};
use crate::error::{Error, Result};
use crate::task::with_pool;

impl Pipeline {
    /// The outcomes are in the order of the surveys.
    pub(super) fn walk(&self, surveys: &[Listed], cache: &Cache, mode: Mode, log: &dyn Log) -> Result<Vec<Outcome>> {
        let advance = Advance { pipeline: self, cache, mode, observer: log, meshes: Default::default() };
        let take = |turn: &mut Turn| {
            let outcome = advance.survey(turn)?;
            outcome.iter().filter(|_| mode != Mode::Look).for_each(|outcome| log.survey(outcome));
            Ok::<_, Error>(outcome)
        };
        // A waiting thread would take up survey upon survey. With one queue each, no more are open than threads.
        let next = AtomicUsize::new(0);
        // Shards begin at different surveys, so that each has other clouds to grid.
        let first = if let Mode::Solve(Some(shard)) = mode { shard.first_of(surveys.len()) } else { 0 };
        let queue = || {
            let mut taken = Vec::new();
            while let place = next.fetch_add(1, Ordering::Relaxed)
                && place < surveys.len()
            {
                let index = (first + place) % surveys.len();
                let mut turn = Turn::first(&surveys[index], log);
                let outcome = take(&mut turn).inspect_err(|_| next.store(surveys.len(), Ordering::Relaxed))?;
                taken.push((index, outcome.ok_or(turn)));
            }
            Ok(taken)
        };
        with_pool(self.threads, |pool| {
            // No thread may start its queue in the midst of another's work, and then wait there for a cloud's lock.
            let all_here = Barrier::new(pool.current_num_threads());
            let queues = pool.broadcast(|_| {
                all_here.wait();
                queue()
            });
            let mut taken = Vec::from_iter(queues.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten());
            taken.sort_by_key(|&(index, _)| index);
            let alone = |mut turn: Turn| {
                turn.is_alone = true;
                pool.install(|| take(&mut turn)).transpose()
            };
            taken.into_iter().filter_map(|(_, own)| own.map_or_else(alone, |outcome| Some(Ok(outcome)))).collect()
        })
    }
}
