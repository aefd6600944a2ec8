//! Trees and buildings from a cloud's own returns.

use las::Point;

use crate::support::cloud::{Bands, Cloud, SOUTH, WEST, point};
use crate::support::raster::Raster;
use crate::support::{Scratch, assert_near};

fn slope(x: f64, y: f64) -> f64 {
    300.0 + 0.4 * x - 0.2 * y
}

fn above(x: f64, y: f64, height: f64, class: u8) -> Point {
    point(WEST + x, SOUTH + y, slope(x, y) + height, class)
}

/// So many returns a square metre, at one height over a box.
fn layer([west, south, east, north]: [f64; 4], density: f64, height: f64, class: u8) -> Vec<Point> {
    let mut random = fastrand::Rng::with_seed(3);
    let mut within = |from: f64, to: f64| from + 0.002 + (to - from - 0.004) * random.f64();
    let count = (density * (east - west) * (north - south)) as usize;
    (0..count).map(|_| above(within(west, east), within(south, north), height, class)).collect()
}

const WOOD: [f64; 4] = [8.0, 8.0, 40.0, 72.0];
const HALL: [f64; 4] = [60.0, 20.0, 100.0, 60.0];

/// 120 x 80 m, of which 38% is under a wood of 20 m that a road crosses, or a hall of 9 m with no ground points beneath it.
fn estate(canopy_density: f64, canopy_class: u8) -> Cloud {
    let is_in = |[west, south, east, north]: [f64; 4], x, y| (west..east).contains(&x) && (south..north).contains(&y);
    let is_off_the_road = |point: &Point| !(36.0..44.0).contains(&(point.y - SOUTH));
    let mut cloud = Cloud::scattered(120.0, 80.0, slope).only(|x, y| !is_in(HALL, x, y));
    for point in
        cloud.points.iter_mut().filter(|point| is_in(WOOD, point.x - WEST, point.y - SOUTH) && is_off_the_road(point))
    {
        point.return_number = 2;
    }
    cloud.points.extend(layer(WOOD, canopy_density, 20.0, canopy_class).into_iter().filter(is_off_the_road));
    cloud.points.extend(layer(HALL, 4.0, 9.0, 6));
    cloud
}

fn gridded(scratch: &Scratch, args: &str) -> (Bands, Raster) {
    (
        Bands::of(scratch, &format!("{args} --error 0 --with-obstacles"), &[]),
        Raster::load_band(scratch, "gridded.tif", 3),
    )
}

/// Of the cells in a box.
fn heights_in(band: &Raster, [west, south, east, north]: [f64; 4]) -> Vec<f64> {
    let cell = band.transform[1];
    band.part(
        [(80.0 - north) / cell, (80.0 - south) / cell - 1.0].map(|v| v as usize),
        [west / cell, east / cell - 1.0].map(|v| v as usize),
    )
    .values
}

#[test]
fn band_three_is_the_highest_return_above_the_ground_beneath_it() {
    let (scratch, mut cloud) = (Scratch::new(), estate(4.0, 5));
    let withheld =
        layer([104.0, 4.0, 116.0, 10.0], 4.0, 30.0, 5).into_iter().map(|point| Point { is_withheld: true, ..point });
    cloud.points.extend(withheld);
    for (class, south) in [(7, 12.0), (18, 20.0), (13, 28.0), (14, 36.0)] {
        cloud.points.extend(layer([104.0, south, 116.0, south + 6.0], 4.0, 25.0, class));
    }
    // Birds, over open ground and over the wood. A few fly together.
    cloud.points.extend([above(50.0, 10.0, 14.0, 1), above(20.0, 20.0, 70.0, 5)]);
    cloud.points.extend([0.0, 0.5, 1.0].map(|east| above(50.0 + east, 70.0, 120.0, 1)));
    cloud.save(&scratch, "cloud.las");
    for cell in [1, 2, 4] {
        let (bands, obstacles) = gridded(&scratch, &format!("cloud.las --resolution {cell}"));
        let mut off = 0;
        for (area, height) in [([8.0, 44.0, 40.0, 72.0], 20.0), ([8.0, 8.0, 40.0, 36.0], 20.0), (HALL, 9.0)] {
            off += heights_in(&obstacles, area)
                .into_iter()
                .filter(|own| (own - height).abs() > 0.01 || own.is_nan())
                .count();
        }
        // A cell on the edge that no return fell in is not amid a canopy.
        assert!(off <= if cell == 1 { 12 } else { 0 }, "{off} at {cell} m");
        for open in [[44.0, 4.0, 60.0, 76.0], [100.0, 4.0, 116.0, 76.0], [4.0, 36.0, 44.0, 44.0]] {
            assert!(heights_in(&obstacles, open).iter().all(|&own| own == 0.0), "{open:?} at {cell} m");
        }
        // The ground is as it was, but for the void under the hall.
        let bare = Bands::of(&scratch, &format!("cloud.las --resolution {cell} --error 0"), &["--with-obstacles"]);
        assert!(heights_in(&bare.heights, HALL).iter().any(|z| z.is_nan()));
        for (own, other) in [(&bands.heights, &bare.heights), (&bands.sigmas, &bare.sigmas)] {
            other
                .map(|row, col, value| if value.is_nan() { own.at(row, col) } else { value })
                .assert_near(&own.values, 1e-4);
        }
    }
}

