//! The same ground, saved in many ways, gives the same towers.

use crate::support::oracle::Ground;
use crate::support::raster::Raster;
use crate::support::{HEIGHTS, Row, Scratch, assert_near, assert_same};

const OPTIONS: &str = "--tile-size 8 --epsilon 0 --scenario nominal";
const US_FOOT: f64 = 1200.0 / 3937.0;

/// A survey with a lake, saved plainly as `plain.tif`, and its report.
struct Reference {
    scratch: Scratch,
    dem: Raster,
    rows: Vec<Row>,
}

impl Reference {
    fn new() -> Self {
        Self::of(
            Raster::hills(20, 23, 5)
                .map(|row, col, z| if (5..8).contains(&row) && (9..14).contains(&col) { f64::NAN } else { z }),
        )
    }

    fn of(dem: Raster) -> Self {
        let scratch = Scratch::new();
        dem.save(&scratch, "plain.tif");
        let rows = scratch.report(&format!("tiles plain.tif --error 0.5 {OPTIONS}"));
        Self { scratch, dem, rows }
    }

    #[track_caller]
    fn solve(&self, args: &str) -> Vec<Row> {
        let error = if args.contains("--error") { "" } else { "--error 0.5" };
        self.scratch.report(&format!("tiles {args} {error} {OPTIONS}"))
    }

    #[track_caller]
    fn same_heights(&self, args: &str, tolerance: f64) -> Vec<Row> {
        let rows = self.solve(args);
        assert_same(&rows, &self.rows, &["height_m"], tolerance);
        rows
    }

    #[track_caller]
    fn same(&self, args: &str) {
        let rows = self.same_heights(args, 1e-5);
        assert_same(&rows, &self.rows, &[&HEIGHTS[..], &["x", "y", "row", "col", "ground_m"]].concat(), 1e-5);
    }

    #[track_caller]
    fn same_as(&self, raster: Raster, args: &str) {
        raster.save(&self.scratch, "other.tif");
        self.same(&format!("other.tif {args}"));
    }

    fn filled(&self, value: f64) -> Raster {
        self.dem.map(|_, _, z| if z.is_nan() { value } else { z })
    }

    #[track_caller]
    fn shell(&self, line: &str) {
        self.scratch.shell(line).exits(0);
    }
}

#[test]
fn heights_in_other_units() {
    let reference = Reference::new();
    let divided = |metres: f64| reference.dem.map(|_, _, z| z / metres);
    reference.same_as(Raster { unit: "ft", ..divided(0.3048) }, "");
    reference.same_as(Raster { unit: "US survey foot", ..divided(US_FOOT) }, "");
    reference.same_as(Raster { unit: "m", ..divided(0.01) }, "--z-unit cm");
    reference.same_as(Raster { crs: "EPSG:32611+6360", ..divided(US_FOOT) }, "");
    // GeoTIFF 1.0 is the kind whose vertical CRS GDAL hides.
    reference.shell("gdal_translate -co GEOTIFF_VERSION=1.0 other.tif old.tif");
    reference.same("old.tif");

    Raster { crs: "EPSG:32611+5715", ..reference.dem.clone() }.save(&reference.scratch, "depth.tif");
    reference.scratch.run("info depth.tif").exits(0).says(&["warning", "measures depth"]);

    // An error raster is in the DEM's unit, unless it declares its own.
    reference.dem.map(|_, _, _| 0.5 / US_FOOT).save(&reference.scratch, "feet.tif");
    reference.same("old.tif --error feet.tif");
    Raster { unit: "cm", ..reference.dem.map(|_, _, _| 50.0) }.save(&reference.scratch, "cm.tif");
    reference.same("old.tif --error cm.tif");
}

