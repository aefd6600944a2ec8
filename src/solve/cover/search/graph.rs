//! Which candidates link with each other, and the cheapest chains of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use crate::solve::cover::instance::{Candidate, Columns, Cost};
use crate::solve::cover::sets::{DenseSet, Per, SparseSet, members_of};

/// What it costs to reach a candidate in a search for chains, in squares visited.
const DISCOVERY_WORK: u64 = 25;

pub(crate) struct Graph {
    /// No two of these are rivals.
    neighbours: Per<Candidate, SparseSet<Candidate>>,
    /// Those that stand too near.
    pub rivals: Per<Candidate, SparseSet<Candidate>>,
    /// Those that link with a tower that stands already. `None` if no tower does, and the new ones need only reach each other.
    pub rooted: Option<DenseSet<Candidate>>,
}

/// The last tower of a chain.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub candidate: Candidate,
    /// The one before it, among the steps of the same search.
    previous: Option<usize>,
    /// Of the whole chain: what it costs, and the sum by which the search goes.
    pub cost: Cost,
    pub length: f32,
}

/// Dijkstra's search, with lengths on the candidates. The first chain that reaches one is then its shortest.
pub(super) struct Chains {
    pub steps: Vec<Step>,
    pub work: u64,
}

impl Graph {
    /// `linked` has each link once.
    pub fn new(
        columns: &Columns,
        linked: impl Iterator<Item = [Candidate; 2]>,
        rooted: Option<DenseSet<Candidate>>,
    ) -> Self {
        let (mut neighbours, mut rivals) =
            (Per::filled(columns.len(), Vec::new()), Per::filled(columns.len(), Vec::new()));
        let join = |lists: &mut Per<Candidate, Vec<Candidate>>, [one, other]: [Candidate; 2]| {
            lists[one].push(other);
            lists[other].push(one);
        };
        linked
            .filter(|&[one, other]| !columns[one].is_too_near(&columns[other]))
            .for_each(|pair| join(&mut neighbours, pair));
        let mut from_the_west = Vec::from_iter(columns.members());
        from_the_west.sort_by(|&one, &other| columns[one].position[0].total_cmp(&columns[other].position[0]));
        for (index, &one) in from_the_west.iter().enumerate() {
            let is_beside =
                |other: &&Candidate| columns[**other].position[0] - columns[one].position[0] < columns[one].spacing;
            let beside = from_the_west[index + 1..].iter().take_while(is_beside);
            beside
                .filter(|&&other| columns[one].is_too_near(&columns[other]))
                .for_each(|&other| join(&mut rivals, [one, other]));
        }
        let set = |mut list: Vec<Candidate>| {
            list.sort_unstable();
            SparseSet::of(&list)
        };
        let [neighbours, rivals] = [neighbours, rivals].map(|lists| lists.values.into_iter().map(set).collect());
        Self { neighbours, rivals, rooted }
    }

    pub fn set(&self, members: impl IntoIterator<Item = Candidate>) -> DenseSet<Candidate> {
        DenseSet::of(self.neighbours.len().div_ceil(64), members)
    }

    /// Those that some chain joins to a tower that stands already, or all if there is none.
    pub fn reachable(&self) -> DenseSet<Candidate> {
        let mut all = self.set(self.neighbours.members());
        match &self.rooted {
            Some(rooted) => self.set(self.take_linked(rooted.members().collect(), &mut all)),
            None => all,
        }
    }

    /// Takes out of `among` the `first`, and all that they link with through others of it.
    fn take_linked(&self, mut first: Vec<Candidate>, among: &mut DenseSet<Candidate>) -> Vec<Candidate> {
        first.iter().for_each(|&tower| among.remove(tower));
        let mut next = 0;
        while let Some(&tower) = first.get(next) {
            for (square, bits) in self.neighbours[tower].squares() {
                first.extend(members_of::<Candidate>((square, bits & among.squares[square])));
                among.squares[square] &= !bits;
            }
            next += 1;
        }
        first
    }

    /// The towers in groups that are linked within. The first is the network itself, and may be empty. The rest are islands,
    /// the largest first.
    pub(super) fn groups(&self, towers: &[Candidate]) -> Vec<Vec<Candidate>> {
        let (mut left, mut groups) = (self.set(towers.iter().copied()), Vec::new());
        let of_the_roots =
            self.rooted.as_ref().map(|rooted| self.take_linked(rooted.and(&left).members().collect(), &mut left));
        for &tower in towers {
            groups.extend(left.contains(tower).then(|| self.take_linked(vec![tower], &mut left)));
        }
        groups.sort_by_key(|group| Reverse(group.len()));
        groups.splice(0..0, of_the_roots.or(towers.is_empty().then(Vec::new)));
        groups
    }

    /// What a search for groups among these visits.
    pub(super) fn size(&self, towers: &[Candidate]) -> u64 {
        towers.iter().map(|&tower| 4 + self.neighbours[tower].size() as u64).sum()
    }

    /// Those that link with any of the towers.
    pub(super) fn beside<'a>(&self, towers: impl IntoIterator<Item = &'a Candidate>) -> DenseSet<Candidate> {
        let mut beside = self.set([]);
        let squares = towers.into_iter().flat_map(|&tower| self.neighbours[tower].squares());
        squares.for_each(|(square, bits)| beside.squares[square] |= bits);
        beside
    }

    /// Grows chains through the `free` candidates, from the `first` on and the shortest first, while they cost no more than
    /// `most`. `found` gets each, with its number. Before any is grown, `goes_on` gets its length.
    pub(super) fn grow_chains(
        &self,
        columns: &Columns,
        (first, mut free, most): (&DenseSet<Candidate>, DenseSet<Candidate>, Cost),
        mut length: impl FnMut(Candidate) -> f32,
        mut found: impl FnMut(usize, &Step),
        mut goes_on: impl FnMut(f32) -> ControlFlow<()>,
    ) -> Chains {
        let (mut chains, mut waiting) = (Chains { steps: Vec::new(), work: 0 }, BinaryHeap::new());
        let (mut previous, mut reached) = (None::<usize>, Vec::from_iter(first.and(&free).members()));
        loop {
            let (cost_before, length_before) =
                previous.map_or((0, 0.0), |own| (chains.steps[own].cost, chains.steps[own].length));
            chains.work += DISCOVERY_WORK * reached.len() as u64;
            for candidate in reached.drain(..) {
                let cost = cost_before + Cost::from(columns[candidate].price);
                if cost <= most {
                    free.remove(candidate);
                    let step = Step { candidate, previous, cost, length: length_before + length(candidate) };
                    found(chains.steps.len(), &step);
                    // The bits of a positive float rise with it.
                    waiting.push(Reverse((step.length.to_bits(), chains.steps.len())));
                    chains.steps.push(step);
                }
            }
            let Some(Reverse((_, next))) = waiting.pop() else { return chains };
            if goes_on(chains.steps[next].length).is_break() {
                return chains;
            }
            let neighbours = &self.neighbours[chains.steps[next].candidate];
            chains.work += DISCOVERY_WORK + neighbours.size() as u64;
            reached.extend(neighbours.members_within(&free));
            previous = Some(next);
        }
    }
}

impl Chains {
    /// The towers of the one with this number, from its first on.
    pub fn towers(&self, last: usize) -> Vec<Candidate> {
        let steps = std::iter::successors(Some(last), |&step| self.steps[step].previous);
        let mut towers = Vec::from_iter(steps.map(|step| self.steps[step].candidate));
        towers.reverse();
        towers
    }
}