#[test]
fn a_sparse_canopy_has_no_holes_and_its_road_stays_open() {
    let scratch = Scratch::new();
    for (cell, is_numbered) in [(1, true), (2, true), (1, false), (2, false)] {
        let mut cloud = estate(0.6, 1);
        cloud.points.iter_mut().filter(|_| !is_numbered).for_each(|point| point.return_number = 0);
        cloud.save(&scratch, "cloud.las");
        let obstacles = gridded(&scratch, &format!("cloud.las --resolution {cell}")).1;
        let inside = heights_in(&obstacles, [12.0, 48.0, 36.0, 68.0]);
        assert!(100 * inside.iter().filter(|&&height| height < 19.0).count() <= 2 * inside.len(), "{inside:?}");
        assert!(heights_in(&obstacles, [4.0, 38.0, 44.0, 42.0]).iter().all(|&height| height == 0.0));
    }
}

#[test]
fn obstacles_depend_on_neither_the_files_nor_the_part_that_is_gridded() {
    let (scratch, cloud) = (Scratch::new(), estate(0.6, 5));
    cloud.save(&scratch, "whole.las");
    cloud.only(|x, _| x > 20.0).save(&scratch, "parts/a.laz");
    cloud.only(|x, _| x < 25.0).save(&scratch, "parts/b.laz");
    let whole = gridded(&scratch, "whole.las --resolution 0.4").1;
    gridded(&scratch, "parts --resolution 0.4 --threads 1").1.assert_near(&whole.values, 0.0);
    let part = gridded(
        &scratch,
        &format!(
            "whole.las --resolution 0.4 --bbox {},{},{},{}",
            WEST + 20.0,
            SOUTH + 20.0,
            WEST + 112.0,
            SOUTH + 60.0
        ),
    )
    .1;
    part.assert_near(&whole.part([50, 149], [50, 279]).values, 1e-3);
}

#[test]
fn one_command_counts_a_clouds_trees_and_any_other_warns_of_them() {
    let scratch = Scratch::new();
    estate(4.0, 1).save(&scratch, "in/cloud.laz");
    let plan = "--max-height 25 --target-height 2 --effort 0";
    let without_survey = |args: &str| {
        let mut rows = scratch.report(&format!("cover {args} {plan}"));
        rows.iter_mut().for_each(|row| drop(row.0.remove("survey")));
        rows
    };
    let counted = without_survey("in/cloud.laz --error 0.05 --obstacles in/cloud.laz");
    scratch.run("grid in --error 0.05 --with-obstacles -o with.tif").exits(0).says(&["band 3"]);
    scratch.run("grid in --error 0.05 -o without.tif").exits(0).says(&["pass --with-obstacles"]);
    scratch.shell("gdal_translate -q -b 1 -b 2 with.tif ground.tif").exits(0);
    for args in [
        "with.tif",
        "in --error 0.05 --obstacles ./in/",
        "ground.tif --obstacles in/cloud.laz",
        "ground.tif --surface with.tif",
    ] {
        assert_eq!(without_survey(args), counted, "{args}");
    }
    assert_eq!(without_survey("with.tif --bare-earth"), without_survey("ground.tif"));
    assert!(counted[0].text("bare_earth") == "false" && counted != without_survey("ground.tif"));

    for (command, remedy) in [
        (format!("cover in --error 0.05 {plan}"), "--obstacles"),
        (format!("cover without.tif {plan}"), "--with-obstacles"),
        ("tiles in --error 0.05".into(), "take no obstacles"),
        ("tiles with.tif".into(), "take no obstacles"),
    ] {
        let run = scratch.run(&format!("{command} -o c.csv --overwrite")).exits(0).says(&[remedy, "bare earth"]);
        let share = run.stderr.split_once("% of its ground is under trees").unwrap().0.rsplit(' ').next().unwrap();
        assert_near(share.parse().unwrap(), 35.0, 3.0);
    }
    assert_eq!(scratch.run(&format!("cover in --error 0.05 {plan} --bare-earth -o d.csv")).exits(0).stderr, "");

    let keys = "max_height=25\ntarget_height=2\neffort=0\nobstacles='in/*.laz'";
    scratch.write(
        "p.toml",
        format!("[input]\ndem='in/*.laz'\nerror=0.05\n[cover]\n{keys}\n[output]\nformats=['csv','html']\n"),
    );
    for state in ["1 solved", "1 cached"] {
        scratch.run("run p.toml").exits(0).says(&[state]);
        assert_eq!(
            scratch.csv("out/cover.csv"),
            scratch.report(&format!("cover in/cloud.laz --error 0.05 --obstacles in/cloud.laz {plan}"))
        );
    }
}
