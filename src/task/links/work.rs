//! From the options of `links` to its rows. A unit is a run of links, which are judged one square of the survey at a time.

use std::sync::{Mutex, PoisonError};

use super::pairs::{MOST_PAIRS, pairs};
use super::pieces::{Pieces, cut};
use super::{Links, sampled};
use crate::content::{Place, Record};
use crate::error::{Error, Result};
use crate::parallel;
use crate::solve::links::{Findings, Judge, Path};
use crate::solve::sampling::Terrains;
use crate::survey::{ObstacleCensus, Obstacles, Sight, Survey, TowerHeights};
use crate::task::doubts;
use crate::task::link_row::{Terminal, link_row, samples_for};
use crate::task::placed::{Placed, Placing, Twins};
use crate::task::work::{Batch, Context, Outlets, Work};
use crate::terrain::Standing;

/// More would read the survey less often, but hold more rows.
const LINKS_PER_UNIT: usize = 1 << 16;
/// In cells. No more than one square of this side is held, however long a link is.
const SIDE: i64 = 2048;

pub(super) struct LinksWork<'a> {
    survey: &'a Survey,
    options: &'a Links,
    from: Vec<Terminal>,
    to: Option<Vec<Terminal>>,
    pairs: Vec<[u32; 2]>,
    terrains: Option<Terrains>,
}

impl<'a> LinksWork<'a> {
    pub fn new(options: &'a Links, Context { survey, warnings, .. }: Context<'a, '_>) -> Result<Self> {
        let mut read = |path: &std::path::Path, heights, standing: Option<Standing>| {
            let placing =
                Placing { heights, standing: standing.unwrap_or_default(), outlook: None, twins: Twins::Usual };
            let Placed { towers, skipped } = Placed::read(survey, path, placing, warnings)?;
            let span = if towers.is_empty() { format!("; {}", survey.span()) } else { String::new() };
            warnings.extend(skipped.map(|skipped| format!("{}: {skipped}{span}", path.display())));
            let grounded = towers.iter().filter(|tower| tower.antenna.height == 0.0).count();
            if grounded > 0 && options.frequency.is_some() && standing != Some(Standing::Top) {
                let remedy = "give each a height_m, or for those of --to pass --target-height";
                warnings.push(format!(
                    "{}: {grounded} of its antennas are on the ground, in their own Fresnel zones; {remedy}",
                    path.display()
                ));
            }
            towers.into_iter().map(|tower| Terminal::new(survey, tower)).collect::<Result<Vec<_>>>()
        };
        let (file, obstacles) = (options.from.as_deref().unwrap_or(survey.dem_path()), &options.obstacles);
        let from = read(file, options.height.map_or(TowerHeights::Listed, TowerHeights::All), obstacles.mast_on)?;
        let heights = TowerHeights::ListedOr(options.target_height.unwrap_or(0.0));
        let to = options.to.as_deref().map(|path| read(path, heights, obstacles.target_on)).transpose()?;
        let pairs = pairs(&from, to.as_deref(), options.range).ok_or_else(|| {
            let remedy = if options.range.is_some() {
                "give a shorter --range"
            } else {
                "keep to the shorter ones with --range"
            };
            Error::input(
                file,
                format!("its {} towers make more than {MOST_PAIRS} links, which is the limit; {remedy}", from.len()),
            )
        })?;
        let work =
            Self { survey, options, from, to, pairs, terrains: options.sampling.terrains(survey, None, warnings)? };
        warnings.extend(doubts::of_range(survey, "--range", options.range));
        warnings.extend(survey.doubt_sights(work.longest_sights())?);
        Ok(work)
    }

    fn ends(&self, [from, to]: [u32; 2]) -> [&Terminal; 2] {
        [&self.from[from as usize], &self.to.as_ref().unwrap_or(&self.from)[to as usize]]
    }

    /// The longest link of each of some even parts of the list.
    fn longest_sights(&self) -> impl Iterator<Item = Sight> {
        const PARTS: usize = 64;
        let length = |&&pair: &&[u32; 2]| self.ends(pair)[0].antenna.distance(&self.ends(pair)[1].antenna) as u64;
        let parts = self.pairs.chunks(self.pairs.len().div_ceil(PARTS).max(1));
        let longest = parts.filter_map(move |part| part.iter().max_by_key(length));
        longest.map(|&pair| Sight::measured_midway(self.ends(pair).map(|end| end.antenna.cell.map(|at| at as f64))))
    }
}

impl Work for LinksWork<'_> {
    fn units(&self) -> usize {
        self.pairs.len().div_ceil(LINKS_PER_UNIT)
    }

    fn units_at_once(&self, _threads: usize) -> usize {
        1
    }

    fn solve_unit(&self, unit: usize, Outlets { progress, has_profiles, .. }: Outlets) -> Result<Batch> {
        let (survey, radio, mut batch) = (self.survey, self.options.radio(), Batch::default());
        let pairs = self.pairs.chunks(LINKS_PER_UNIT).nth(unit).unwrap_or_default();
        let paths = Vec::from_iter(pairs.iter().map(|&pair| Path::new(self.ends(pair).map(|end| &end.antenna), radio)));
        let samples = |path| if has_profiles { samples_for(path, self.pairs.len()) } else { 0 };
        let unexamined = |path| Findings::new(path, self.options.scenario, samples(path));
        // No two threads want the same lock, since a path has one piece in a square.
        let findings = Vec::from_iter(paths.iter().map(unexamined).map(Mutex::new));
        let of = |index: usize| findings[index].lock().unwrap_or_else(PoisonError::into_inner);
        for (number, Pieces { window, steps }) in cut(&paths, survey.grid().window(), SIDE).into_iter().enumerate() {
            let (field, tally) = survey.read_field(window, &|| progress.check())?;
            batch.tally.add(&tally);
            if unit == 0 && number == 0 {
                batch.warnings.extend(survey.doubt_obstacles(&ObstacleCensus::of(&field, field.len())));
            }
            let judge = Judge::of_window(&field, window);
            parallel::map(steps, |(index, steps)| judge.examine(&paths[index], steps, &mut of(index)));
        }
        let Obstacles { mast_on, target_on, .. } = self.options.obstacles;
        let standings = [mast_on, if self.to.is_some() { target_on } else { mast_on }].map(Option::unwrap_or_default);
        let sample = |terrains| sampled::probabilities(survey, terrains, (&paths, standings, radio), progress);
        let probabilities = self.terrains.as_ref().map(sample).transpose()?.unwrap_or_default();
        let record = |index: usize| {
            let row = link_row(self.ends(pairs[index]), &paths[index], &of(index), probabilities.get(index).copied());
            Record { link: Some(Box::new(row)), ..Record::new(Place::Between, None) }
        };
        batch.records = parallel::map(0..pairs.len(), record);
        batch.warnings.extend(doubts::of_links(&batch.records));
        Ok(batch)
    }
}
