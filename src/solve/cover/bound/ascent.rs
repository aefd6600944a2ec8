//! Improves a relaxation in rounds, with new sites in play for each, and keeps the multipliers that prove most.

use std::borrow::Cow;

use super::pricing::{OverCandidates, Pricing, Scale};
use super::proof::{Claim, Proof, UNIT};
use super::relaxation::{Part, Relaxation};
use crate::solve::cover::crew::Crew;
use crate::solve::cover::demands::Demands;
use crate::solve::cover::instance::{Columns, Demand, Site, Stopped};

/// How often sites come into play: if the rounds take all the work that they may, and at most.
const ROUNDS: usize = 16;
const MOST_ROUNDS: usize = 32;
/// No proof exceeds what the relaxation's own shares cost, so it ends within this much of a usual price from there.
const NEAR_ENOUGH: f64 = 0.01;
/// How many candidates come into play at once, beside four for each tower.
const LEAST_INTAKE: usize = 30;
/// The share that each of the network's towers starts with.
pub(super) const FIRST_SHARE: f32 = 0.8;
/// A site with no share and less than this load for its price leaves play.
const IDLE_LOAD: f32 = 0.6;

/// The best proof of one relaxation.
pub(super) struct Relaxed {
    pub least: u64,
    pub multipliers: Vec<(Demand, f32)>,
}

pub(super) struct Ascent<'a> {
    pub claim: Claim,
    /// What the best network has of what is bounded.
    pub attained: u64,
    /// In steps of one group of demands.
    pub work: f64,
    pub scale: Scale<'a>,
    pub crew: &'a dyn Crew,
}

impl<'a> Ascent<'a> {
    pub fn climb(
        &self,
        demands: &'a Demands,
        start: Vec<Part<'a>>,
        sites: &dyn Pricing<'a>,
    ) -> Result<Relaxed, Stopped> {
        let spare = if let Claim::Cost { spare } = self.claim { spare } else { self.attained };
        let mut relaxation = Relaxation::new(demands, spare, start, self.crew);
        let (mut best, mut spent) = (Relaxed { least: 0, multipliers: Vec::new() }, 0.0);
        for _ in 0..MOST_ROUNDS {
            spent += relaxation.improve(self.work / ROUNDS as f64);
            if self.crew.is_stopped() {
                return Err(Stopped);
            }
            let proof = Proof::new(&relaxation.multipliers, demands, self.claim, self.crew);
            let is_idle =
                |part: &mut Part| part.share == 0.0 && proof.load(&part.view) as f32 <= IDLE_LOAD * UNIT * part.price;
            let mut are_idle = self.crew.map(&mut relaxation.parts, is_idle).into_iter();
            relaxation.parts.retain(|_| are_idle.next() == Some(false));
            let (least, new) = sites.price(&proof, &relaxation.parts.iter().map(|part| part.site).collect());
            relaxation.parts.extend(new);
            if least >= best.least {
                best.least = least;
                best.multipliers.clone_from(&relaxation.multipliers);
            }
            // The best multipliers for a budget are those for the weight that it must leave short.
            if let Claim::Missing { .. } = self.claim {
                relaxation.spare = relaxation.spare.midpoint(best.least.max(relaxation.spare / 4 * 3)).max(1);
            } else if least as f64 >= (relaxation.cost() - NEAR_ENOUGH) * f64::from(self.scale.usual) {
                break;
            }
            if least >= self.attained || spent > self.work {
                break;
            }
        }
        Ok(best)
    }

    /// It starts from the columns on the sites of the `towers`.
    pub fn over_columns(
        &self,
        demands: &'a Demands,
        columns: Columns<'a>,
        towers: &[Site],
    ) -> Result<Relaxed, Stopped> {
        let scale = self.scale;
        let view = |site: &Site| columns.values[columns.values.partition_point(|column| column.site < *site)].view;
        let start = towers.iter().map(|site| scale.part(*site, Cow::Borrowed(view(site)), FIRST_SHARE)).collect();
        let intake = LEAST_INTAKE + 4 * towers.len();
        self.climb(demands, start, &OverCandidates { columns, scale, intake, crew: self.crew })
    }
}