#[test]
fn undeclared_heights_on_a_grid_in_feet_are_feet_with_a_warning() {
    let reference = Reference::new();
    let transform = [6_500_000.0, 10.0 / US_FOOT, 0.0, 1_900_000.0, 0.0, -10.0 / US_FOOT];
    Raster { crs: "EPSG:2229", transform, ..reference.dem.map(|_, _, z| z / US_FOOT) }
        .save(&reference.scratch, "feet.tif");
    reference.same_heights("feet.tif", 1e-5);
    reference.scratch.run("info feet.tif").says(&["warning", "US survey feet", "--z-unit", "10.000 x 10.000 m"]);
    assert_eq!(reference.scratch.run("info feet.tif --z-unit us-ft").stderr, "");
}

#[test]
fn scaled_integers_and_every_kind_of_nodata() {
    let reference = Reference::new();
    reference.same_as(Raster { nodata: Some(f64::NAN), ..reference.dem.clone() }, "");
    reference.same_as(Raster { nodata: Some(999.0), ..reference.filled(999.0) }, "");
    reference.same_as(Raster { nodata: Some(-3.4028e38), ..reference.filled(f32::MIN.into()) }, "");
    reference.same_as(reference.filled(f32::MAX.into()), "");
    reference.same_as(reference.filled(0.0), "--nodata 0");
    reference.same_as(Raster { nodata: Some(reference.dem.at(0, 0)), ..reference.filled(-1.0) }, "--nodata -1");
    // A tag that is no height on Earth outlives the override.
    reference.same_as(Raster { nodata: Some(-9999.0), ..reference.filled(-9999.0) }, "--nodata 0");

    reference.shell("gdal_translate -ot Float32 -mask mask,1 -a_nodata none other.tif masked.tif");
    reference.same("masked.tif");
    reference.filled(-99.9).save(&reference.scratch, "tenths.tif");
    reference.shell("gdal_translate -ot Float32 tenths.tif single.tif");
    reference.same("single.tif --nodata -99.9");
    Raster {
        nodata: Some(-32768.0),
        ..reference.dem.map(|_, _, z| if z.is_nan() { -32768.0 } else { 4.0 * (z - 100.0) })
    }
    .save(&reference.scratch, "raw.tif");
    reference.shell("gdal_translate -ot Int16 -a_scale 0.25 -a_offset 100 raw.tif packed.tif");
    reference.same("packed.tif");
}

#[test]
fn stored_in_another_order_or_as_points() {
    let reference = Reference::new();
    let (dem, [west, _, _, north, _, _]) = (&reference.dem, reference.dem.transform);
    let (east, south) = (west + 230.0, north - 200.0);
    reference.same_as(
        Raster { transform: [west, 10.0, 0.0, south, 0.0, 10.0], ..dem.map(|row, col, _| dem.at(19 - row, col)) },
        "",
    );
    reference.same_as(
        Raster { transform: [east, -10.0, 0.0, south, 0.0, 10.0], ..dem.map(|row, col, _| dem.at(19 - row, 22 - col)) },
        "",
    );
    reference.same_as(
        Raster {
            transform: [west, 0.0, 10.0, south, 10.0, 0.0],
            ..Raster::new(23, 20, |row, col| dem.at(19 - col, row))
        },
        "",
    );
    reference.shell("gdal_translate -mo AREA_OR_POINT=Point plain.tif points.tif");
    reference.same("points.tif");
}

#[test]
fn rotated_or_oblong_cells() {
    let reference = Reference::new();
    Raster { transform: [500_000.0, -6.0, 8.0, 4e6, 8.0, 6.0], ..reference.dem.clone() }
        .save(&reference.scratch, "rotated.tif");
    for row in reference.same_heights("rotated.tif", 1e-6) {
        let (c, r) = (row.number("col") + 0.5, row.number("row") + 0.5);
        assert_eq!((row.number("x"), row.number("y")), (500_000.0 - 6.0 * c + 8.0 * r, 4e6 + 8.0 * c + 6.0 * r));
    }
    Raster { transform: [500_000.0, 3.0, 0.0, 4e6, 0.0, -40.0], ..reference.dem.clone() }
        .save(&reference.scratch, "oblong.tif");
    assert_same(
        &reference.solve("oblong.tif --curvature 0"),
        &reference.solve("plain.tif --curvature 0"),
        &["height_m"],
        1e-6,
    );
}

