//! Multipliers for one region's demands, where a tower pays only for the piece of its view that lies there.

use super::ascent::Ascent;
use super::pricing::Scale;
use super::proof::{Claim, Proof, UNIT};
use crate::solve::cover::allowance::Allowance;
use crate::solve::cover::crew::Crew;
use crate::solve::cover::demands::{Demands, Weight};
use crate::solve::cover::instance::{Column, Columns, Cost, Demand, Price, Prices, Site, Stopped};
use crate::solve::cover::sets::{DenseSet, Member, SparseSet};

/// Of the dearest piece. Whole prices only guide the relaxation here, so their rounding proves nothing wrong.
const PARTS_OF_A_PRICE: f64 = 65_536.0;

pub(crate) struct Piece {
    pub price: f64,
    /// It is not empty.
    pub view: SparseSet<Demand>,
    /// Whether it is of one of the network's towers.
    pub is_chosen: bool,
}

/// In the unit of the prices.
#[derive(Default)]
pub(crate) struct Valued {
    /// What a network must collect for each demand that it serves.
    pub dues: Vec<(Demand, f64)>,
    /// What each piece collects.
    pub loads: Vec<f64>,
}

/// The pieces together serve all the `demands`. The multipliers suit a network that leaves as much short as the chosen pieces do,
/// or else `least_spare`.
pub(crate) fn value(
    demands: &Demands,
    pieces: &[Piece],
    least_spare: Weight,
    (cells_in_reach, effort): (usize, f64),
    crew: &dyn Crew,
) -> Result<Valued, Stopped> {
    let sites = DenseSet::of(pieces.len().div_ceil(64), (0..pieces.len()).map(Site::numbered));
    let dearest = pieces.iter().map(|piece| piece.price).fold(f64::MIN_POSITIVE, f64::max);
    let prices = Prices::new(&sites, |site| (PARTS_OF_A_PRICE * (pieces[site.number()].price / dearest)) as Price + 1);
    let (view, price) = (|site: Site| &pieces[site.number()].view, |site: Site| Cost::from(prices.of(site)));
    let mut towers = Vec::from_iter(sites.members().filter(|site| pieces[site.number()].is_chosen));
    // With no multipliers, its demands would seem to cost nothing.
    if towers.is_empty() {
        towers.extend(
            sites
                .members()
                .max_by_key(|&site| (demands.weights.within(view(site), demands.open()) << 16) / price(site)),
        );
    }
    if towers.is_empty() || demands.open().count() == 0 {
        return Ok(Valued::default());
    }
    let spare = demands.missed_by(towers.iter().map(|&site| view(site))).max(least_spare);
    let claim = Claim::Cost { spare: spare.min(demands.open_weight() - 1) };
    let usual = towers.iter().map(|&site| price(site)).max().unwrap_or(1) as f32;
    let work = Allowance::of(cells_in_reach, demands, effort, towers.len()).relaxation;
    let columns: Columns = sites.members().map(|site| Column::of_set(site, prices.of(site), view(site))).collect();
    let ascent = Ascent { claim, attained: Cost::MAX, work, scale: Scale { prices: &prices, usual }, crew };
    let relaxed = ascent.over_columns(demands, columns, &towers)?;

    let proof = Proof::new(&relaxed.multipliers, demands, claim, crew);
    let unit = f64::from(usual / UNIT) * dearest / PARTS_OF_A_PRICE;
    let due = |(demand, whole): (Demand, u32)| (demand, unit * f64::from(whole) * demands.need(demand) as f64);
    let loads = crew.map(&mut Vec::from_iter(pieces), |piece| unit * proof.load(&piece.view) as f64);
    Ok(Valued { dues: proof.certificate().into_iter().map(due).collect(), loads })
}
