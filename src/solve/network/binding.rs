//! Which of the rules for sites keeps a share out of reach.

use super::search::Search;
use crate::solve::cover::{Demand, DenseSet, Site, Stopped};

/// How many of the demands that stay short are looked from.
const MOST_TRIED: usize = 128;

impl Search<'_> {
    /// The flags of the rules without which more could be seen, the most binding first. If no one rule is to blame but they
    /// are together, all of them.
    pub fn binding_rules(&self, short: &DenseSet<Demand>) -> Result<Vec<String>, Stopped> {
        let (scene, rules) = (self.scene, &self.request.rules);
        let sample = Vec::from_iter(
            short.members().step_by(short.count().div_ceil(MOST_TRIED).max(1)).take_while(|_| !rules.is_empty()),
        );
        let (anywhere, height, scenario): (DenseSet<Site>, _, _) =
            (scene.ground.clone().cast(), self.request.aim.tallest(), self.request.scenario);
        let coverers = scene
            .sweep_each(&sample, |&demand, buffers| scene.coverers(demand, height, scenario, &anywhere, buffers))?;
        let served = |cells: &DenseSet<Site>| -> f64 {
            let has_enough = |index: &usize| {
                coverers[*index].members_within(cells).take(2 + self.demands.need(sample[*index])).count()
                    >= self.demands.need(sample[*index])
            };
            (0..sample.len()).filter(has_enough).map(|index| self.worth.of(sample[index])).sum()
        };
        let without = |dropped: usize| {
            let others = rules.iter().enumerate().filter(|&(index, _)| index != dropped);
            others.fold(anywhere.clone(), |cells, (_, rule)| cells.and(&rule.allowed))
        };
        let with_all = served(&without(rules.len()));
        let mut gains =
            Vec::from_iter((0..rules.len()).map(|index| (served(&without(index)) - with_all, rules[index].flag)));
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        let are_all_to_blame = gains.iter().all(|own| own.0 <= 0.0) && served(&anywhere) > with_all;
        Ok(gains.into_iter().filter(|own| own.0 > 0.0 || are_all_to_blame).map(|own| own.1.into()).collect())
    }
}
