//! The library's links against every edge in turn, and against published figures.

use fastrand::Rng;
use watchtower::solve::links::{Judge, Options};
use watchtower::solve::viewshed::Sweep;
use watchtower::solve::{Scenario, SolveError};
use watchtower::terrain::Heightfield;

use crate::support::{SCENARIOS, assert_near};
use crate::sweep::Sample;

/// Both ends of a link from the sample's tower, and how it is judged.
fn draw(random: &mut Rng, sample: &Sample) -> ([(usize, f64); 2], Options) {
    let mut options = Options::default();
    options.sight = sample.options.clone();
    options.frequency = random.choice([None, Some(0.9), Some(24.0)]).unwrap();
    options.clearance = random.choice([0.6, 1.0]).unwrap();
    let cells = std::iter::repeat_with(|| random.usize(..sample.land.low.len()));
    let far = cells.into_iter().find(|&cell| cell != sample.site && sample.land.is_ground(cell)).unwrap();
    ([(sample.site, sample.height), (far, random.choice([0.0, 2.0, 9.5, 40.0]).unwrap())], options)
}

#[test]
fn a_link_has_the_least_room_of_all_the_edges_that_it_crosses() {
    let (mut random, mut classes, mut over_gaps) = (Rng::with_seed(1), [0; 4], 0);
    for round in 0..600 {
        let sample = Sample::draw(&mut random, if round % 4 == 0 { 60..200 } else { 2..30 });
        let judge = Judge::new(&sample.field);
        for _ in 0..8 {
            let (ends, options) = draw(&mut random, &sample);
            let (link, mut clear) = (judge.link(ends, &options).unwrap(), 0);
            for (scenario, own) in SCENARIOS.into_iter().zip([link.optimistic, link.nominal, link.guaranteed]) {
                let mut options = options.clone();
                options.sight.scenario = scenario;
                let expected = sample.land.clearance(ends, &options);
                assert_eq!(own.is_some(), expected.is_finite(), "{round}: {link:?}");
                own.inspect(|&own| assert_near(own, expected, 1e-6));
                clear += u8::from(expected >= -1e-7);
            }
            let unsurveyed = sample.land.unsurveyed(ends[0].0, ends[1].0, 2000);
            assert_near(link.unsurveyed / link.length, unsurveyed, if unsurveyed == 0.0 { 1e-3 } else { 0.02 });
            assert_eq!(link.class, Some(if link.unsurveyed > 0.0 { clear.min(2) } else { clear }));
            classes[usize::from(clear)] += 1;
            over_gaps += usize::from(link.unsurveyed > 0.0);

            let (rooms, least) = (sample.land.rooms(ends, &options), sample.land.clearance(ends, &options));
            let is_there = |metres: f64| {
                rooms.iter().any(|[share, room]| (share * link.length - metres).abs() < 1e-6 && room - least < 1e-6)
            };
            assert!(link.tightest.map_or(rooms.is_empty(), is_there), "{round}: {link:?}");
        }
    }
    assert!(classes.iter().all(|&count| count >= 20) && over_gaps > 500, "{classes:?}, {over_gaps}");
}

#[test]
fn one_mast_that_rises_as_told_just_clears_the_link() {
    let (mut random, mut raised, mut buried) = (Rng::with_seed(2), 0, 0);
    for _ in 0..1500 {
        let sample = Sample::draw(&mut random, 2..70);
        let (ends, options) = draw(&mut random, &sample);
        let link = Judge::new(&sample.field).link(ends, &options).unwrap();
        for (end, rise) in link.rises.into_iter().enumerate() {
            let is_clear_after = |metres: f64| {
                let mut ends = ends;
                ends[end].1 += metres;
                sample.land.clearance(ends, &options) >= -1e-7
            };
            match rise {
                Some(0.0) => assert!(is_clear_after(0.0)),
                Some(metres) => assert!(is_clear_after(metres) && !is_clear_after(metres - 1e-3), "{link:?}"),
                None => assert!(!is_clear_after(1e6)),
            }
            raised += usize::from(rise > Some(0.0));
            buried += usize::from(rise.is_none());
        }
    }
    assert!(raised > 500 && buried > 20, "{raised}, {buried}");
}

#[test]
fn with_no_frequency_a_link_is_clear_where_a_viewshed_sees() {
    let (mut random, mut seen) = (Rng::with_seed(3), Vec::new());
    for _ in 0..300 {
        let (sample, mut options) = (Sample::draw(&mut random, 2..25), Options::default());
        options.sight = sample.options.clone();
        (options.sight.range, options.sight.curvature, options.sight.scenario) = (None, 0.0, Scenario::Guaranteed);
        Sweep::default().seen(&sample.field, sample.site, sample.height, &options.sight, &mut seen).unwrap();
        let judge = Judge::new(&sample.field);
        for cell in (0..seen.len()).filter(|&cell| cell != sample.site && sample.land.is_ground(cell)) {
            let link = judge.link([(sample.site, sample.height), (cell, options.sight.target_height)], &options);
            assert_eq!(link.unwrap().guaranteed.is_none_or(|room| room >= 0.0), seen[cell]);
        }
    }
}

/// What two masts of no height lack over level ground, with cells of `metres`.
fn lack_over_level_ground(cells: usize, metres: f64, options: &mut Options) -> f64 {
    let field = Heightfield::new(2, cells + 1, vec![0.0; 2 * cells + 2], vec![0.0; 2 * cells + 2]).unwrap();
    options.sight.cell_size = [metres; 2];
    -Judge::new(&field).link([(0, 0.0), (cells, 0.0)], options).unwrap().nominal.unwrap()
}

/// ADTRAN, TRACER 4108/4208 System Manual (612804208L1-1B, 2003), table 5: the least height of both antennas over flat terrain at
/// 5.8 GHz, in whole feet. It is the whole first zone over a 4/3 earth.
#[test]
fn the_curve_and_the_zone_give_a_published_table_of_mast_heights() {
    let mut options = Options::default();
    (options.frequency, options.clearance, options.sight.curvature) = (Some(5.8), 1.0, 0.75);
    for (miles, feet) in [(2, 22.0), (10, 60.0), (20, 117.0), (30, 195.0), (36, 252.0)] {
        assert_near(lack_over_level_ground(10 * miles, 160.9344, &mut options) / 0.3048, feet, 0.7);
    }
}

#[test]
fn what_cannot_be_a_link_is_refused_or_has_no_class() {
    let z = vec![1.0, 1.0, 1.0, 1.0, 1.0, f64::NAN];
    let field = Heightfield::new(2, 3, z.clone(), z).unwrap();
    let (judge, mut options) = (Judge::new(&field), Options::default());
    let in_one_cell = judge.link([(0, 5.0), (0, 9.0)], &options).unwrap();
    assert_eq!((in_one_cell.class, in_one_cell.nominal, in_one_cell.rises), (None, None, [None; 2]));
    let beside = judge.link([(0, 5.0), (1, 9.0)], &options).unwrap();
    assert_eq!((beside.class, beside.nominal, beside.rises), (Some(3), None, [Some(0.0); 2]));
    assert_eq!(judge.link([(0, 5.0), (5, 5.0)], &options), Err(SolveError::NoSite));
    for (frequency, clearance, words) in
        [(900.0, 0.6, "write 0.9"), (f64::NAN, 0.6, "above 0"), (5.8, 60.0, "write 0.6")]
    {
        (options.frequency, options.clearance) = (Some(frequency), clearance);
        assert!(judge.link([(0, 5.0), (1, 5.0)], &options).unwrap_err().to_string().contains(words));
    }
}
