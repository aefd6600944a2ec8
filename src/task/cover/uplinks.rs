//! The link from each tower's parent to it, as the rows report it.

use crate::content::Record;
use crate::error::Result;
use crate::solve::Scenario;
use crate::solve::network::{MeasuredTower, Scene};
use crate::survey::Survey;
use crate::task::link_row::{Terminal, link_row, samples_for};

/// `towers` and `records` are the same ones, in the order of their ranks.
pub(super) fn add<Drawing>(
    survey: &Survey,
    scene: &Scene,
    scenario: Scenario,
    towers: &[MeasuredTower<Drawing>],
    records: &mut [Record],
) -> Result<()> {
    for index in 0..records.len() {
        let Some(parent) = records[index].role().and_then(|role| role.parent) else { continue };
        let terminal = |rank: usize| -> Result<Terminal> {
            let (tower, name) = (&towers[rank - 1].viewpoint, records[rank - 1].name.clone());
            let (elevation, station) = (scene.elevation(tower.cell), survey.station(tower.cell.map(|at| at as f64))?);
            Ok(Terminal { antenna: scene.antenna(tower), number: rank, name, elevation, station })
        };
        let (from, to) = (terminal(parent)?, terminal(index + 1)?);
        let path = scene.path([&from.antenna, &to.antenna]);
        let findings = scene.examine(&path, scenario, samples_for(&path, towers.len()));
        records[index].link = Some(Box::new(link_row([&from, &to], &path, &findings, towers[index].link_probability)));
    }
    Ok(())
}
