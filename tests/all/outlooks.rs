//! Towers with a range, an azimuth and a field of view of their own.

use watchtower::solve::viewshed::{Options, Sweep};
use watchtower::terrain::Heightfield;

use crate::cover::cover;
use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{Scratch, assert_near};

/// A tower's row and column, and its range, azimuth and field of view.
type Camera = (usize, usize, f64, f64, f64);

const CAMERAS: [Camera; 3] = [(10, 12, 85.0, 40.0, 98.0), (10, 12, 1e9, 250.0, 30.0), (20, 4, 120.0, -10.0, 280.0)];

/// On the meridian of its UTM zone, where the grid's north is true.
fn hills() -> (Scratch, Raster) {
    let (scratch, dem) = (Scratch::new(), Raster::hills(25, 25, 4));
    dem.save(&scratch, "dem.tif");
    (scratch, dem)
}

fn faces((row, col, range, azimuth, fov): Camera, cell: usize) -> bool {
    let (east, north) = (10.0 * ((cell % 25) as f64 - col as f64), 10.0 * (row as f64 - (cell / 25) as f64));
    let aside = (east.atan2(north).to_degrees() - azimuth + 540.0) % 360.0 - 180.0;
    east.hypot(north) <= range && (aside.abs() <= fov / 2.0 || east.hypot(north) == 0.0)
}

/// How many of the cameras, 25 m up, see each cell's target of 3 m.
fn counts(dem: &Raster, cameras: &[Camera]) -> Vec<f64> {
    let (land, mut options) = (Land::new(25, 25, dem.intervals(0.0)), Options::default());
    options.cell_size = [10.0; 2];
    let sees = |camera: Camera, cell| {
        faces(camera, cell) && land.least_height(camera.0 * 25 + camera.1, 25.0, cell, &options) <= 3.0 + 1e-7
    };
    (0..625).map(|cell| cameras.iter().filter(|&&camera| sees(camera, cell)).count() as f64).collect()
}

const SIGHT: &str = "dem.tif --error 0 --curvature 0 --target-height 3";

fn list(dem: &Raster, header: &str, fields: [&str; 3]) -> String {
    let rows = CAMERAS.iter().zip(fields).map(|(own, fields)| format!("{},25,{fields}\n", dem.centre(own.0, own.1)));
    format!("x,y,height_m,{header}\n{}", String::from_iter(rows))
}

#[test]
fn each_tower_sees_within_its_own_range_and_field_of_view() {
    let (scratch, dem) = hills();
    let expected = counts(&dem, &CAMERAS);
    let in_view = (0..625).filter(|&cell| CAMERAS.iter().any(|&camera| faces(camera, cell))).count();
    for (header, fields, flags) in [
        ("range_m,azimuth_deg,fov_deg", ["85,40,98", ",250,30", "120,-10,280"], ""),
        ("Range (km),Azimuth,FOV (°)", ["0.085,40°,98", "9,250,30", ",350,280"], "--range 120"),
        ("range_m,azimuth,fov", ["85,,98", ",250,", "120,350,280"], "--azimuth 40 --fov 30"),
    ] {
        scratch.write("cameras.csv", list(&dem, header, fields));
        let line = format!("viewshed {SIGHT} --from cameras.csv --mode count {flags} -o v.tif --overwrite");
        assert_eq!(scratch.run(&line).exits(0).says(&[&format!("Ground     {} m²", 100 * in_view)]).stderr, "");
        Raster::load(&scratch, "v.tif").assert_near(&expected, 0.0);
    }
}

#[test]
fn existing_towers_cover_only_what_they_face() {
    let (scratch, dem) = hills();
    let fields = ["85,40,98,north", ",250,30,west", "120,-10,280,"];
    scratch.write("cameras.csv", list(&dem, "range_m,azimuth_deg,fov_deg,name", fields));
    let (rows, result) = cover(&scratch, &format!("{SIGHT} --existing cameras.csv --towers 0"));
    let share = |cameras: &[Camera]| counts(&dem, cameras).iter().filter(|&&count| count > 0.0).count() as f64 / 6.25;
    assert_near(result["nominal_pct"].as_f64().unwrap(), share(&CAMERAS), 1e-9);
    for (name, camera) in ["north", "west", ""].into_iter().zip(CAMERAS) {
        assert_near(
            rows.iter().find(|row| row.text("name") == name).unwrap().number("seen_pct"),
            share(&[camera]),
            1e-9,
        );
    }
}

#[test]
fn an_azimuth_is_from_true_north() {
    // At 60° north and 3° east of the zone's meridian, true north is 2.6° west of the grid's.
    let (scratch, level) = (Scratch::new(), Raster::new(201, 41, |_, _| 0.0));
    let dem = Raster { transform: [667_000.0, 10.0, 0.0, 6_656_000.0, 0.0, -10.0], ..level };
    dem.save(&scratch, "dem.tif");
    let at = dem.centre(200, 20);
    scratch.run(&format!("viewshed dem.tif --error 0 --at {at} --height 9 --azimuth 0 --fov 0.4 -o v.tif")).exits(0);
    let seen = Raster::load(&scratch, "v.tif");
    assert_eq!(Vec::from_iter((0..41).filter(|&col| seen.at(0, col) > 0.0)), [11]);
}

#[test]
fn the_library_s_field_of_view_holds_its_edges() {
    let (field, mut options) = (Heightfield::new(3, 3, vec![0.0; 9], vec![0.0; 9]).unwrap(), Options::default());
    let (mut seen, mut least) = (Vec::new(), Vec::new());
    (options.azimuth, options.fov) = (90.0, 90.0);
    Sweep::default().seen(&field, 4, 1.0, &options, &mut seen).unwrap();
    Sweep::default().least_heights(&field, 4, 1.0, &options, &mut least).unwrap();
    assert_eq!(seen, [false, false, true, false, true, true, false, false, true]);
    assert!(least.iter().map(|height| !height.is_nan()).eq(seen));
}

#[test]
fn an_outlook_that_makes_no_sense_is_refused_and_an_idle_one_is_told_of() {
    let (scratch, dem) = hills();
    let line = format!("viewshed {SIGHT} --from c.csv -o v.tif");
    for (header, fields, words) in [
        ("fov_deg", "90", "no azimuth_deg"),
        ("azimuth_deg,fov_deg", "0,400", "at most 360"),
        ("azimuth_deg,fov_deg", "NE,90", "from true north"),
        ("azimuth (magnetic),fov_deg", "10,90", "from true north"),
        ("range_m", "0", "a range of 0"),
        ("range (furlongs)", "3", "no unit of length"),
    ] {
        scratch.write("c.csv", list(&dem, header, [fields; 3]));
        scratch.refuses(&line, &["c.csv", "line 2", words]);
    }
    scratch.refuses(&format!("viewshed {SIGHT} --at 500100,3999900 --height 9 --fov 90 -o v.tif"), &["--azimuth"]);
    scratch.write("c.csv", list(&dem, "range,azimuth", ["R12E,10", "R12E,NE", "R13E,"]));
    scratch.run(&line).exits(0).says(&["Ground     62500 m²", "no fov_deg looks all round"]);
}
