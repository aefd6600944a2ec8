//! A client of the whole public API of release de443f6. It must compile and pass unedited in every
//! later release, so it spells out each type.

use std::fmt::{Debug, Display};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use watchtower::solve::profile::{self, Base};
use watchtower::solve::surface::{self, Blocker, Method, Options, Witness};
use watchtower::solve::{Heights, Scenario, SolveError};
use watchtower::terrain::{Profile, Surface, TerrainError};
use watchtower::{Along, Counts, Error, Input, Job, Observer, Summary, Task, Tiles, Transects, Uncertainty, ZUnit};

fn is_value<T: Clone + Debug + PartialEq + Send + Sync + Unpin + std::panic::UnwindSafe>() {}
fn is_error<T: std::error::Error + Send + Sync + 'static>() {}
fn is_stored<T: Copy + Eq + Default + Display + serde::Serialize + serde::de::DeserializeOwned>() {}

fn names<T: Copy + Eq + Debug + Display>(values: &[T]) -> String {
    values.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
}

#[test]
fn types_keep_their_traits_names_and_defaults() {
    is_value::<(Job, Input, Task, Tiles, Transects, Uncertainty, Summary, Counts)>();
    is_value::<(Heights, Options, surface::Tower, profile::Tower, Blocker, Witness, SolveError, TerrainError)>();
    is_error::<Error>();
    is_error::<SolveError>();
    is_error::<TerrainError>();
    is_stored::<Counts>();
    let _: fn() -> std::process::ExitCode = watchtower::cli::main;

    assert_eq!(names(&[Scenario::default(), Scenario::Nominal, Scenario::Guaranteed]), "optimistic nominal guaranteed");
    assert_eq!(names(&[Method::default(), Method::Exact, Method::Scheme]), "exact exact scheme");
    assert_eq!(names(&[Base::default(), Base::Vertex, Base::Anywhere]), "vertex vertex anywhere");
    assert_eq!(names(&[Along::Rows, Along::Cols]), "rows cols");
    assert_eq!(names(&[ZUnit::Metre, ZUnit::Centimetre, ZUnit::Foot, ZUnit::UsSurveyFoot]), "m cm ft us-ft");

    let Tiles { tile_size, scenario, epsilon, method, curvature, max_height, min_tile_size, sites, witness, .. } =
        Tiles::default();
    assert_eq!((tile_size, min_tile_size, epsilon, curvature), (64usize, 4usize, 0.01f64, 0.85714f64));
    assert_eq!((scenario, method, max_height), (Scenario::Optimistic, Method::Exact, None::<f64>));
    assert_eq!([sites, witness], [None::<PathBuf>, None]);

    let Transects { scenario, base, curvature, .. } = Transects::along(Along::Rows, 3usize);
    assert_eq!((scenario, base, curvature), (Scenario::Optimistic, Base::Vertex, 0.85714f64));

    let Input { dem, error, error_band, error_scale, z_unit, nodata, src_crs, bbox, resolution, max_cells, .. } =
        Input::new("dem.tif");
    assert_eq!((dem, error_scale, max_cells), (PathBuf::from("dem.tif"), 1.0f64, 4_000_000_000u64));
    assert_eq!((error, error_band, z_unit), (None::<Uncertainty>, None::<usize>, None::<ZUnit>));
    assert_eq!((nodata, src_crs, bbox, resolution), (None::<f64>, None::<String>, None::<[f64; 4]>, None::<f64>));
}

#[derive(Default)]
struct Follower {
    planned: AtomicUsize,
    finished: AtomicUsize,
    warnings: Mutex<Vec<String>>,
    cancels: bool,
}

impl Observer for Follower {
    fn planned(&self, units: usize) {
        self.planned.fetch_add(units, Ordering::Relaxed);
    }

    fn finished(&self, units: usize) {
        self.finished.fetch_add(units, Ordering::Relaxed);
    }

    fn warning(&self, message: &str) {
        self.warnings.lock().unwrap().push(message.to_owned());
    }

    fn is_cancelled(&self) -> bool {
        self.cancels
    }
}

#[test]
fn a_job_runs_reports_and_fails_as_released() {
    let folder = tempfile::tempdir().unwrap();
    let mut input = Input::new("tests/releases/de443f6/archive/north_dem.tif");
    input.error = Some(Uncertainty::Raster("tests/releases/de443f6/archive/north_std.tif".into()));
    input.resolution = Some(11.0);
    let mut tiles = Tiles::default();
    tiles.tile_size = 10;
    let mut job = Job::new(input, Task::Tiles(tiles), [folder.path().join("towers.csv")]);
    (job.crs, job.threads) = (Some(String::from("EPSG:4326")), Some(2usize));

    let follower = Follower::default();
    let Summary { counts, interval_rule, height_ranges, warnings, .. } = job.run(&follower).unwrap();
    let Counts { ok, too_tall, no_site, failed, no_ground, .. } = counts;
    assert_eq!([ok, too_tall, no_site, failed, no_ground, counts.rows()], [6usize, 0, 0, 0, 0, 6]);
    assert_eq!([follower.planned.into_inner(), follower.finished.into_inner()], [6, 6]);
    assert_eq!((warnings.len(), warnings), (1, follower.warnings.into_inner().unwrap()));
    assert_eq!(interval_rule, String::from("z ± 1 × error, from north_std.tif"));
    let [optimistic, nominal, guaranteed]: [[f64; 2]; 3] = height_ranges.unwrap();
    assert!(optimistic[1] < nominal[1] && nominal[1] < guaranteed[1]);

    let Err(Error::Output { path, cause, .. }) = job.run(&()) else { panic!("the report exists") };
    assert!(path == job.outputs[0] && cause.contains("--overwrite"));
    job.overwrite = true;
    job.input.error = Some(Uncertainty::Metres(0.1));
    job.task = Task::Transects(Transects::lines("tests/releases/de443f6/track.geojson", Some(5.0)));
    assert_eq!(job.run(&()).unwrap().counts.to_string(), "2 ok");
    assert!(matches!(job.run(&Follower { cancels: true, ..Follower::default() }), Err(Error::Cancelled)));
    job.input.dem = "absent.tif".into();
    let Err(Error::Input { path, cause, .. }) = job.run(&()) else { panic!("there is no DEM") };
    assert!(path == job.input.dem && cause.contains("cannot be read"));
    job.task = Task::Transects(Transects::along(Along::Cols, 0));
    assert!(matches!(job.run(&()), Err(Error::Options(message)) if message.contains("--every")));
}

