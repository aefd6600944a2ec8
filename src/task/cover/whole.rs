//! A survey that is held whole. It is one unit of work, with steps of its own.

use super::brief::{Brief, Extent, Held};
use super::census::Census;
use super::division::{MOST_TOWERS_AT_ONCE, cells_in_reach};
use super::threads::Threads;
use super::{certificate, pictures, rows, shortfall, uplinks};
use crate::content::{Canvas, Picture, Sights};
use crate::error::{Error, Result};
use crate::solve::cover::Proving;
use crate::solve::network::{MeasuredTower, Planned, Request};
use crate::solve::viewshed::Viewpoint;
use crate::task::doubts;
use crate::task::work::{Batch, Outlets, Work};

/// Of progress.
const STEPS: usize = 200;

pub(super) struct Whole<'a>(pub Brief<'a>);

impl Whole<'_> {
    fn plan(&self, held: &Held, outlets: Outlets) -> Result<Batch> {
        let (Outlets { progress, painter, certificate, .. }, has_pictures) = (outlets, outlets.has_pictures());
        let (brief @ &Brief { survey, options, .. }, scene) = (&self.0, held.region.scene);
        let census = Census::of(brief, held, scene.field, held.tally.clone());
        let mut batch =
            Batch { warnings: census.judge(brief, MOST_TOWERS_AT_ONCE)?, tally: census.tally, ..Batch::default() };
        if census.wanted == 0 {
            return Ok(batch);
        }
        if certificate.is_some() {
            certificate::check_size(
                options,
                census.wanted,
                census.sites.allowed,
                cells_in_reach(options, survey)?.iter().product(),
            )?;
        }
        let proving = if certificate.is_some() { Proving::ACertificate } else { Proving::WhatIsAffordable };
        batch.tally.warnings().iter().chain(&batch.warnings).for_each(|warning| progress.warn(warning));
        progress.plan(STEPS);
        let request = Request { proving, ..held.region.request.clone() };
        let planned = request.plan(scene, &|tower, views, towers| {
            has_pictures.then(|| pictures::of_tower(&held.region, tower, views, towers))
        });
        let Planned { mut network, mut measured, verdict, certificate: multipliers } =
            planned.map_err(|_| Error::Cancelled)?;
        batch.warnings.extend(shortfall::warnings(options, &network, &verdict));
        certificate.map_or(Ok(()), |staged| certificate::write(staged, options, scene, held.wanted, &multipliers))?;

        let targets = brief.target_rows(held.wanted.placed.iter().copied().zip(measured.targets), &mut network);
        batch.seen = Some(brief.seen(&network, || measured.served.each_ref().map(|cells| scene.area(cells))));
        let record = |&MeasuredTower { viewpoint: Viewpoint { cell, height, .. }, index, role, .. }| {
            let name = brief.names.get(index).cloned().unwrap_or_else(|| held.land.name(cell, height));
            rows::record(role, rows::site(&held.region, cell, height), name)
        };
        batch.records = measured.towers.iter().map(record).collect();
        uplinks::add(survey, scene, options.scenario, &measured.towers, &mut batch.records)?;
        batch.warnings.extend(doubts::of_links(&batch.records));
        if has_pictures || painter.is_some() {
            pictures::finish_classes(&held.region, &mut measured.classes, painter)?;
        }
        let whole = has_pictures.then(|| Picture::new([0, 0], 1, scene.field.cols, &measured.classes));
        let whole = whole.transpose().map_err(|cause| brief.undrawn(cause))?;
        let own = measured.towers.into_iter().filter_map(|tower| tower.drawing).collect::<Result<_, _>>();
        let own = own.map_err(|cause| brief.undrawn(cause))?;
        batch.network = Some((network, Sights { whole, is_sketch: false, own, targets }));
        Ok(batch)
    }
}

impl Work for Whole<'_> {
    fn units(&self) -> usize {
        1
    }

    fn canvas(&self) -> Option<Canvas> {
        Some(pictures::canvas(self.0.survey.grid().window()))
    }

    fn solve_unit(&self, _unit: usize, outlets: Outlets) -> Result<Batch> {
        let (all, threads) = (self.0.survey.grid().window(), Threads::new(outlets.progress, STEPS));
        self.0.hold(Extent { own: all, near: all, held: all }, &threads, |held| self.plan(&held, outlets))
    }
}
