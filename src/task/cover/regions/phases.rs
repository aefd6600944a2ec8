//! What each region does in each stage, and what is made of all their parts.

use std::collections::HashMap;

use super::Regions;
use crate::error::{Error, Result};
use crate::solve::network::Workers;
use crate::solve::network::regions::{Draft, NewTower, Offer, Pass, Priced, Tiling, Totals};
use crate::task::cover::brief::{Extent, Held};
use crate::task::cover::census::Census;
use crate::task::cover::threads::Threads;
use crate::task::observer::Progress;
use crate::task::stages::{Part, Parts, Stage, Stages};
use crate::terrain::Window;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::task::cover) enum Phase {
    Reading,
    Searching { pass: Pass, shift: usize },
    Pricing,
    Counting,
}

/// The first pass leaves its seams where the next two have none.
pub(in crate::task::cover) const PHASES: [Phase; 7] = [
    Phase::Reading,
    Phase::Searching { pass: Pass::First, shift: 0 },
    Phase::Searching { pass: Pass::Mending, shift: 1 },
    Phase::Searching { pass: Pass::Mending, shift: 2 },
    Phase::Searching { pass: Pass::Mending, shift: 0 },
    Phase::Pricing,
    Phase::Counting,
];

struct About {
    name: &'static str,
    /// Of progress, for a full region.
    steps: usize,
    /// How many a region holds round itself.
    margins: usize,
}

impl Phase {
    fn about(self) -> About {
        match self {
            Self::Reading => About { name: "reading the survey", steps: 1, margins: 0 },
            Self::Searching { pass: Pass::First, .. } => About { name: "drafting a network", steps: 24, margins: 1 },
            Self::Searching { pass: Pass::Mending, .. } => About { name: "improving it", steps: 24, margins: 1 },
            Self::Pricing => About { name: "proving the bound", steps: 56, margins: 2 },
            Self::Counting => About { name: "measuring what is seen", steps: 6, margins: 1 },
        }
    }
}

impl Regions<'_> {
    fn tiling(&self, phase: Phase) -> Tiling {
        let shift = if let Phase::Searching { shift, .. } = phase { shift } else { 0 };
        Tiling::new(self.division.survey, self.division.side, shift)
    }

    fn steps(&self, phase: Phase, number: usize) -> usize {
        (phase.about().steps * self.tiling(phase).region(number).len()).div_ceil(self.division.side.pow(2))
    }

    fn towers_in(&self, window: Window) -> Vec<NewTower> {
        self.draft.towers.iter().copied().filter(|tower| window.holds(tower.cell)).collect()
    }

    fn solve_held(&self, phase: Phase, number: usize, near: Window, held: &Held) -> Result<Part> {
        let (region, stopped) = (&held.region, |_| Error::Cancelled);
        match phase {
            Phase::Reading => {
                // What is held overlaps other regions, whose cells must not be counted twice.
                let (field, tally) = self.brief.survey.read_field(region.own, &|| held.reader.progress.check())?;
                Part::of(&(Census::of(&self.brief, held, &field, tally), region.totals()))
            }
            Phase::Searching { pass, .. } => {
                let margin = match pass {
                    Pass::First => self.division.spacing.map(|cells| cells.div_ceil(2)),
                    Pass::Mending => self.division.margin(),
                };
                let interior = self.tiling(phase).interior(number, margin);
                Part::of(&region.offer(&self.draft, &self.towers_in(near), interior, pass).map_err(stopped)?)
            }
            Phase::Pricing => {
                let priced = region.price(&self.draft, &self.towers_in(near), &self.draft.candidates_in(near));
                Part::of(&priced.map_err(stopped)?)
            }
            Phase::Counting => Part::of(&self.count_region(near, held)?),
        }
    }

    fn close_reading(&mut self, parts: Parts, progress: Progress) -> Result<()> {
        let mut totals = Totals::default();
        for part in parts {
            let (census, own) = part?.read()?;
            self.census.join(census);
            totals.join(own);
        }
        self.warnings = self.census.judge(&self.brief, self.division.most_towers())?;
        self.census.tally.warnings().iter().chain(&self.warnings).for_each(|warning| progress.warn(warning));
        self.draft = Draft::new(totals, self.brief.options.aim());
        Ok(())
    }
}

impl Stages for Regions<'_> {
    fn stages(&self) -> Vec<Stage> {
        let stage = |phase: Phase| {
            let is_idle = matches!(phase, Phase::Searching { .. }) && self.brief.options.towers == Some(0);
            let regions = if is_idle { 0 } else { self.tiling(phase).count() };
            Stage { name: phase.about().name, steps: (0..regions).map(|number| self.steps(phase, number)).collect() }
        };
        PHASES.map(stage).into()
    }

    fn solve_part(&self, stage: usize, number: usize, progress: Progress) -> Result<Part> {
        let (phase, threads) = (PHASES[stage], Threads::new(progress, self.steps(PHASES[stage], number)));
        let extent @ Extent { near, .. } =
            self.division.extent(self.tiling(phase).region(number), phase.about().margins);
        let part = match phase != Phase::Reading && self.census.wanted == 0 {
            true => Part::of(&()),
            false => self.brief.hold(extent, &threads, |held| self.solve_held(phase, number, near, &held)),
        };
        threads.report(1.0);
        part
    }

    fn close_stage(&mut self, stage: usize, parts: Parts, progress: Progress) -> Result<()> {
        let (phase, tiling) = (PHASES[stage], self.tiling(PHASES[stage]));
        match phase {
            Phase::Reading => self.close_reading(parts, progress)?,
            _ if self.census.wanted == 0 => {}
            Phase::Searching { .. } => {
                let offers = parts.map(|part| part?.read()).collect::<Result<Vec<Offer>>>()?;
                if !offers.is_empty() {
                    self.draft.take(offers, |cell| tiling.number_at(cell));
                }
            }
            Phase::Pricing => {
                let mut gains = HashMap::new();
                for part in parts {
                    let priced: Priced = part?.read()?;
                    self.ledger.join(&priced.ledger);
                    gains.extend(priced.gains);
                }
                self.rank(&gains);
            }
            Phase::Counting => {
                for part in parts {
                    self.gather(part?.read()?)?;
                }
            }
        }
        Ok(())
    }
}