/// On flat ground the height is all curvature, so it shows whether ground metres are right.
#[test]
fn curvature_uses_ground_metres_in_any_crs() {
    let flat =
        Raster { transform: [496_000.0, 1000.0, 0.0, 6_655_000.0, 0.0, -1000.0], ..Raster::new(9, 9, |_, _| 7.0) };
    let reference = Reference::of(flat.clone());
    assert_near(reference.rows[0].number("height_m"), 0.85714 * 24e6 / (2.0 * 6_378_137.0), 1e-6);
    // At 60° north a degree is 55,800 m east and 111,412 m north, and Web Mercator doubles lengths.
    let (lon, lat) = (1000.0 / 55_800.0, 1000.0 / 111_412.0);
    for (crs, transform) in [
        ("EPSG:4326", [10.0, lon, 0.0, 60.0 + 4.5 * lat, 0.0, -lat]),
        ("EPSG:4326", [180.0 - 3.0 * lon, lon, 0.0, 60.0 + 4.5 * lat, 0.0, -lat]),
        ("EPSG:3857", [0.0, 1995.0, 0.0, 8_399_738.0 + 9000.0, 0.0, -1998.3]),
        ("EPSG:3031", [-4377.5, 972.77, 0.0, 4377.5, 0.0, -972.77]),
    ] {
        Raster { crs, transform, ..flat.clone() }.save(&reference.scratch, "other.tif");
        reference.same_heights("other.tif", 1e-3);
    }
}

#[test]
fn geojson_is_right_across_the_antimeridian_and_from_a_northing_first_crs() {
    let Reference { scratch, dem, .. } = Reference::new();
    let points = |raster: Raster| {
        raster.save(&scratch, "other.tif");
        let rows = scratch.report("tiles other.tif --error 1 --tile-size 8 -o t.geojson");
        let features = scratch.json("t.geojson")["features"].as_array().unwrap().clone();
        Vec::from_iter(
            features.iter().map(|feature| crate::support::numbers(&feature["geometry"]["coordinates"])).zip(rows),
        )
    };
    let crossing =
        points(Raster { crs: "EPSG:4326", transform: [179.99, 0.001, 0.0, -16.0, 0.0, -0.001], ..dem.clone() });
    assert!(crossing.iter().any(|(point, _)| point[0] < 0.0) && crossing.iter().any(|(point, _)| point[0] > 0.0));
    for (point, row) in crossing {
        assert!(point[0].abs() <= 180.0);
        assert_near(point[0].rem_euclid(360.0), row.number("x"), 1e-9);
    }
    // New Zealand's grid lists the northing first. This is its central meridian.
    for (point, _) in
        points(Raster { crs: "EPSG:2193", transform: [1_600_000.0, 10.0, 0.0, 5_400_000.0, 0.0, -10.0], ..dem })
    {
        assert!((point[0] - 173.0).abs() < 0.01 && (point[1] + 41.55).abs() < 0.01, "{point:?}");
    }
}

#[test]
fn other_file_formats_archives_and_names() {
    let reference = Reference::new();
    Raster { nodata: Some(-9999.0), ..reference.filled(-9999.0) }.save(&reference.scratch, "tagged.tif");
    for (format, name) in
        [("AAIGrid", "a.asc"), ("HFA", "a.img"), ("netCDF", "a.nc"), ("COG", "cog.tif"), ("GTiff", "Höhe été.tif")]
    {
        reference.shell(&format!("gdal_translate -of {format} tagged.tif '{name}'"));
        reference.same(&format!("'{name}'"));
    }
    reference.shell("gdal_translate -of XYZ tagged.tif a.xyz");
    reference.same("a.xyz --nodata -9999");
    reference.shell("gdal_translate -srcwin 0 0 11 20 tagged.tif w.tif && gdal_translate -srcwin 11 0 12 20 tagged.tif e.tif && gdalbuildvrt m.vrt w.tif e.tif");
    reference.same("m.vrt");
    reference.shell("zip one.zip 'Höhe été.tif' && zip 'with sidecar.zip' a.asc a.prj && zip two.zip w.tif cog.tif && gzip -k a.asc");
    for name in ["one.zip", "'with sidecar.zip'", "two.zip/cog.tif", "/vsizip/two.zip/cog.tif", "a.asc.gz"] {
        reference.same(name);
    }
    reference
        .scratch
        .run("info two.zip")
        .exits(0)
        .says(&["2 files", "two.zip/w.tif lies wholly inside two.zip/cog.tif"]);
}

