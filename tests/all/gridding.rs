//! `grid`: the cells that it makes of a cloud, however that is stored.

use las::Point;

use crate::support::cloud::{Bands, Cloud, SOUTH, WEST, keys, point, record, rolling, wkt};
use crate::support::{Scratch, assert_near};

#[test]
fn a_tilted_plane_gets_its_heights_no_sigma_and_a_file_that_describes_itself() {
    let scratch = Scratch::new();
    Cloud::scattered(41.0, 31.0, |x, y| 700.0 + 0.9 * x - 0.4 * y)
        .only(|x, y| x > 2.3 && y > 0.7)
        .save(&scratch, "c.las");
    let bands = Bands::of(&scratch, "c.las --resolution 2", &["Density    4.", "0.000 m", "neighbouring points share"]);
    assert_eq!((bands.heights.transform, bands.heights.cols), ([WEST + 2.0, 2.0, 0.0, SOUTH + 32.0, 0.0, -2.0], 20));
    for (x, y) in [(5.0, 3.0), (20.3, 17.9), (36.0, 28.0)] {
        let [height, sigma] = bands.at(WEST + x, SOUTH + y);
        assert_near(height, 700.0 + 0.9 * x - 0.4 * y, 1e-3);
        assert!(sigma < 1e-3);
    }
    let words = [
        "Description = elevation",
        "Description = uncertainty",
        "Unit Type: m",
        "32611",
        "DEFLATE",
        "\"resolution\":2.0",
    ];
    scratch.shell("gdalinfo gridded.tif").says(&words);
    scratch.run("info gridded.tif").exits(0).says(&["band 2 of gridded.tif"]);
    assert!(scratch.run("grid c.las --error 0 -o quiet.tif").exits(0).says(&["cells of 1 m"]).stderr.is_empty());
}

#[test]
fn sigma_holds_points_that_were_held_out_and_takes_the_surveys_error_in_quadrature() {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(1));
    let mut noise = || 0.1 * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0);
    let mut cloud = Cloud::scattered(120.0, 120.0, |x, y| rolling(x, y) + noise());
    let held_out = cloud.points.split_off(52_000);
    cloud.save(&scratch, "c.laz");
    for cell in [0.5, 2.0, 6.0] {
        let [within, ratio] =
            Bands::of(&scratch, &format!("c.laz --resolution {cell}"), &[]).calibration(&held_out, 1.0);
        assert!((88.0..99.0).contains(&within) && (0.8..1.3).contains(&ratio), "{cell} m: {within}%, {ratio}");
    }
    let [bare, with_error] = ["", "--error 0.2"].map(|flag| Bands::of(&scratch, &format!("c.laz {flag}"), &[]));
    with_error.sigmas.assert_near(&bare.sigmas.map(|_, _, sigma| sigma.hypot(0.2)).values, 1e-6);
}

#[test]
fn max_gap_decides_where_a_gap_becomes_a_void() {
    let scratch = Scratch::new();
    Cloud::scattered(60.0, 60.0, |_, _| 5.0).only(|x, y| (x - 30.0).hypot(y - 30.0) > 14.0).save(&scratch, "c.las");
    for (flag, voids) in
        [("", [false, false, true]), ("--max-gap 3", [false, true, true]), ("--max-gap 20", [false; 3])]
    {
        let bands = Bands::of(&scratch, &format!("c.las {flag}"), &[]);
        assert_eq!([17.0, 23.0, 30.0].map(|x| bands.at(WEST + x, SOUTH + 30.0)[1].is_nan()), voids, "{flag}");
    }
}

