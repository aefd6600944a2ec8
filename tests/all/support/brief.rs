//! A planner's question with prices and rules, judged one sight line at a time and solved by trying every plan.

use serde_json::Value;
use watchtower::solve::links;
use watchtower::solve::viewshed::Options;

use super::raster::Raster;
use super::sight::Land;
use super::{Row, SCENARIOS, Scratch, assert_near};

#[derive(Clone, Copy, Debug)]
pub struct Plot {
    pub cell: usize,
    pub cost: f64,
    pub max_height: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Wish {
    pub cell: usize,
    pub weight: f64,
    pub height: f64,
}

/// With the least height above each wish's cell at which it sees that.
#[derive(Clone, Debug)]
pub struct Tower {
    pub cell: usize,
    pub height: f64,
    pub cost: f64,
    pub least_heights: Vec<f64>,
}

pub struct Brief {
    pub land: Land,
    pub sight: Options,
    pub plots: Vec<Plot>,
    /// Heights and costs.
    pub masts: Vec<[f64; 2]>,
    pub wishes: Vec<Wish>,
    /// Otherwise the wishes are the cells of the ground.
    pub are_targets: bool,
    /// Cells and heights.
    pub existing: Vec<(usize, f64)>,
    pub redundancy: usize,
    pub spacing: Option<f64>,
    pub min_angle: Option<f64>,
    pub coverage: Option<f64>,
    pub budget: Option<f64>,
    pub connect: Option<f64>,
    pub frequency: Option<f64>,
    pub region_size: Option<f64>,
}

impl Brief {
    /// All the ground is wanted alike, from no sites yet.
    pub fn new(land: Land, sight: Options) -> Self {
        let ground = (0..land.low.len()).filter(|&cell| land.is_ground(cell));
        Self {
            wishes: ground.map(|cell| Wish { cell, weight: 1.0, height: sight.target_height }).collect(),
            land,
            sight,
            plots: Vec::new(),
            masts: Vec::new(),
            are_targets: false,
            existing: Vec::new(),
            redundancy: 1,
            spacing: None,
            min_angle: None,
            coverage: None,
            budget: None,
            connect: None,
            frequency: None,
            region_size: None,
        }
    }

    /// Writes its lists on the grid of `dem`, and returns its flags.
    pub fn save(&self, scratch: &Scratch, dem: &Raster) -> String {
        let at = |cell: usize| dem.centre(cell / dem.cols, cell % dem.cols);
        let table = |name: &str, header: &str, rows: Vec<String>| {
            scratch.write(&format!("{name}.csv"), format!("x,y,{header}\n{}\n", rows.join("\n")));
            format!(" --{name} {name}.csv")
        };
        let Options { scenario, target_height, curvature, range, .. } = self.sight;
        let mut flags = format!(
            "--scenario {scenario} --target-height {target_height} --curvature {curvature} --redundancy {}",
            self.redundancy
        );
        let plot = |own: &Plot| {
            format!(
                "{},plot {},{},{}",
                at(own.cell),
                own.cell,
                own.cost,
                own.max_height.map_or(String::new(), |metres| metres.to_string())
            )
        };
        flags += &table("sites", "name,cost,max_height_m", self.plots.iter().map(plot).collect());
        if self.are_targets {
            let rows = self.wishes.iter().map(|own| format!("{},{},{}", at(own.cell), own.weight, own.height));
            flags += &table("targets", "weight,height_m", rows.collect());
        } else if self.wishes.iter().any(|wish| wish.weight != 1.0) {
            let mut weights = dem.map(|_, _, _| 0.0);
            self.wishes.iter().for_each(|wish| weights.values[wish.cell] = wish.weight);
            weights.save(scratch, "weights.tif");
            flags += " --weights weights.tif";
        }
        if !self.existing.is_empty() {
            flags += &table(
                "existing",
                "height_m",
                self.existing.iter().map(|&(cell, height)| format!("{},{height}", at(cell))).collect(),
            );
        }
        flags.extend(self.masts.iter().map(|[height, cost]| format!(" --mast {height}:{cost}")));
        let numbers = [
            ("range", range),
            ("spacing", self.spacing),
            ("min-angle", self.min_angle),
            ("coverage", self.coverage),
            ("budget", self.budget),
            ("connect", self.connect),
            ("frequency", self.frequency),
            ("region-size", self.region_size),
        ];
        flags.extend(numbers.iter().filter_map(|&(flag, value)| Some(format!(" --{flag} {}", value?))));
        flags
    }