#[test]
fn the_surface_solver_answers_as_released() {
    let grid = Surface::grid(2usize, 3usize, [0.0, 1.0, 0.0].repeat(2), [0.0, 2.0, 0.0].repeat(2)).unwrap().clone();
    let (low, high): (&[f64], &[f64]) = (grid.low(), grid.high());
    assert_eq!((low[1], high[1], grid.triangles().len()), (1.0, 2.0, 4));
    let mut options = Options::default();
    assert_eq!((options.scenario, options.epsilon, options.method), (Scenario::Optimistic, 0.01, Method::Exact));
    (options.epsilon, options.allowed) = (0.0, Some(vec![true, false, false, false, false, false]));

    let surface::Tower { site, height, lower_bound, base, top, heights, terrain, blockers, .. } =
        surface::shortest_tower(&grid, &options).unwrap();
    let Heights { optimistic, nominal, guaranteed, .. } = heights;
    let found: [f64; 8] =
        [height, lower_bound, base, top, optimistic, nominal, guaranteed, heights.of(Scenario::Nominal)];
    assert_eq!(found.map(|metres| (metres * 1e4).round() / 1e4), [2.0, 2.0, 0.0, 2.0, 2.0, 3.0, 4.0, 3.0]);
    let Blocker { corners, share, across_void, .. } = blockers[0];
    assert!(site == 0usize && terrain.len() == 6 && corners.contains(&5usize) && share > 0.0f64 && !across_void);

    let Witness { site, terrain, .. } = surface::decide(&grid, 0usize, 2.0).unwrap().unwrap();
    assert_eq!((site, terrain[1]), (0usize, 1.0f64));
    assert_eq!(surface::zero_watchtower(&grid).unwrap().unwrap().site % 3, 1);
    assert_eq!(surface::decide(&grid, 9, 1.0), Err(SolveError::NoSite));
    assert!(matches!(surface::decide(&grid, 0, -1.0), Err(SolveError::InvalidOption(_))));
    let _: [fn(String) -> SolveError; 2] = [SolveError::Numerical, SolveError::Refuted];

    let scattered = Surface::scattered(&[0.0, 1.0, 0.0], &[0.0, 0.0, 1.0], vec![0.0; 3], vec![1.0; 3]).unwrap();
    assert_eq!(scattered.triangles().collect::<Vec<[usize; 3]>>().len(), 1);
}

#[test]
fn the_profile_solver_answers_as_released() {
    let heights = vec![0.0, 3.0, 0.0, 3.0, 0.0];
    let ridges = Profile::new(vec![0.0, 1.0, 2.0, 3.0, 4.0], heights.clone(), heights.clone()).unwrap().clone();
    let parts: [&[f64]; 3] = [ridges.x(), ridges.low(), ridges.high()];
    assert_eq!(parts.map(|values| values[1]), [1.0, 3.0, 3.0]);
    let profile::Tower { x, height, base, top, heights: all, terrain, .. } =
        profile::shortest_tower(&ridges, Scenario::Nominal, Base::Anywhere).unwrap();
    assert_eq!((height, top - base, all.guaranteed, &terrain), (6.0, 6.0, 6.0, &heights));
    assert!((1.0..=3.0f64).contains(&x));
    assert_eq!(profile::taut_string(&ridges), heights);
    assert!(profile::visibility_polygon(&ridges).contains(&[2.0, 6.0]));
    let bridged = Profile::with_voids(&[0.0, 1.0, 2.0], &[0.0, f64::NAN, 0.0], &[1.0, f64::NAN, 1.0]).unwrap();
    assert_eq!(bridged.x(), [0.0, 2.0]);

    assert_eq!(Profile::new(vec![0.0], vec![0.0], vec![0.0]).unwrap_err(), TerrainError::TooFew(2usize));
    let _ = [TerrainError::LengthMismatch, TerrainError::Collinear, TerrainError::NoGround];
    let _: fn(usize, usize) -> TerrainError = TerrainError::ConflictingDuplicate;
    let _: [fn(usize) -> TerrainError; 5] = [
        TerrainError::OutOfRange,
        TerrainError::LowAboveHigh,
        TerrainError::RepeatedX,
        TerrainError::UnorderedX,
        TerrainError::TooClose,
    ];
}
