use super::bound::proof::Proof;
use super::search::selection::Selection;
use super::search::tally::Demands;
use super::sets::{Cell, DenseSet, Numbering, SparseSet};

#[test]
fn cells_are_numbered_once_each() {
    let numbering = Numbering { cols: 19, rows: 9 };
    let places = Vec::from_iter((0..9).flat_map(|row| (0..19).map(move |col| [col, row])));
    assert!(places.iter().all(|&place| numbering.place(numbering.cell(place)) == place));
    assert_eq!(DenseSet::of(numbering.squares(), places.iter().map(|&place| numbering.cell(place))).count(), 19 * 9);
}

#[test]
fn the_tally_agrees_with_counting_cell_by_cell() {
    let mut random = fastrand::Rng::with_seed(1);
    for towers_each in 1..=3 {
        let mut some = |share: f64| Vec::from_iter((0..150).filter(|_| random.f64() < share));
        let (wanted, standing) = (some(0.9), some(0.3));
        // Enough for a cell's count to fill every digit.
        let sets = Vec::from_iter((0..31).map(|set| some(if set % 2 == 0 { 0.1 } else { 0.95 })));
        let mut needs = Demands::new(DenseSet::of(3, wanted.clone()), towers_each);
        needs.lessen(&SparseSet::of(&standing));
        let views = Vec::from_iter(sets.iter().map(|set| SparseSet::of(set)));
        let views = Vec::from_iter(&views);
        let mut selection = Selection::new(&views, &needs, &[]);
        for candidate in (0..31).chain(0..31).chain((0..200).map(|_| random.usize(..6))) {
            selection.toggle(candidate, drop);
            let need = |cell: &Cell| towers_each - usize::from(standing.contains(cell));
            let seen = |cell: &Cell| selection.chosen.iter().filter(|&&tower| sets[tower].contains(cell)).count();
            let in_need = wanted.iter().copied().filter(|cell| need(cell) > 0);
            assert!(selection.tally.short.cells().eq(in_need.clone().filter(|cell| seen(cell) < need(cell))));
            let one_short = DenseSet((0..3).map(|square| selection.tally.one_short(square)).collect());
            assert!(one_short.cells().eq(in_need.clone().filter(|cell| seen(cell) + 1 == need(cell))));
            assert!(selection.tally.tight.cells().eq(in_need.filter(|cell| seen(cell) <= need(cell))));
            assert_eq!(selection.tally.missing, selection.tally.short.count());
        }
    }
}

#[test]
fn a_proof_gives_up_the_dearest_cells_and_takes_the_largest_loads() {
    let weights = [(0, 0.5), (1, 0.25), (2, 0.25), (3, 0.125), (4, 0.125)];
    let views = [&[0][..], &[1, 3], &[2], &[4], &[3]].map(SparseSet::of);
    let towers = |spare| {
        let proof = Proof::new(&weights, &Demands::new(DenseSet::of(1, 0..5), 1), spare);
        proof.towers(views.iter().map(|view| proof.load(view)))
    };
    // The demands are 10, 6, 4 and 0 eighths, and the loads 4, 3, 2, 1 and 1.
    assert_eq!([0, 1, 2, 5].map(towers), [4, 2, 1, 0]);
}
