//! Covers as whole integer programs in HiGHS, and the known set-cover problems.

use highs::{HighsModelStatus, RowProblem, Sense};

/// Per site, the cells that it sees; and per cell, how many more towers it needs, if it is wanted.
pub struct Covering {
    pub views: Vec<Vec<usize>>,
    pub needs: Vec<Option<usize>>,
}

impl Covering {
    /// With `towers`, the most cells that they serve. Otherwise the fewest towers that serve `cells`.
    fn solve(&self, towers: Option<usize>, cells: usize) -> usize {
        let (mut problem, of_cells) = (RowProblem::default(), f64::from(towers.is_some()));
        let sites = Vec::from_iter(self.views.iter().map(|_| problem.add_integer_column(1.0 - of_cells, 0..=1)));
        let mut watchers = vec![Vec::new(); self.needs.len()];
        sites
            .iter()
            .zip(&self.views)
            .for_each(|(&site, view)| view.iter().for_each(|&cell| watchers[cell].push((site, 1.0))));
        let mut served = Vec::new();
        for (need, watchers) in
            self.needs.iter().zip(watchers).filter_map(|(need, watchers)| Some(((*need)?, watchers)))
        {
            served.push((problem.add_integer_column(-of_cells, 0..=1), 1.0));
            problem.add_row(0.., watchers.into_iter().chain([(served[served.len() - 1].0, -(need as f64))]));
        }
        problem.add_row(cells as f64.., served);
        problem.add_row(..=towers.unwrap_or(sites.len()) as f64, sites.into_iter().map(|site| (site, 1.0)));
        let mut model = problem.optimise(Sense::Minimise);
        model.make_quiet();
        let solved = model.solve();
        assert_eq!(solved.status(), HighsModelStatus::Optimal);
        solved.objective_value().abs().round() as usize
    }

    pub fn fewest_towers(&self, cells: usize) -> usize {
        self.solve(None, cells)
    }

    pub fn most_cells(&self, towers: usize) -> usize {
        self.solve(Some(towers), 0)
    }

    /// How many cells all the sites together serve.
    pub fn reachable(&self) -> usize {
        let mut counts = vec![0; self.needs.len()];
        self.views.iter().flatten().for_each(|&cell| counts[cell] += 1);
        self.needs.iter().zip(counts).filter(|&(need, count)| need.is_some_and(|need| count >= need)).count()
    }
}

/// The files of Beasley's OR-Library; the fewest sets known when each costs 1; and the least cost at their own prices.
pub const SET_COVERS: [(&str, usize, u32); 4] =
    [("scp41", 38, 429), ("scp51", 34, 253), ("scp61", 21, 138), ("scpa1", 38, 253)];

/// With their prices.
pub fn read_sets(name: &str) -> (Vec<Vec<usize>>, Vec<u32>) {
    let text = std::fs::read_to_string(super::shared(&format!("data/setcover/{name}.txt"))).unwrap();
    let mut numbers = text.split_whitespace().map(|word| word.parse::<usize>().unwrap());
    let [members, count] = [(); 2].map(|()| numbers.next().unwrap());
    let (mut sets, prices) =
        (vec![Vec::new(); count], numbers.by_ref().take(count).map(|price| price as u32).collect());
    for member in 0..members {
        let holders = numbers.next().unwrap();
        numbers.by_ref().take(holders).for_each(|set| sets[set - 1].push(member));
    }
    (sets, prices)
}
