//! A client of all that release 0.2.0 added to the public API. It must compile and pass unedited in every
//! later release, so it spells out each type.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::path::PathBuf;

use watchtower::solve::surface::{self, Base, Foot};
use watchtower::solve::viewshed::{Options, Sweep};
use watchtower::solve::{Scenario, SolveError, cover};
use watchtower::terrain::{Heightfield, Surface, TerrainError};
use watchtower::{
    Cover, Input, Job, Network, Seen, Summary, Task, Tiles, Uncertainty, Viewshed, ViewshedMode, ZAxis, ZUnit,
};

fn is_shared<T: Send + Sync + Unpin + std::panic::UnwindSafe>() {}
fn is_plain<T: Copy + Debug + PartialEq>() {}
fn is_record<T: Clone + Debug + PartialEq + Default>() {}
fn is_choice<T: Copy + Debug + Eq>() {}
fn is_serialised<T: serde::Serialize + serde::de::DeserializeOwned>() {}

#[test]
fn types_keep_their_traits_names_and_defaults() {
    is_shared::<(Cover, Viewshed, Network, Seen, Options, Foot, Heightfield, Sweep, ViewshedMode, ZAxis)>();
    is_plain::<(Network, Seen, Foot)>();
    is_record::<(Cover, Viewshed, Seen, Options)>();
    is_choice::<(ViewshedMode, ZAxis)>();
    is_serialised::<Network>();

    let modes = [ViewshedMode::default(), ViewshedMode::Class, ViewshedMode::Count, ViewshedMode::Height];
    assert_eq!(modes.map(|mode| mode.to_string()), ["class", "class", "count", "height"]);
    assert_eq!(format!("{} {} {}", ZAxis::Up, ZAxis::Down, ZUnit::Millimetre), "up down mm");
    assert_eq!([Tiles::default().base, surface::Options::default().base], [Base::Vertex; 2]);

    let Input { band, z_axis, classes, max_gap, .. } = Input::new("dem.tif");
    assert_eq!((band, z_axis, classes, max_gap), (None::<usize>, None::<ZAxis>, None::<BTreeSet<u8>>, None::<f64>));

    let Cover { max_height, coverage, range, towers, redundancy, sites, area, existing, .. } = Cover::default();
    assert_eq!(([max_height, coverage, range], towers, redundancy), ([None::<f64>; 3], None::<usize>, 1usize));
    assert_eq!([sites, area, existing], [None::<PathBuf>, None, None]);
    let Cover { scenario, target_height, curvature, effort, .. } = Cover::default();
    assert_eq!((scenario, [target_height, curvature, effort]), (Scenario::Nominal, [0.0f64, 0.85714, 1.0]));

    let Viewshed { at, from, height, target_height, range, mode, scenario, curvature, .. } = Viewshed::default();
    assert_eq!((at, from, [height, range]), (Vec::<[f64; 2]>::new(), None::<PathBuf>, [None::<f64>; 2]));
    assert_eq!((mode, scenario), (ViewshedMode::Class, Scenario::Nominal));
    assert_eq!([target_height, curvature], [0.0f64, 0.85714]);

    let Options { scenario, target_height, range, cell_size, curvature, .. } = Options::default();
    assert_eq!((scenario, range, cell_size), (Scenario::Nominal, None::<f64>, [1.0f64; 2]));
    assert_eq!([target_height, curvature], [0.0f64; 2]);
}

