//! `calibrate`, on errors that are known.

use watchtower::solve::sampling::Options;
use watchtower::{Calibrate, Calibration, Input};

use crate::sampling::errors;
use crate::support::raster::Raster;
use crate::support::{Scratch, assert_near};

const SIDE: usize = 400;
const CORRELATION: &str = "30:0.3,90:0.5";

/// At a position among cells of 10 m.
fn ground(row: f64, col: f64) -> f64 {
    500.0 + 90.0 * (row / 17.0).sin() * (col / 23.0).cos()
}

/// It grows with the slope.
fn sigma(row: usize, col: usize) -> f64 {
    let rise = |[rows, cols]: [f64; 2]| {
        ground(row as f64 + rows, col as f64 + cols) - ground(row as f64 - rows, col as f64 - cols)
    };
    0.2 + 0.1 * rise([0.5, 0.0]).hypot(rise([0.0, 0.5]))
}

/// A DEM that is 3 m too high, and the truth of its northern half.
fn surveys() -> (Scratch, Raster, Raster) {
    let (scratch, errors) =
        (Scratch::new(), errors([SIDE; 2], [10.0; 2], &Options::new(CORRELATION.parse().unwrap()), 0));
    let truth = Raster::new(SIDE, SIDE, |row, col| ground(row as f64, col as f64));
    let dem = truth.map(|row, col, z| z + 3.0 + sigma(row, col) * errors[row * SIDE + col]);
    let north = truth.part([0, SIDE / 2 - 1], [0, SIDE - 1]);
    dem.save(&scratch, "dem.tif");
    north.save(&scratch, "north.tif");
    (scratch, dem, north)
}

fn learn(scratch: &Scratch, dem: &str, reference: &str) -> Calibration {
    let mut calibrate =
        Calibrate::new(Input::new(scratch.path(dem)), scratch.path(reference), [scratch.path("survey.tif")]);
    calibrate.overwrite = true;
    calibrate.run(&()).unwrap()
}

#[track_caller]
fn assert_learnt(learnt: &Calibration) {
    assert_near(learnt.bias, 3.0, 0.05);
    for metres in [10.0, 20.0, 50.0, 150.0] {
        assert_near(
            learnt.correlation.at(metres),
            CORRELATION.parse::<watchtower::Correlation>().unwrap().at(metres),
            0.05,
        );
    }
}

#[test]
fn it_learns_sigma_by_slope_and_the_correlation_and_other_commands_use_them() {
    let (scratch, dem, _) = surveys();
    let learnt = learn(&scratch, "dem.tif", "north.tif");
    assert_learnt(&learnt);
    assert_eq!((learnt.cells, learnt.outliers, learnt.warnings.len()), (SIDE * SIDE / 2, 0, 0));
    Raster::load(&scratch, "survey.tif").assert_near(&dem.values, 1e-4);
    let given = Raster::load_band(&scratch, "survey.tif", 2);
    let ratios = given.map(|row, col, own| (own / sigma(row, col) - 1.0).abs());
    assert!(ratios.values[SIDE * SIDE / 2..].iter().sum::<f64>() / ((SIDE * SIDE / 2) as f64) < 0.06);

    let (correlation, tower) =
        (learnt.correlation.to_string(), format!("--at {} --height 9 --range 300", dem.centre(300, 99)));
    let line = format!("{tower} --mode probability --samples 9 --overwrite");
    scratch.run(&format!("viewshed survey.tif {line} -o a.tif")).exits(0).says(&[&correlation]);
    scratch.run(&format!("viewshed survey.tif {line} --correlation {correlation} -o b.tif")).exits(0);
    assert_eq!(Raster::load(&scratch, "a.tif").values, Raster::load(&scratch, "b.tif").values);
    scratch.run("info survey.tif").exits(0).says(&[&correlation]);
    let small = "cover survey.tif --bbox 500000,3999700,500300,4000000 --max-height 9 --effort 0 -o c.csv --overwrite";
    scratch.run(small).exits(0).says(&["Sampled"]);
    assert!(!scratch.run(&format!("{small} --samples 0")).exits(0).stdout.contains("Sampled"));
    scratch.run(&format!("{small} --resolution 20")).exits(0).says(&["no terrains can be sampled"]);
}

#[test]
fn gross_outliers_are_counted_and_left_out() {
    let (scratch, _, north) = surveys();
    let clouds = north.map(|row, col, z| z + if (row * 7 + col * 3) % 100 < 2 { [90.0, -400.0][col % 2] } else { 0.0 });
    clouds.save(&scratch, "cloudy.tif");
    let (clean, cloudy) = (learn(&scratch, "dem.tif", "north.tif"), learn(&scratch, "dem.tif", "cloudy.tif"));
    assert_learnt(&cloudy);
    assert_eq!(cloudy.outliers, 1600);
    assert_near(cloudy.sigma[1], clean.sigma[1], 0.01);
    scratch.run("calibrate dem.tif --reference cloudy.tif -o fit.html").exits(0).says(&["Outliers    1600 (2.00%)"]);
}

