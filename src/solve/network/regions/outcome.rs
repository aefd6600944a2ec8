//! From the sums over all regions to the answer.

use super::count::Count;
use super::draft::{Draft, Totals};
use super::ledger::Ledger;
use crate::solve::cover::Shortfall;
use crate::solve::network::question::Aim;
use crate::solve::network::request::Verdict;
use crate::solve::network::summary::{Network, Role};

/// What the sums do not tell of a question.
pub(crate) struct Setting<'a> {
    pub aim: Aim<'a>,
    pub existing: usize,
    pub is_weighted: bool,
    pub has_site_costs: bool,
    /// The most demands that one tower could see.
    pub most_in_reach: usize,
}

/// Its network says nothing yet of targets or of obstacles.
pub(crate) struct Outcome {
    pub network: Network,
    /// By rank.
    pub roles: Vec<Role>,
    pub verdict: Verdict,
}

impl Draft {
    /// Whether some rule for sites may be to blame.
    pub(super) fn is_stuck(&self, aim: Aim) -> bool {
        let is_idle = self.towers.is_empty() && aim.percent().is_none();
        aim.towers != Some(0) && (!self.is_reached(self.balance.missing) || is_idle)
    }

    fn percent(&self, worth: f64) -> f64 {
        (100.0 * worth / self.totals.worth).min(100.0)
    }

    pub fn outcome(&self, count: &Count, ledger: &Ledger, setting: &Setting) -> Outcome {
        let (&Setting { aim, existing, .. }, mut so_far) = (setting, 0.0);
        let roles = Vec::from_iter(count.towers.iter().map(|(&rank, own)| {
            so_far += own.added;
            let [alone, sole, cumulative] = [own.alone, own.sole, so_far].map(|worth| self.percent(worth));
            Role { rank, is_existing: rank <= existing, alone, sole, cumulative, cost: Some(own.cost), parent: None }
        }));
        let Totals { worth, ground, covered, covered_weight, without_obstacle_data, .. } = self.totals;
        let (heights, shares) =
            (|| self.towers.iter().map(|tower| tower.height), count.served.map(|own| self.percent(own)));
        let mut network = Network {
            towers: self.towers.len(),
            existing,
            height: heights().reduce(f64::max).unwrap_or(if aim.towers == Some(0) { 0.0 } else { aim.tallest() }),
            least_height: heights().reduce(f64::min),
            cost: (!aim.masts.is_empty()).then(|| roles.iter().fold(0.0, |sum, role| sum + role.cost())),
            reached: self.is_reached(count.missing),
            ground,
            weight: setting.is_weighted.then_some(worth),
            covered,
            covered_weight,
            without_obstacle_data,
            optimistic: shares[0],
            nominal: shares[1],
            guaranteed: shares[2],
            ..Network::NONE
        };
        if !count.sampled.is_empty() {
            network.add_samples(count.sampled.iter().map(|&served| self.percent(served)).collect(), aim);
        }
        match self.limits.budget.filter(|_| self.spends_budget()) {
            Some(budget) => self.bound_share(budget, count.missing, ledger, setting, &mut network),
            None => self.bound_cost(count.missing, ledger, setting, &mut network),
        }
        Outcome { verdict: self.verdict(count, &network, aim), network, roles }
    }

    /// The least price of a tower, and the most worth that one could see.
    fn best_buy(&self, setting: &Setting) -> [f64; 2] {
        [self.totals.prices.map_or(0.0, |prices| prices[0]), self.totals.heaviest * setting.most_in_reach as f64]
    }

    /// Over all sites, it is what holds if nothing is hidden, unless all were candidates.
    fn bound_cost(&self, missing: f64, ledger: &Ledger, setting: &Setting, network: &mut Network) {
        let (aim, [cheapest, most_seen]) = (setting.aim, self.best_buy(setting));
        let spare = self.limits.spare.unwrap_or_default().max(missing);
        let at_least = |towers: f64| (towers - 1e-6).ceil().max(0.0);
        let by_reach = cheapest * at_least((ledger.open - spare) / most_seen);
        let mut closer = ledger.least_price(spare).max(by_reach);
        let is_of_one_kind = aim.masts.len() <= 1 && !setting.has_site_costs;
        if is_of_one_kind {
            let towers = if cheapest > 0.0 { at_least(closer / cheapest) } else { 0.0 };
            (network.lower_bound, closer) = (Some(towers as usize), towers * cheapest);
            network.is_bound_over_all_sites = !self.totals.has_many_sites;
        }
        // Where priced towers were only counted, each costs at least its mast.
        let cost = |price: f64| price * if aim.towers.is_some() { aim.choice()[0].cost } else { 1.0 };
        (network.cost_bound, network.candidate_cost_bound) =
            self.over_sites_and_candidates(cost(by_reach), cost(closer));
    }

    fn bound_share(&self, budget: f64, missing: f64, ledger: &Ledger, setting: &Setting, network: &mut Network) {
        if setting.aim.towers == Some(0) {
            network.share_bound = Some(self.percent(self.totals.worth - missing));
            return;
        }
        let [cheapest, most_seen] = self.best_buy(setting);
        let by_reach = (ledger.open - (budget / cheapest + 1e-6).floor() * most_seen).max(0.0);
        let share = |least: f64| self.percent(self.totals.worth - least.min(missing));
        (network.share_bound, network.candidate_share_bound) =
            self.over_sites_and_candidates(share(by_reach), share(ledger.least_missing(budget).max(by_reach)));
    }

    fn over_sites_and_candidates(&self, by_reach: f64, closer: f64) -> (Option<f64>, Option<f64>) {
        if self.totals.has_many_sites { (Some(by_reach), Some(closer)) } else { (Some(closer), None) }
    }

    fn verdict(&self, count: &Count, network: &Network, aim: Aim) -> Verdict {
        let in_any_region = |shortfall| self.shortfalls.contains(&shortfall).then_some(shortfall);
        let cheapest = self.totals.prices.map(|prices| prices[0]);
        let is_spent = |budget: f64| budget - self.balance.price < cheapest.unwrap_or_default();
        let unmet = match self.limits.budget.is_some_and(is_spent) {
            true => Shortfall::TooFewTowers,
            false => in_any_region(Shortfall::Rules).unwrap_or(Shortfall::Uncoverable { weight: 1, is_exact: false }),
        };
        let mut binding = Vec::from_iter(&count.binding);
        binding.sort_by(|one, other| other.1.total_cmp(one.1));
        Verdict {
            shortfall: in_any_region(Shortfall::TooManyTowers).or(Some(unmet)).filter(|_| !network.reached),
            unit_share: self.percent(count.missing),
            binding: binding.into_iter().map(|(flag, _)| flag.clone()).collect(),
            cheapest,
            crossed: (aim.redundancy > 1 && aim.min_angle.is_none()).then(|| self.percent(count.crossed)),
        }
    }
}
