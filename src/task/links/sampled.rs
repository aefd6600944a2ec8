//! On how many sampled terrains each link is clear.

use std::collections::HashMap;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::pieces::{Pieces, cut};
use crate::error::Result;
use crate::parallel;
use crate::solve::Scenario;
use crate::solve::links::{Antenna, Judge, Path, Radio};
use crate::solve::sampling::Terrains;
use crate::survey::Survey;
use crate::task::observer::Progress;
use crate::terrain::{Standing, Window};

/// In cells. Small squares hug a lone link, so that little ground is sampled in vain.
const SIDE: i64 = 256;
/// The terrains of one pass over the survey, each a bit of a word.
const AT_ONCE: usize = 64;

/// Where an antenna stands on one terrain.
#[derive(Clone, Copy)]
struct Stance {
    foot: f64,
    burial: f64,
}

/// `standings` are those of the paths' first and second ends.
pub(super) fn probabilities(
    survey: &Survey,
    terrains: &Terrains,
    (paths, standings, radio): (&[Path], [Standing; 2], Radio),
    progress: Progress,
) -> Result<Vec<f64>> {
    let (whole, samples) = (survey.grid().window(), terrains.options.samples);
    let (mut numbers, mut sites) = (HashMap::new(), Vec::new());
    let mut number = |cell: [i64; 2], standing: Standing| {
        *numbers.entry((cell, standing == Standing::Top)).or_insert_with(|| {
            sites.push((cell, standing));
            sites.len() - 1
        })
    };
    let ends = Vec::from_iter(paths.iter().map(|path| [0, 1].map(|end| number(path.ends[end].cell, standings[end]))));
    let (squares, mut clear) = (cut(paths, whole, SIDE), vec![0; paths.len()]);
    progress.plan(squares.len() * samples.div_ceil(AT_ONCE));
    for first in (0..samples).step_by(AT_ONCE) {
        let count = AT_ONCE.min(samples - first);
        let stances = |&(cell, standing): &([i64; 2], Standing)| {
            let around = Window::between(cell, cell).grown([1, 1]).meet(whole);
            let (field, index) =
                (survey.read_field(around, &|| progress.check())?.0, around.index(cell).unwrap_or_default());
            let sampler = terrains.of(&field, around);
            let stance = |bit: usize| {
                let terrain = sampler.terrain((first + bit) as u64);
                let planes = Scenario::Nominal.planes(&terrain);
                Stance { foot: planes.foot(index, standing), burial: planes.burial(index, standing) }
            };
            Ok(Vec::from_iter((0..count).map(stance)))
        };
        let stances = parallel::try_map(&sites, stances)?;
        let blocked = Vec::from_iter(paths.iter().map(|_| AtomicU64::new(0)));
        for Pieces { window, steps } in &squares {
            let field = progress.step(|| survey.read_field(*window, &|| Ok(())))?.0;
            let sampler = terrains.of(&field, *window);
            parallel::each(count, &|bit| {
                let is_open = |(index, _): &&(usize, _)| blocked[*index].load(Relaxed) >> bit & 1 == 0;
                let mut open = steps.iter().filter(is_open).peekable();
                let Some(terrain) = open.peek().map(|_| sampler.terrain((first + bit) as u64)) else { return };
                let judge = Judge::of_window(&terrain, *window);
                for (index, steps) in open {
                    let [from, to] = [0, 1].map(|end| {
                        let Stance { foot, burial } = stances[ends[*index][end]][bit];
                        Antenna { feet: [foot; 3], burials: [burial; 3], ..*paths[*index].ends[end] }
                    });
                    if !judge.is_clear_over(&Path::new([&from, &to], radio), steps.clone(), Scenario::Nominal) {
                        blocked[*index].fetch_or(1 << bit, Relaxed);
                    }
                }
            });
        }
        clear
            .iter_mut()
            .zip(blocked)
            .for_each(|(clear, blocked)| *clear += count - blocked.into_inner().count_ones() as usize);
    }
    Ok(clear.into_iter().map(|clear| clear as f64 / samples as f64).collect())
}
