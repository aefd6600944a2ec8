//! From what is found of a link to its row.

use super::placed::PlacedTower;
use crate::content::{LinkEnd, LinkProfile, LinkRow};
use crate::error::Result;
use crate::solve::links::{Antenna, Findings, Path, Sample};
use crate::survey::{Station, Survey};

/// In the profiles of all the links of one survey together, and in one.
const MOST_SAMPLES: usize = 600_000;
const MOST_SAMPLES_EACH: usize = 400;
const LEAST_SAMPLES_EACH: usize = 30;

/// One end of any number of links.
pub(super) struct Terminal {
    pub antenna: Antenna,
    pub number: usize,
    pub name: Option<String>,
    /// Of the nominal ground.
    pub elevation: f64,
    pub station: Station,
}

impl Terminal {
    pub fn new(survey: &Survey, PlacedTower { antenna, number, name, elevation, .. }: PlacedTower) -> Result<Self> {
        Ok(Self { antenna, number, name, elevation, station: survey.station(antenna.cell.map(|at| at as f64))? })
    }
}

/// How many the profile of one of so many links may have. It is 0 where they are too many for profiles.
pub(super) fn samples_for(path: &Path, links: usize) -> usize {
    let each = (MOST_SAMPLES / links.max(1)).min(MOST_SAMPLES_EACH);
    if each < LEAST_SAMPLES_EACH { 0 } else { each.min(3 * path.steps() as usize) }
}

pub(super) fn link_row(
    terminals: [&Terminal; 2],
    path: &Path,
    findings: &Findings,
    probability: Option<f64>,
) -> LinkRow {
    let (link, tilts) = (findings.verdict(path), path.tilts());
    let ends = [0, 1].map(|end| {
        let (Terminal { antenna, number, name, station, .. }, is_apart) = (terminals[end], path.steps() > 0);
        LinkEnd {
            number: *number,
            name: name.clone(),
            cell: antenna.cell.map(|at| at as f64),
            height: antenna.height,
            bearing: is_apart.then(|| station.bearing(&terminals[1 - end].station)),
            tilt: is_apart.then_some(tilts[end]),
        }
    });
    let profile = (!findings.samples.is_empty()).then(|| {
        // Over the ground, two samples are never farther apart than two parts, or than a step.
        let widest = (2.0 / findings.samples.len() as f64).max(1.0 / path.steps() as f64) * 1.001;
        let samples = Vec::from_iter(findings.samples.iter().flatten());
        let point = |&&Sample { share, ground, error, obstacle, .. }: &&Sample| {
            [share * path.length, ground, error, obstacle].map(|metres| metres as f32)
        };
        let runs = samples.chunk_by(|one, next| link.unsurveyed == 0.0 || next.share - one.share <= widest);
        Box::new(LinkProfile {
            grounds: terminals.map(|end| end.elevation),
            feet: terminals.map(|end| end.antenna.feet[findings.scenario.position()]),
            bulge: path.bulge(0.5),
            zone: path.zone(0.5),
            runs: runs.map(|run| run.iter().map(point).collect()).collect(),
        })
    });
    LinkRow { ends, link, probability: probability.filter(|_| link.class.is_some()), profile }
}