    fn offset(&self, from: usize, to: usize) -> [f64; 2] {
        let [from, to] = [from, to].map(|cell| [cell % self.land.cols, cell / self.land.cols].map(|at| at as f64));
        [0, 1].map(|axis| (to[axis] - from[axis]) * self.sight.cell_size[axis])
    }

    pub fn distance(&self, from: usize, to: usize) -> f64 {
        let [east, south] = self.offset(from, to);
        east.hypot(south)
    }

    pub fn tower(&self, cell: usize, height: f64, cost: f64, sight: &Options) -> Tower {
        let least_height = |wish: &Wish| {
            let seen_from = self.land.least_height(cell, height, wish.cell, sight);
            let is_by_radio = self.are_targets && self.frequency.is_some() && !seen_from.is_nan();
            let rooms = is_by_radio.then(|| self.land.rooms([(cell, height), (wish.cell, 0.0)], &self.radio(sight)));
            rooms.into_iter().flatten().map(|[share, room]| -room / share).fold(seen_from, f64::max)
        };
        Tower { cell, height, cost, least_heights: self.wishes.iter().map(least_height).collect() }
    }

    pub fn radio(&self, sight: &Options) -> links::Options {
        let mut radio = links::Options::default();
        (radio.sight, radio.frequency) = (sight.clone(), self.frequency);
        radio
    }

    fn are_linked(&self, one: &Tower, other: &Tower) -> bool {
        let ends = [one, other].map(|tower| (tower.cell, tower.height));
        self.connect.is_some_and(|metres| (1e-3..=metres + 1e-9).contains(&self.distance(one.cell, other.cell)))
            && self.land.clearance(ends, &self.radio(&self.sight)) >= -1e-7
    }

    /// Of the cheapest plot on a cell that takes the mast, with that.
    fn cost(&self, cell: usize, [height, cost]: [f64; 2]) -> Option<f64> {
        let fitting =
            self.plots.iter().filter(|plot| plot.cell == cell && plot.max_height.is_none_or(|most| height <= most));
        let is_free = self.existing.iter().all(|own| own.0 != cell);
        fitting.map(|plot| plot.cost + cost).reduce(f64::min).filter(|_| is_free)
    }

    /// Each mast on each site that takes it.
    pub fn offers(&self) -> Vec<Tower> {
        let cells = std::collections::BTreeSet::from_iter(self.plots.iter().map(|plot| plot.cell));
        let all = cells.into_iter().flat_map(|cell| self.masts.iter().map(move |&mast| (cell, mast)));
        all.filter_map(|(cell, mast)| Some(self.tower(cell, mast[0], self.cost(cell, mast)?, &self.sight))).collect()
    }

    pub fn sees(&self, tower: &Tower, wish: usize) -> bool {
        tower.least_heights[wish] <= self.wishes[wish].height + 1e-7
    }

    pub fn serves(&self, towers: &[&Tower], wish: usize) -> bool {
        let (at, seeing) = (self.wishes[wish].cell, towers.iter().filter(|tower| self.sees(tower, wish)));
        let Some(least) = self.min_angle else { return seeing.count() >= self.redundancy };
        let bearing =
            |tower: &&Tower| self.offset(at, tower.cell)[0].atan2(self.offset(at, tower.cell)[1]).to_degrees();
        let bearings = Vec::from_iter(seeing.filter(|tower| tower.cell != at).map(bearing));
        let cross =
            |one: f64, other: f64| (least - 1e-7..=180.0 - least + 1e-7).contains(&((one - other).abs() % 180.0));
        bearings.iter().any(|&one| bearings.iter().any(|&other| cross(one, other)))
    }

    pub fn share(&self, towers: &[&Tower]) -> f64 {
        let served = (0..self.wishes.len()).filter(|&wish| self.serves(towers, wish));
        100.0 * served.map(|wish| self.wishes[wish].weight).sum::<f64>()
            / self.wishes.iter().map(|wish| wish.weight).sum::<f64>()
    }

