//! Real point clouds, which the repository does not hold. `make test-real` runs these.

use las::point::Classification;
use las::{Point, Reader, Writer};

use crate::support::cloud::{Bands, point};
use crate::support::{Scratch, assert_near, shared};

const CALIBRATED: [(&str, f64); 2] = [("autzen_feet", 0.3048), ("ign_lidar_hd", 1.0)];

/// Writes the ground of a cloud to `kept.las`, and returns the points of it that `holds_out` takes instead.
fn hold_out(scratch: &Scratch, name: &str, mut holds_out: impl FnMut(&Point) -> bool) -> Vec<Point> {
    let mut reader = Reader::from_path(shared(&format!("data/clouds/{name}.laz"))).unwrap();
    let mut builder = las::Builder::from(reader.header().clone());
    builder.vlrs.retain(|record| record.user_id == "LASF_Projection");
    builder.point_format = las::point::Format::default();
    let mut writer = Writer::from_path(scratch.path("kept.las"), builder.into_header().unwrap()).unwrap();
    let points = reader.read_all().unwrap();
    let ground = points.points().map(Result::unwrap).filter(|point| point.classification == Classification::Ground);
    let (held_out, kept): (Vec<_>, Vec<_>) = ground.partition(|point| holds_out(point));
    kept.into_iter().for_each(|Point { x, y, z, .. }| writer.write_point(point(x, y, z, 2)).unwrap());
    writer.close().unwrap();
    held_out
}

#[test]
#[ignore = "needs the real data"]
fn sigma_is_calibrated_on_a_tenth_held_out() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(1));
    for (name, metres_per_unit) in CALIBRATED {
        let held_out = hold_out(&scratch, name, |_| random.usize(..10) == 0);
        for cell in [1, 2, 4] {
            let bands = Bands::of(&scratch, &format!("kept.las --resolution {cell}"), &[]);
            let [within, ratio] = bands.calibration(&held_out, metres_per_unit);
            println!("{name} at {cell} m: {within:.1}% are within 1.96σ, and σ is {ratio:.2} times their error");
            assert!((92.0..=98.0).contains(&within) && ratio <= 1.3);
        }
    }
}

#[test]
#[ignore = "needs the real data"]
fn sigma_grows_enough_in_gaps_cut_out_of_the_ground() {
    let scratch = Scratch::new();
    for (name, metres_per_unit) in CALIBRATED {
        let from_a_centre = |at: f64| (at * metres_per_unit).rem_euclid(40.0) - 20.0;
        let held_out = hold_out(&scratch, name, |point| from_a_centre(point.x).hypot(from_a_centre(point.y)) < 8.0);
        let [within, ratio] =
            Bands::of(&scratch, "kept.las --resolution 1", &[]).calibration(&held_out, metres_per_unit);
        println!("{name} in gaps of 16 m: {within:.1}% are within 1.96σ, and σ is {ratio:.2} times their error");
        assert!(within >= 80.0 && ratio <= 2.5);
    }
}

#[test]
#[ignore = "needs the real data"]
fn every_real_cloud_gets_its_crs_and_units_or_a_cause() {
    const US_FOOT: f64 = 1200.0 / 3937.0;
    let scratch = Scratch::with_real_data();
    // With the least and the greatest height in the file, in metres, and where pyproj puts its corner, by EPSG code.
    for (name, words, [least, most], place) in [
        ("autzen_feet.laz", "heights in feet", [123.8, 132.4], Some([-123.073, 44.051])),
        ("ign_lidar_hd.laz", "heights in metres", [99.6, 120.5], Some([0.178, 46.762])),
        (
            "two_crs_records.las",
            "heights in US survey feet",
            [1352.0 * US_FOOT, 1357.0 * US_FOOT],
            Some([-97.063, 41.455]),
        ),
        ("metre_code_foot_keys.las", "heights in US survey feet", [29.1, 69.8], Some([-91.154, 32.996])),
        ("thin.copc.laz", "heights in US survey feet", [123.9, 178.8], Some([-117.267, 49.382])),
        ("empty_wkt.las", "WKT record is empty", [84.7, 104.6], None),
    ] {
        let heights = Bands::of(&scratch, &format!("data/clouds/{name}"), &[words]).heights;
        let ground = Vec::from_iter(heights.values.iter().filter(|height| !height.is_nan()));
        assert!(ground.len() > 50 && ground.iter().all(|height| (least..most).contains(height)), "{name}");
        let info = scratch.shell("gdalinfo -json gridded.tif").json();
        assert_eq!(info["coordinateSystem"].is_null(), place.is_none(), "{name}");
        for (axis, degrees) in place.into_iter().flatten().enumerate() {
            assert_near(info["wgs84Extent"]["coordinates"][0][0][axis].as_f64().unwrap(), degrees, 0.005);
        }
    }
    let unclassified = "data/clouds/unclassified_no_crs.laz";
    scratch.run(&format!("grid {unclassified} -o g.tif")).exits(2).says(&["no ground points", "17845 in class 1"]);
    Bands::of(&scratch, &format!("{unclassified} --classes 1"), &["no CRS"]);
    scratch.run("grid data/clouds -o g.tif").exits(2).says(&["autzen_feet.laz", "empty_wkt.las", "no CRS"]);
}

#[test]
#[ignore = "needs the real data"]
fn a_renamed_datum_is_no_conflict() {
    // Its WKT says RGF93, and its keys the code of what is now RGF93 v1.
    let run = Scratch::with_real_data().run("info data/clouds/ign_lidar_hd.laz --resolution 4").exits(0);
    assert!(!run.says(&["EPSG:2154"]).stderr.contains("GeoTIFF keys"));
}
