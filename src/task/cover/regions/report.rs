//! The rows and pictures of a finished network, gathered from its regions.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Entrant, Regions};
use crate::content::{NO_GROUND, POLYGON_PIECE, Picture, Sights, Site};
use crate::error::{Error, Result};
use crate::solve::network::TargetView;
use crate::solve::network::regions::{Count, Outcome, Ranked, Setting, Tiling};
use crate::solve::viewshed::Viewpoint;
use crate::task::cover::brief::Held;
use crate::task::cover::threads::Threads;
use crate::task::cover::{pictures, rows, shortfall};
use crate::task::work::{Batch, Outlets};
use crate::terrain::Window;

/// In pixels, of the one picture of all the ground.
const SKETCH_SIDE: usize = 2048;
/// With more towers, the picture of each would be a few pixels wide.
const MOST_PICTURES: usize = 20_000;

#[derive(Serialize, Deserialize)]
struct TowerRow {
    site: Site,
    name: Option<String>,
    view: Option<Picture>,
}

/// One region's part of the last stage.
#[derive(Serialize, Deserialize)]
pub(super) struct Counted {
    count: Count,
    /// Of those that stand in it, by rank.
    towers: BTreeMap<usize, TowerRow>,
    /// By position in their list.
    targets: Vec<(usize, TargetView)>,
    sketch: Option<Picture>,
}

pub(super) struct Gathered {
    towers: BTreeMap<usize, TowerRow>,
    targets: Vec<(usize, TargetView)>,
    /// Row-major, of every `step`th cell each way.
    sketch: Vec<u8>,
    sketch_cols: usize,
    step: usize,
}

impl Gathered {
    pub fn new(Window { cols, rows, .. }: Window) -> Self {
        let step = cols.max(rows).div_ceil(SKETCH_SIDE);
        let (sketch_cols, sketch) = (cols.div_ceil(step), vec![NO_GROUND; cols.div_ceil(step) * rows.div_ceil(step)]);
        Self { towers: BTreeMap::new(), targets: Vec::new(), sketch, sketch_cols, step }
    }
}