#[test]
fn a_viewshed_of_a_cover_sees_what_the_cover_reports() {
    let folder = tempfile::tempdir().unwrap();
    let mut input = Input::new("tests/releases/0.2.0/archive/hills.tif");
    input.error = Some(Uncertainty::Metres(0.2));
    let mut cover = Cover::default();
    (cover.max_height, cover.target_height, cover.effort) = (Some(6.0), 1.0, 0.0);
    let report = folder.path().join("cover.csv");
    let Summary { network, .. } = Job::new(input.clone(), Task::Cover(cover), [&report]).run(&()).unwrap();
    let Network { towers, existing, height, reached, lower_bound, is_bound_over_all_sites, .. } = network.unwrap();
    assert_eq!((existing, height, reached, is_bound_over_all_sites), (0usize, 6.0f64, true, true));
    assert!((1usize..=towers).contains(&lower_bound.unwrap()));
    let Network { ground, optimistic, nominal, guaranteed, .. } = network.unwrap();
    assert!(guaranteed < nominal && 95.0 <= nominal && nominal < optimistic);

    let mut viewshed = Viewshed::default();
    (viewshed.from, viewshed.target_height) = (Some(report), 1.0);
    let summary = Job::new(input, Task::Viewshed(viewshed), [folder.path().join("seen.tif")]).run(&()).unwrap();
    let seen: Seen = summary.seen.unwrap();
    assert_eq!((seen.towers, seen.ground), (towers, ground));
    let areas: [Option<f64>; 3] = [seen.optimistic, seen.nominal, seen.guaranteed];
    for (area, percentage) in areas.into_iter().zip([optimistic, nominal, guaranteed]) {
        assert!((100.0f64 * area.unwrap() / ground - percentage).abs() < 1e-9);
    }
}

#[test]
fn the_viewshed_and_cover_solvers_answer_as_released() {
    let wall = [0.0, 0.0, 3.0, 0.0, 0.0, f64::NAN].repeat(2);
    let field = Heightfield::new(2usize, 6usize, wall.clone(), wall).unwrap().clone();
    assert!(field.is_ground(4usize) && !field.is_ground(5) && !format!("{field:?}").is_empty());
    let (mut sweep, mut seen, mut least) = (Sweep::default(), Vec::<bool>::new(), Vec::<f64>::new());
    sweep.seen(&field, 0usize, 5.0f64, &Options::default(), &mut seen).unwrap();
    assert_eq!(seen[..6], [true, true, true, false, false, false]);
    sweep.least_heights(&field, 0usize, 5.0f64, &Options::default(), &mut least).unwrap();
    assert!((least[3] - 2.0).abs() < 1e-6 && (least[4] - 1.0).abs() < 1e-6 && least[5].is_nan());
    assert_eq!(sweep.seen(&field, 5, 5.0, &Options::default(), &mut seen), Err(SolveError::NoSite));
    assert_eq!(Heightfield::new(2, 2, vec![0.0], vec![0.0]).unwrap_err(), TerrainError::LengthMismatch);

    let sets: &[Vec<usize>] = &[vec![1, 2, 4, 5], vec![1, 2, 3], vec![4, 5, 6]];
    assert_eq!(cover::fewest_sets(sets, 0.01f64), vec![1usize, 2]);
}

#[test]
fn a_tower_stands_between_vertices_as_released() {
    // The two outer slopes meet at a height of 3, over the middle of the flat top.
    let heights = [0.0, 2.0, 2.0, 0.0].repeat(2);
    let plateau = Surface::grid(2, 4, heights.clone(), heights).unwrap();
    let mut options = surface::Options::default();
    (options.scenario, options.base) = (Scenario::Nominal, Base::Anywhere);
    let surface::Tower { foot, height, .. } = surface::shortest_tower(&plateau, &options).unwrap();
    let (shares, col): (Vec<(usize, f64)>, f64) =
        (foot.shares().collect(), foot.interpolate(&[0.0, 1.0, 2.0, 3.0].repeat(2)));
    assert!((height - 1.0).abs() < 1e-6 && (col - 1.5).abs() < 1e-6);
    assert!((shares.iter().map(|share| share.1).sum::<f64>() - 1.0).abs() < 1e-12);
}

#[test]
fn a_network_that_a_program_serialised_is_read_back() {
    let stored = serde_json::json!({
        "towers": 3, "existing": 1, "height": 8.0, "reached": true, "ground": 900.0, "optimistic": 99.0, "nominal": 96.0,
        "guaranteed": 80.0, "lower_bound": 2, "is_bound_over_all_sites": false,
    });
    let network: Network = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!((network.towers, network.lower_bound, network.nominal), (3, Some(2), 96.0));
    let written = serde_json::to_value(network).unwrap();
    assert!(stored.as_object().unwrap().iter().all(|(key, value)| written[key] == *value));
}