#[test]
fn every_version_and_format_gives_the_same_cells_from_ground_alone() {
    let (scratch, mut cloud) = (Scratch::new(), Cloud::scattered(20.0, 20.0, rolling));
    cloud.save(&scratch, "ground.las");
    let expected = Bands::of(&scratch, "ground.las", &[]);
    for index in 0..500 {
        let Point { x, y, z, .. } = cloud.points[index];
        let class = [1, 5, 7, 18, 2][index % 5];
        cloud.points.push(Point { is_withheld: class == 2, ..point(x + 0.1, y, z + 9.0, class) });
    }
    cloud.points[..100].iter_mut().for_each(|point| point.classification = las::point::Classification::Water);
    for (minor_version, format) in [(0, 1), (1, 0), (2, 3), (3, 1), (4, 1), (4, 6), (4, 7)] {
        for name in ["c.las", "c.laz"] {
            Cloud { minor_version, format, ..cloud.clone() }.save(&scratch, name);
            Bands::of(&scratch, name, &["1600 used of 2100"]).assert_same(&expected);
        }
    }
    Bands::of(&scratch, "c.laz --classes 2", &["1500 used"]);
    Bands::of(&scratch, "c.laz --classes 2,5,7,9", &["1700 used", "noise"]);
}

#[test]
fn files_their_order_their_overlap_and_the_threads_change_no_cell() {
    let scratch = Scratch::new();
    let cloud = Cloud::scattered(170.0, 140.0, rolling).only(|x, y| (x - 120.0).hypot(y - 20.0) > 17.0);
    cloud.save(&scratch, "whole.laz");
    let expected = Bands::of(&scratch, "whole.laz --resolution 0.5 --threads 1", &[]);
    let mut east = Cloud {
        offset: [WEST + 111.0, SOUTH - 7.0, 100.0],
        format: 6,
        minor_version: 4,
        ..cloud.only(|x, _| x >= 111.3)
    };
    east.points.reverse();
    east.save(&scratch, "parts/a.LAZ");
    cloud.only(|x, y| x < 111.3 && y < 64.0).save(&scratch, "parts/deeper/b.las");
    cloud.only(|x, y| x < 111.3 && y >= 64.0).save(&scratch, "parts/c.laz");
    scratch.shell("zip -qr parts.zip parts; cp gridded.tif parts/earlier.tif").exits(0);
    for name in ["parts", "parts.zip", "parts/c.laz parts/deeper/b.las 'parts/*.LAZ'"] {
        Bands::of(&scratch, &format!("{name} --resolution 0.5 --threads 3"), &["in 3 files"]).assert_same(&expected);
    }
    cloud.only(|x, _| (108.0..111.3).contains(&x)).save(&scratch, "parts/buffer.laz");
    Bands::of(&scratch, "parts --resolution 0.5", &[]).assert_same(&expected);
    let part = Bands::of(&scratch, "whole.laz --resolution 0.5 --bbox 500100,4000010,500140,4000050", &[]);
    part.sigmas.assert_near(&expected.sigmas.part([180, 259], [200, 279]).values, 1e-6);
}