    fn has_room(&self, new: &Tower, others: &[&Tower]) -> bool {
        others.iter().all(|other| self.distance(new.cell, other.cell) >= self.spacing.unwrap_or(1e-3) - 1e-9)
    }

    /// The cost and the share of every plan that keeps the rules.
    pub fn every_plan(&self) -> Vec<[f64; 2]> {
        let existing =
            Vec::from_iter(self.existing.iter().map(|&(cell, height)| self.tower(cell, height, 0.0, &self.sight)));
        let (all, standing) = ([existing, self.offers()].concat(), self.existing.len());
        let towers = |plan: &[usize]| Vec::from_iter(plan.iter().map(|&index| &all[index]));
        let mut plans = vec![Vec::from_iter(0..standing)];
        for (offer, tower) in all.iter().enumerate().skip(standing) {
            let grown = plans.iter().filter(|plan| self.has_room(tower, &towers(plan)));
            plans.extend(Vec::from_iter(grown.map(|plan| [&plan[..], &[offer]].concat())));
        }
        let linked =
            Vec::from_iter(all.iter().map(|one| Vec::from_iter(all.iter().map(|other| self.are_linked(one, other)))));
        let is_connected = |plan: &&Vec<usize>| {
            let (reached, left) = plan.split_at(standing.max(1).min(plan.len()));
            let (mut reached, mut left) = (reached.to_vec(), left.to_vec());
            while let Some(next) = left.iter().position(|&one| reached.iter().any(|&other| linked[one][other])) {
                reached.push(left.remove(next));
            }
            left.is_empty() || self.connect.is_none()
        };
        let outcome = |plan: Vec<&Tower>| [plan.iter().map(|tower| tower.cost).sum(), self.share(&plan)];
        plans.iter().filter(is_connected).map(|plan| outcome(towers(plan))).collect()
    }

    /// A report's towers, as they see in a scenario.
    pub fn towers(&self, rows: &[Row], scenario: usize) -> Vec<Tower> {
        let mut sight = self.sight.clone();
        sight.scenario = SCENARIOS[scenario];
        let tower = |row: &Row| {
            self.tower(
                row.index("row") * self.land.cols + row.index("col"),
                row.number("height_m"),
                row.number("cost"),
                &sight,
            )
        };
        rows.iter().map(tower).collect()
    }

    /// Asserts that a report keeps the rules, and that its costs and shares are true. Returns its cost and its share.
    #[track_caller]
    pub fn confirm(&self, rows: &[Row], result: &Value) -> [f64; 2] {
        let (cost, mut asked) = (result["cost"].as_f64().unwrap(), 0.0);
        for (position, scenario) in SCENARIOS.into_iter().enumerate() {
            let towers = self.towers(rows, position);
            let towers = Vec::from_iter(&towers);
            assert_near(result[format!("{scenario}_pct")].as_f64().unwrap(), self.share(&towers), 1e-6);
            if scenario != self.sight.scenario {
                continue;
            }
            asked = self.share(&towers);
            for (index, (tower, row)) in towers.iter().zip(rows).enumerate() {
                assert_near(row.number("cumulative_pct"), self.share(&towers[..=index]), 1e-6);
                assert_near(
                    row.number("sole_pct"),
                    asked - self.share(&[&towers[..index], &towers[index + 1..]].concat()),
                    1e-6,
                );
                match row.text("parent").parse::<usize>() {
                    Ok(rank) => assert!(
                        rank <= index && index >= self.existing.len() && self.are_linked(towers[rank - 1], tower)
                    ),
                    Err(_) => assert!(self.connect.is_none() || index < self.existing.len().max(1)),
                }
                if index >= self.existing.len() {
                    let mast = self.masts.iter().find(|mast| mast[0] == tower.height).unwrap();
                    assert_near(tower.cost, self.cost(tower.cell, *mast).unwrap(), 1e-9);
                    assert!(
                        self.has_room(tower, &towers[..index]) && row.text("name") == format!("plot {}", tower.cell)
                    );
                }
            }
            assert_near(cost, towers.iter().map(|tower| tower.cost).sum(), 1e-6);
        }
        assert!(self.budget.is_none_or(|budget| cost <= budget + 1e-9));
        assert_eq!(result["reached"], self.coverage.is_none_or(|percent| asked >= percent - 1e-9));
        [cost, asked]
    }
}
