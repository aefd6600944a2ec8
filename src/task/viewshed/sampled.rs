//! On how many sampled terrains some tower sees each cell.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::answers::Answers;
use crate::error::Result;
use crate::parallel;
use crate::solve::Scenario;
use crate::solve::sampling::Sampler;
use crate::solve::viewshed::{Sweep, View, Wedge};
use crate::task::observer::Progress;
use crate::task::sampling::tally_samples;
use crate::terrain::Heightfield;

struct Sightings {
    terrain: Option<Heightfield>,
    /// 1 where a tower sees the cell on the present terrain.
    is_seen: Vec<AtomicU8>,
    counts: Vec<u16>,
}

/// It takes a step of progress for each sample.
pub(super) fn count(
    sampler: &Sampler,
    cells: usize,
    views: &[View],
    samples: usize,
    progress: Progress,
) -> Result<Answers> {
    let start =
        || Sightings { terrain: None, is_seen: (0..cells).map(|_| AtomicU8::new(0)).collect(), counts: vec![0; cells] };
    let add = |Sightings { terrain, is_seen, counts }: &mut Sightings, number: usize| {
        let drawn = sampler.terrain_in_place_of(number as u64, terrain.take());
        let planes = Scenario::Nominal.planes(terrain.insert(drawn));
        let wedges =
            Vec::from_iter(views.iter().flat_map(|view| Wedge::all(planes, view).map(move |wedge| (view, wedge))));
        let sweep_wedge = |sweep: &mut Sweep, index: usize| {
            let (view, wedge) = wedges[index];
            progress.check().map(|()| sweep.visit_seen(planes, view, wedge, |cell| is_seen[cell].store(1, Relaxed)))
        };
        parallel::with_states(wedges.len(), usize::MAX, Sweep::default, sweep_wedge)?;
        counts
            .iter_mut()
            .zip(is_seen)
            .for_each(|(count, is_seen)| *count += u16::from(std::mem::take(is_seen.get_mut())));
        Ok(())
    };
    let tallies = tally_samples(samples, cells, start, |tally, number| progress.step(|| add(tally, number)))?;
    Ok(Answers::Counts(
        (0..cells).map(|cell| tallies.iter().map(|own| u32::from(own.counts[cell])).sum::<u32>().into()).collect(),
    ))
}