#[test]
fn the_crs_and_units_come_from_wkt_then_keys_then_a_prj() {
    const US_FOOT: f64 = 1200.0 / 3937.0;
    let (scratch, cloud) = (Scratch::new(), Cloud::scattered(20.0, 20.0, |_, _| 100.0));
    let with = |records, extended_records| Cloud { records, extended_records, minor_version: 4, ..cloud.clone() };
    let other = las::Vlr { user_id: "other".into(), ..record(1, vec![0; 90]) };
    for (cloud, flags, words, [cell, height]) in [
        (with(vec![keys(&[[3072, 32611]]), wkt("EPSG:32611")], vec![]), "", "zone 11N", [1.0, 100.0]),
        (with(vec![keys(&[[3072, 32611], [4099, 9014]])], vec![]), "", "zone 11N", [1.0, 182.88]),
        (with(vec![], vec![other, wkt("EPSG:32611+6360")]), "", "zone 11N", [1.0, 100.0 * US_FOOT]),
        (with(vec![record(2112, b"''\0".into()), keys(&[[3072, 32612]])], vec![]), "", "zone 12N", [1.0, 100.0]),
        (
            with(vec![keys(&[[3072, 32611], [3076, 9003], [4099, 9001]])], vec![]),
            "",
            "US survey foot",
            [1.0 / US_FOOT, 100.0],
        ),
        (with(vec![keys(&[[3072, 32611], [4096, 5703], [4099, 9002]])], vec![]), "", "zone 11N", [1.0, 30.48]),
        (with(vec![keys(&[[3072, 32611], [4096, 6360]])], vec![]), "", "zone 11N", [1.0, 100.0 * US_FOOT]),
        (
            with(vec![keys(&[[3072, 2229]])], vec![]),
            "",
            "heights are taken as US survey feet",
            [1.0 / US_FOOT, 100.0 * US_FOOT],
        ),
        (with(vec![keys(&[[4099, 9002]])], vec![]), "", "no CRS", [1.0, 30.48]),
        (with(vec![record(2112, b"PROJCS[".into())], vec![]), "", "WKT record is unreadable", [1.0, 100.0]),
        (cloud.clone(), "--src-crs EPSG:32613 --z-unit cm", "zone 13N", [1.0, 1.0]),
    ] {
        cloud.save(&scratch, "c.las");
        scratch
            .shell(&format!("watchtower grid c.las --resolution 1 {flags} -o g.tif --overwrite && gdalinfo g.tif"))
            .exits(0)
            .says(&[words]);
        let heights = Bands::load(&scratch, "g.tif").heights;
        assert_near(heights.transform[1], cell, 1e-9);
        assert_near(heights.at(2, 2), height, 1e-5);
    }
    with(vec![], vec![]).save(&scratch, "c.las");
    scratch.write("c.prj", wkt("EPSG:32614").data);
    scratch.run("info c.las").exits(0).says(&["zone 14N"]);
}

#[test]
fn a_cloud_in_degrees_gets_cells_in_metres() {
    let (scratch, mut cloud) = (Scratch::new(), Cloud::scattered(30.0, 30.0, rolling));
    cloud
        .points
        .iter_mut()
        .for_each(|point| (point.x, point.y) = (10.0 + (point.x - WEST) / 100.0, 60.0 + (point.y - SOUTH) / 100.0));
    Cloud { records: vec![keys(&[[2048, 4326]])], offset: [10.0, 60.0, 0.0], ..cloud }.save(&scratch, "c.las");
    scratch.run("info c.las --resolution 500").exits(0).says(&["EPSG:4326", "cells of 499.9", "x 500.0"]);
}

#[test]
fn strays_are_left_out_with_a_warning() {
    let (scratch, cloud) = (Scratch::new(), Cloud::scattered(30.0, 30.0, rolling));
    let with =
        |strays: &[Point]| Cloud { points: [&cloud.points, strays].concat(), ..cloud.clone() }.save(&scratch, "c.las");
    with(&[]);
    let (expected, bounds) =
        (Bands::of(&scratch, "c.las", &[]), std::fs::read(scratch.path("c.las")).unwrap()[179..227].to_vec());
    with(&[point(0.0, 3e6, 0.0, 2), point(WEST + 900.0, SOUTH, 300.0, 2)]);
    Bands::of(&scratch, "c.las", &["2 stray ground points", "far outside"]).assert_same(&expected);
    let mut bytes = std::fs::read(scratch.path("c.las")).unwrap();
    bytes[179..227].copy_from_slice(&bounds);
    scratch.write("c.las", bytes);
    Bands::of(&scratch, "c.las", &["c.las: 2 of its points lie outside its header's bounds"]).assert_same(&expected);
    with(&[point(WEST + 9.0, SOUTH + 9.0, 900.0, 2)]);
    Bands::of(&scratch, "c.las", &["σ reaches", "stray point"]);
    with(&Vec::from_iter((0..40).map(|index| point(f64::from(index % 7), 3e6 + f64::from(index / 7), 0.0, 2))));
    scratch.refuses("grid c.las -o g.tif", &["c.las", "too large", "thickest at 5000", "--bbox"]);
    Bands::of(&scratch, "c.las --bbox 500000,4000000,500030,4000030", &[])
        .heights
        .assert_near(&expected.heights.values, 0.0);
}