#[test]
fn hgt_and_dted_cells_are_centred_on_whole_degrees() {
    for (size, format, name) in [(1201, "SRTMHGT", "N44E007.hgt"), (121, "DTED", "n44.dt0")] {
        let (scratch, cell) = (Scratch::new(), 1.0 / (size - 1) as f64);
        let transform = [7.0 - 0.5 * cell, cell, 0.0, 45.0 + 0.5 * cell, 0.0, -cell];
        Raster { crs: "EPSG:4326", transform, ..Raster::hills(size, size, 6) }.save(&scratch, "plain.tif");
        scratch.shell(&format!("gdal_translate -ot Int16 -of {format} plain.tif {name}")).exits(0);
        let [plain, other] = ["plain.tif", name]
            .map(|name| scratch.report(&format!("tiles {name} --error 2 --bbox 7,44.9,7.1,45 --tile-size 12")));
        assert_same(&other, &plain, &["height_m", "x", "y"], 1e-6);
        other.iter().for_each(|row| assert_near(row.number("x"), 7.0 + cell * row.number("col"), 1e-9));
    }
}

#[test]
fn a_bag_brings_its_own_uncertainty_and_its_unknowns_are_voids() {
    let reference = Reference::new();
    reference.filled(150.0).save(&reference.scratch, "z.tif");
    reference
        .dem
        .map(|row, _, z| if z.is_nan() { 1e6 * (row % 2) as f64 } else { 0.5 })
        .save(&reference.scratch, "u.tif");
    reference
        .shell("gdalbuildvrt -separate both.vrt z.tif u.tif && gdal_translate -ot Float32 -of BAG both.vrt survey.bag");
    assert_same(&reference.scratch.report(&format!("tiles survey.bag {OPTIONS}")), &reference.rows, &HEIGHTS, 1e-5);
    reference.same("survey.bag --error survey.bag --error-band 2");
}

#[test]
fn with_no_crs_it_solves_and_warns_but_refuses_geojson() {
    let reference = Reference::new();
    reference.same_as(Raster { crs: "", ..reference.dem.clone() }, "-o t.parquet -o t.gpkg");
    let scratch = &reference.scratch;
    scratch.run("tiles other.tif --error 1 -o u.csv").exits(0).says(&["warning", "no CRS"]);
    scratch.refuses("tiles other.tif --error 1 -o v.csv -o v.geojson", &["other.tif", "--src-crs"]);
    scratch.refuses("tiles other.tif --error 1 -o v.csv --crs EPSG:4326", &["--src-crs"]);
    reference.same("other.tif --src-crs EPSG:32611 -o v.geojson");
    Raster { crs: "", transform: [-104.3, 0.0003, 0.0, 39.5, 0.0, -0.0003], ..reference.dem.clone() }
        .save(scratch, "degrees.tif");
    scratch.run("tiles degrees.tif --error 1 -o w.csv").exits(0).says(&["look like degrees"]);
}

#[test]
fn flat_areas_that_look_like_nodata_earn_a_warning() {
    let reference = Reference::new();
    for value in [0.0, -9999.0] {
        reference.dem.map(|row, _, z| if row < 3 { value } else { z }).save(&reference.scratch, "flat.tif");
        let args = "tiles flat.tif --error 1 -o t.csv --overwrite";
        reference.scratch.run(args).exits(0).says(&["warning", &format!("--nodata {value}")]);
        assert_eq!(reference.scratch.run(&format!("{args} --nodata {value}")).exits(0).stderr, "");
    }
}

