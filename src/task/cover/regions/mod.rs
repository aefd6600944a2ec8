//! A survey that is planned in regions. Its stages leave the network. Then its first unit gives the rows, and each of the others
//! draws one piece of what is seen.

mod phases;
mod report;

use std::collections::HashMap;

use super::brief::Brief;
use super::census::Census;
use super::division::Division;
use super::pictures;
use crate::content::Canvas;
use crate::error::Result;
use crate::solve::network::regions::{Count, Draft, Ledger, NewTower};
use crate::task::stages::Stages;
use crate::task::work::{Batch, Outlets, Work};
pub(super) use phases::PHASES;
use report::Gathered;

pub(super) struct Regions<'a> {
    brief: Brief<'a>,
    division: Division,
    /// All that follows is filled in as the stages close.
    census: Census,
    warnings: Vec<String>,
    draft: Draft,
    ledger: Ledger,
    /// In the order of building.
    ranking: Vec<Entrant>,
    count: Count,
    gathered: Gathered,
}

/// A tower of the finished network.
#[derive(Clone, Copy)]
enum Entrant {
    /// Its position among those.
    Existing(usize),
    New(NewTower),
}

impl<'a> Regions<'a> {
    pub fn new(brief: Brief<'a>, division: Division) -> Self {
        let (census, warnings, draft, ledger, ranking, count) = Default::default();
        Self {
            brief,
            division,
            census,
            warnings,
            draft,
            ledger,
            ranking,
            count,
            gathered: Gathered::new(division.survey),
        }
    }

    fn cell_of(&self, entrant: Entrant) -> [i64; 2] {
        match entrant {
            Entrant::Existing(index) => self.brief.existing[index].cell,
            Entrant::New(tower) => tower.cell,
        }
    }

    /// The existing towers and then the new, each by what it adds.
    fn rank(&mut self, gains: &HashMap<[i64; 2], f64>) {
        let existing = (0..self.brief.existing.len()).map(Entrant::Existing);
        let mut ranking = Vec::from_iter(existing.chain(self.draft.towers.iter().copied().map(Entrant::New)));
        ranking.sort_by_cached_key(|&entrant| {
            let gain = gains.get(&self.cell_of(entrant)).copied().unwrap_or_default();
            (matches!(entrant, Entrant::New(_)), std::cmp::Reverse(gain.to_bits()))
        });
        self.ranking = ranking;
    }
}

impl Work for Regions<'_> {
    fn stages(&mut self) -> Option<&mut dyn Stages> {
        Some(self)
    }

    fn units(&self) -> usize {
        1 + self.pieces().count()
    }

    /// A raster's patches are stored in the order that they are painted.
    fn units_at_once(&self, _threads: usize) -> usize {
        1
    }

    fn canvas(&self) -> Option<Canvas> {
        Some(pictures::canvas(self.division.survey))
    }

    fn solve_unit(&self, unit: usize, outlets: Outlets) -> Result<Batch> {
        unit.checked_sub(1).map_or_else(|| self.rows(), |piece| self.draw(piece, outlets))
    }
}