#[test]
fn a_cloud_on_one_kind_of_slope_is_an_outlier_and_land_beside_a_wide_sea_is_not() {
    let (scratch, dem, north) = surveys();
    let is_clouded = |row: usize, col: usize| sigma(row, col) < 0.36;
    north.map(|row, col, z| z + 60.0 * f64::from(is_clouded(row, col))).save(&scratch, "cloudy.tif");
    let (learnt, clouded) =
        (learn(&scratch, "dem.tif", "cloudy.tif"), north.map(|row, col, _| f64::from(is_clouded(row, col))));
    assert!(learnt.outliers as f64 == clouded.values.iter().sum::<f64>() && learnt.outliers > 4000, "{learnt:?}");
    assert_learnt(&learnt);

    let by_the_sea = |land: &Raster, bias: f64| land.map(|_, col, z| if col < 340 { 400.0 } else { z - bias });
    by_the_sea(&dem, 3.0).save(&scratch, "coast.tif");
    by_the_sea(&north, 0.0).save(&scratch, "better.tif");
    let learnt = learn(&scratch, "coast.tif", "better.tif");
    assert!(learnt.outliers == 0 && learnt.sigma[0] < 0.05 && (0.4..0.8).contains(&learnt.sigma[1]), "{learnt:?}");
}

#[test]
fn the_reference_may_be_finer_in_feet_and_in_another_crs_and_a_shift_is_found() {
    let (scratch, ..) = surveys();
    let fine = |east: f64, north: f64| {
        let heights = Raster::new(600, 900, |row, col| {
            ground((row as f64 - 1.0) / 3.0 - north / 10.0, (col as f64 - 1.0) / 3.0 + east / 10.0)
        });
        Raster { transform: [500_000.0, 10.0 / 3.0, 0.0, 4e6, 0.0, -10.0 / 3.0], ..heights }
    };
    Raster { unit: "ft", ..fine(0.0, 0.0).map(|_, _, z| z / 0.3048) }.save(&scratch, "feet.tif");
    scratch.shell("gdalwarp -t_srs EPSG:4326 -r cubic -et 0 -dstnodata nan feet.tif degrees.tif").exits(0);
    for reference in ["feet.tif", "degrees.tif"] {
        let learnt = learn(&scratch, "dem.tif", reference);
        assert_learnt(&learnt);
        assert!(learnt.shift.unwrap().iter().all(|metres| metres.abs() < 0.2), "{learnt:?}");
    }
    // What the reference has at a place, the DEM has 8 m east and 4 m south of it.
    fine(8.0, -4.0).save(&scratch, "moved.tif");
    let learnt = learn(&scratch, "dem.tif", "moved.tif");
    learnt.shift.unwrap().into_iter().zip([8.0, -4.0]).for_each(|(own, expected)| assert_near(own, expected, 0.3));
    assert!(learnt.warnings.concat().contains("half a cell apart"));
}

#[test]
fn what_can_teach_nothing_is_refused_and_no_input_is_replaced() {
    let (scratch, _, north) = surveys();
    north.part([0, 39], [0, 39]).save(&scratch, "small.tif");
    north.map(|_, _, z| z / 0.3048).save(&scratch, "feet.tif");
    Raster { transform: [600_000.0, 10.0, 0.0, 4e6, 0.0, -10.0], ..north }.save(&scratch, "elsewhere.tif");
    for (flags, words) in [
        ("small.tif -o s.tif", &["small.tif", "too small", "1600 cells"][..]),
        ("elsewhere.tif -o s.tif", &["elsewhere.tif", "does not overlap"]),
        ("dem.tif -o s.tif", &["independent survey"]),
        ("feet.tif -o s.tif", &["3.28 times", "--reference-unit"]),
        ("missing.tif -o s.tif", &["missing.tif"]),
        ("north.tif -o s.csv", &["one .tif"]),
        ("north.tif -o small.tif", &["small.tif", "--overwrite"]),
        ("north.tif -o north.tif --overwrite", &["north.tif"]),
        ("north.tif -o dem.tif --overwrite", &["dem.tif"]),
    ] {
        scratch.refuses(&format!("calibrate dem.tif --reference {flags}"), words);
    }
    scratch.run("calibrate dem.tif --reference feet.tif --reference-unit ft -o s.tif").exits(0).says(&["m higher"]);
}

#[test]
fn a_calibrated_file_among_its_own_tiles_is_not_read_as_one_of_them() {
    let (scratch, dem, _) = surveys();
    dem.save(&scratch, "delivery/tile.tif");
    scratch.run("calibrate delivery --reference north.tif -o delivery/survey.tif").exits(0);
    let run = scratch.run("info delivery").exits(0);
    assert!(
        run.stdout.lines().any(|line| line.starts_with("Own output") && line.ends_with("survey.tif")),
        "{}",
        run.stdout
    );
}