#[test]
fn an_error_on_another_grid_is_never_understated() {
    let reference = Reference::new();
    let scratch = &reference.scratch;
    // Fine cells, of which one in nine is large, and never the one at a DEM cell's centre.
    let fine = Raster::new(60, 69, |row, col| if (row % 3, col % 3) == (0, 2) { 0.5 } else { 0.01 });
    Raster { transform: [500_000.0, 10.0 / 3.0, 0.0, 4e6, 0.0, -10.0 / 3.0], ..fine }.save(scratch, "fine.tif");
    reference.same("plain.tif --error fine.tif");
    let degrees = Raster::new(300, 300, |row, col| if (row % 3, col % 3) == (0, 0) { 0.5 } else { 0.01 });
    Raster { crs: "EPSG:4326", transform: [-117.001, 0.00002, 0.0, 36.146, 0.0, -0.00002], ..degrees }
        .save(scratch, "degrees.tif");
    reference.same("plain.tif --error degrees.tif");
    // A larger raster on the same grid is read cell for cell.
    let wider =
        Raster::new(30, 30, |row, col| if (2..22).contains(&row) && (3..26).contains(&col) { 0.5 } else { 9.0 });
    Raster { transform: [499_970.0, 10.0, 0.0, 4_000_020.0, 0.0, -10.0], ..wider }.save(scratch, "wider.tif");
    reference.same("plain.tif --error wider.tif");

    Raster::new(9, 23, |_, _| 0.5).save(scratch, "north.tif");
    assert_same(&reference.solve("plain.tif --error north.tif"), &reference.rows[..3], &HEIGHTS, 1e-9);
    scratch.run("info plain.tif --error north.tif").exits(0).says(&["north.tif", "only part", "253 cells"]);
}

#[test]
fn a_box_is_the_raster_cut_to_it() {
    let reference = Reference::new();
    reference.shell("gdal_translate -srcwin 3 2 15 14 plain.tif cut.tif");
    let cut = reference.solve("cut.tif");
    for bbox in ["500030,3999840,500180,3999980", "500034 3999836 500176 3999984"] {
        assert_same(
            &reference.solve(&format!("plain.tif --bbox {bbox}")),
            &cut,
            &["height_m", "x", "y", "row", "col"],
            1e-9,
        );
    }
}

#[test]
fn a_coarse_cell_spans_the_intervals_of_its_block() {
    let Reference { scratch, dem, .. } = Reference::new();
    let block = |row: usize, col: usize, pick: fn(f64, f64) -> f64, by: f64| {
        let mut cells = dem.part([3 * row, (3 * row + 2).min(19)], [3 * col, (3 * col + 2).min(22)]).values;
        cells.retain(|z| !z.is_nan());
        if cells.len() < 5 { f64::NAN } else { cells.into_iter().reduce(pick).unwrap() + by }
    };
    let (low, high) = (
        Raster::new(7, 8, |row, col| block(row, col, f64::min, -0.5)),
        Raster::new(7, 8, |row, col| block(row, col, f64::max, 0.5)),
    );
    let ground = Ground::grid(7, 8, (low.values, high.values));
    let rows = scratch.report("tiles plain.tif --error 0.5 --resolution 30 --curvature 0 --scenario guaranteed");
    assert_near(rows[0].number("height_m"), ground.best(&ground.sites())[2], 1e-6);
    assert_eq!(rows[0].number("x"), 500_015.0 + 30.0 * rows[0].number("col"));
}

#[test]
fn info_shows_how_a_survey_is_read() {
    let Reference { scratch, .. } = Reference::new();
    let facts =
        ["23 columns x 20 rows", "EPSG:32611", "metres", "3.3% (15 of 460 cells)", "0.980 to 0.980 m", "9 of 8 steps"];
    scratch.run("info plain.tif --error 0.5 --error-scale 1.96 --tile-size 8").exits(0).says(&facts);
    scratch.run("info plain.tif").exits(0).says(&["pass --error"]);
}