#[test]
fn a_cloud_that_cannot_be_gridded_is_refused_by_name_and_cause() {
    let (scratch, cloud) = (Scratch::new(), Cloud::scattered(30.0, 30.0, rolling));
    let with_points = |points: Vec<Point>| Cloud { points, ..cloud.clone() };
    cloud.save(&scratch, "good.las");
    let raw = with_points(cloud.points.iter().map(|own| point(own.x + 30.0, own.y, own.z, 1)).collect());
    raw.save(&scratch, "raw.las");
    with_points(Vec::new()).save(&scratch, "none.laz");
    with_points((0..50).map(|step| point(WEST + f64::from(step), SOUTH, 1.0, 2)).collect()).save(&scratch, "line.las");
    Cloud { records: vec![keys(&[[3072, 32612]])], ..cloud.clone() }.save(&scratch, "zone12.las");
    Cloud { records: vec![keys(&[[3072, 32611], [4099, 9002]])], ..cloud.clone() }.save(&scratch, "tall.las");
    scratch.write("empty.las", "");
    scratch.write("folder/notes.txt", "x y z");
    scratch.shell("ln -s good.las link.tif; touch taken.tif").exits(0);
    for (args, words) in [
        ("raw.las", &["raw.las", "no ground points", "3600 in class 1", "--classes"][..]),
        ("none.laz", &["none.laz", "no points"]),
        ("line.las", &["line.las", "in a line"]),
        ("good.las zone12.las", &["zone12.las", "zone 12N", "good.las", "zone 11N"]),
        ("good.las tall.las", &["tall.las", "feet", "metres"]),
        ("empty.las", &["empty.las", "empty"]),
        ("absent.las", &["absent.las", "cannot be read"]),
        ("folder", &["folder", "no .las or .laz"]),
        ("folder/notes.txt", &["notes.txt", "not a LAS or LAZ"]),
        ("good.las --resolution 100", &["good.las", "lower --resolution"]),
        ("good.las --bbox 0,0,9,9", &["good.las", "--bbox"]),
        ("good.las --error std.tif", &["--error must be a number"]),
        ("good.las --max-gap 0", &["--max-gap"]),
        ("good.las --classes ground", &["such as 2,9"]),
    ] {
        scratch.refuses(&format!("grid {args} -o g.tif"), words);
    }
    scratch.refuses("grid good.las -o g.csv", &[".tif"]);
    scratch.refuses("grid good.las -o taken.tif", &["--overwrite"]);
    scratch.refuses("grid good.las -o link.tif --overwrite", &["an input"]);
    Bands::of(&scratch, "good.las raw.las none.laz", &["raw.las has no ground points", "none.laz has no points"]);
}

#[test]
fn a_cut_or_damaged_file_is_refused() {
    let (scratch, cloud) = (Scratch::new(), Cloud::scattered(60.0, 60.0, rolling));
    for (name, format) in [("c.las", 1), ("c.laz", 1), ("c.laz", 6)] {
        Cloud { minor_version: 4, format, ..cloud.clone() }.save(&scratch, name);
        let whole = std::fs::read(scratch.path(name)).unwrap();
        let spoilt =
            |start: usize, bytes: usize| [&whole[..start], &vec![0x5a; bytes], &whole[start + bytes..]].concat();
        let cuts = [100, 400, whole.len() / 2, whole.len() - 9].map(|length| whole[..length].to_vec());
        for bytes in cuts.into_iter().chain([spoilt(whole.len() / 3, 600), spoilt(100, 4), spoilt(131, 48)]) {
            scratch.write(name, bytes);
            let run = scratch.run(&format!("grid {name} -o g.tif")).exits(2).says(&[name, "damaged", "copy it again"]);
            assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
        }
    }
}