impl Regions<'_> {
    fn ranked_in(&self, near: Window, held: &Held) -> Vec<Ranked> {
        let ranked = |(rank, &entrant): (usize, &Entrant)| match entrant {
            Entrant::Existing(index) => {
                let tower = self.brief.existing[index];
                Ranked {
                    rank,
                    is_existing: true,
                    viewpoint: Viewpoint { cell: held.region.held.offset_of(tower.cell), ..tower },
                }
            }
            Entrant::New(tower) => Ranked { rank, is_existing: false, viewpoint: held.region.viewpoint(&tower) },
        };
        (1..).zip(&self.ranking).filter(|&(_, &entrant)| near.holds(self.cell_of(entrant))).map(ranked).collect()
    }

    pub(super) fn count_region(&self, near: Window, held @ Held { region, .. }: &Held) -> Result<Counted> {
        let (ranked, all) = (self.ranked_in(near, held), self.ranking.len());
        let stands_here = |tower: &Viewpoint| region.own.holds(region.in_survey(tower.cell));
        let draw = |tower: &Viewpoint, views: &[_], _| {
            (all <= MOST_PICTURES && stands_here(tower)).then(|| pictures::of_tower(region, tower, views, all))
        };
        let (count, mut measured) = region.count(&self.draft, &ranked, &draw).map_err(|_| Error::Cancelled)?;
        let mut towers = BTreeMap::new();
        for (Ranked { rank, viewpoint, .. }, own) in ranked.into_iter().zip(measured.towers) {
            if stands_here(&viewpoint) {
                let name = match self.ranking[rank - 1] {
                    Entrant::Existing(index) => self.brief.names[index].clone(),
                    Entrant::New(_) => held.land.name(viewpoint.cell, viewpoint.height),
                };
                let view = own.drawing.transpose().map_err(|cause| self.brief.undrawn(cause))?;
                towers
                    .insert(rank, TowerRow { site: rows::site(region, viewpoint.cell, viewpoint.height), name, view });
            }
        }
        let given = self.brief.demands.targets.as_ref().map_or(&[][..], |list| &list.targets);
        let targets = held.wanted.placed.iter().copied().zip(measured.targets);
        let targets =
            targets.filter(|&(number, _)| given[number].cell.is_some_and(|cell| region.own.holds(cell))).collect();
        pictures::finish_classes(region, &mut measured.classes, None)?;
        let sketch = pictures::of_region(region, &measured.classes, self.gathered.step);
        Ok(Counted { count, towers, targets, sketch: sketch.map_err(|cause| self.brief.undrawn(cause))? })
    }

    pub(super) fn gather(&mut self, Counted { count, towers, targets, sketch }: Counted) -> Result<()> {
        let all = &mut self.gathered;
        self.count.join(count);
        all.towers.extend(towers);
        all.targets.extend(targets);
        if let Some(part) = sketch {
            let (cols, values) = part.values().map_err(|cause| self.brief.undrawn(cause))?;
            let [left, top] = part.corner.map(|first| first / all.step);
            for (line, values) in all.sketch.chunks_mut(all.sketch_cols).skip(top).zip(values.chunks(cols)) {
                line[left..][..cols].copy_from_slice(values);
            }
        }
        Ok(())
    }

    pub(super) fn rows(&self) -> Result<Batch> {
        let (brief, Gathered { towers, targets, sketch, sketch_cols, step }) = (&self.brief, &self.gathered);
        let mut batch = Batch { tally: self.census.tally.clone(), warnings: self.warnings.clone(), ..Batch::default() };
        if self.census.wanted == 0 {
            return Ok(batch);
        }
        let cells_in_reach = self.division.reach.map(|cells| 2 * cells + 1).iter().product();
        let setting = Setting {
            aim: brief.options.aim(),
            existing: brief.existing.len(),
            is_weighted: brief.demands.are_weighted(),
            has_site_costs: brief.land.has_costs(),
            most_in_reach: if brief.demands.targets.is_some() { self.census.wanted } else { cells_in_reach },
        };
        let Outcome { mut network, roles, verdict } = self.draft.outcome(&self.count, &self.ledger, &setting);
        network.is_bare_earth = brief.survey.description.obstacle_rule.is_none();
        let targets = brief.target_rows(targets.iter().copied(), &mut network);
        batch.warnings.extend(shortfall::warnings(brief.options, &network, &verdict));
        batch.seen = Some(brief.seen(&network, || self.count.areas));
        batch.records = roles
            .into_iter()
            .zip(towers.values())
            .map(|(role, own)| rows::record(role, own.site, own.name.clone()))
            .collect();
        let whole = Picture::new([0, 0], *step, *sketch_cols, sketch).map_err(|cause| brief.undrawn(cause))?;
        let own = towers.values().filter_map(|tower| tower.view.clone()).collect();
        batch.network = Some((network, Sights { whole: Some(whole), is_sketch: true, own, targets }));
        Ok(batch)
    }

    /// They hold whole patches of the raster, and whole pieces of the polygons.
    pub(super) fn pieces(&self) -> Tiling {
        Tiling::new(self.division.survey, self.division.side.next_multiple_of(POLYGON_PIECE), 0)
    }

    pub(super) fn draw(&self, piece: usize, Outlets { progress, painter, has_polygons, .. }: Outlets) -> Result<Batch> {
        let has_polygons = has_polygons && self.brief.demands.targets.is_none();
        if self.census.wanted == 0 || painter.is_none() && !has_polygons {
            return Ok(Batch::default());
        }
        let extent = self.division.extent(self.pieces().region(piece), 1);
        self.brief.hold(extent, &Threads::new(progress, 0), |held| {
            let mut classes = held.region.classes(&self.ranked_in(extent.near, &held)).map_err(|_| Error::Cancelled)?;
            pictures::finish_classes(&held.region, &mut classes, painter)?;
            let picture = if has_polygons { pictures::of_region(&held.region, &classes, 1) } else { Ok(None) };
            Ok(Batch {
                pieces: Vec::from_iter(picture.map_err(|cause| self.brief.undrawn(cause))?),
                ..Batch::default()
            })
        })
    }
}
