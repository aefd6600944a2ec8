//! `watchtower tiles` from a raster to each format.

use gdal::{Dataset, Metadata};

use crate::support::oracle::Ground;
use crate::support::raster::Raster;
use crate::support::{HEIGHTS, SCENARIOS, Scratch, assert_near, assert_same};

/// Hills with a lake that empties one tile, and an error raster with a hole of its own.
fn survey(scratch: &Scratch) -> (Raster, Raster) {
    let dem = Raster::hills(15, 17, 1)
        .map(|row, col, z| if row < 8 && col < 7 || (row, col) == (10, 9) { f64::NAN } else { z });
    let error = dem.map(|row, col, _| if (row, col) == (3, 9) { f64::NAN } else { 0.25 * ((row + col) % 4) as f64 });
    dem.save(scratch, "dem.tif");
    error.save(scratch, "std.tif");
    (dem, error)
}

#[test]
fn every_tile_matches_the_oracle_with_curvature_and_voids() {
    let scratch = Scratch::new();
    let (dem, error) = survey(&scratch);
    // Cells of 1 km, so that the curve is metres deep. The oracle measures it from another centre.
    let transform = [490_000.0, 1000.0, 0.0, 4_000_000.0, 0.0, -1000.0];
    for (raster, name) in [(&dem, "dem.tif"), (&error, "std.tif")] {
        Raster { transform, ..raster.clone() }.save(&scratch, name);
    }
    let end = |sign: f64| dem.map(|row, col, z| z + sign * 2.0 * error.at(row, col));
    let curved = |sign: f64| {
        end(sign).map(|row, col, z| z - 0.85714 * 1e6 * (row * row + col * col) as f64 / (2.0 * 6_378_137.0))
    };
    for (which, scenario) in SCENARIOS.into_iter().enumerate() {
        let rows = scratch.report(&format!(
            "tiles dem.tif --error std.tif --error-scale 2 --tile-size 6 --epsilon 0 --scenario {scenario}"
        ));
        assert_eq!(
            Vec::from_iter(rows.iter().map(|row| 3 * row.index("tile_row") + row.index("tile_col"))),
            Vec::from_iter(1..9)
        );
        for row in rows {
            let span = |axis: &str, last: usize| [6 * row.index(axis), (6 * row.index(axis) + 6).min(last)];
            let (rows, cols) = (span("tile_row", 14), span("tile_col", 16));
            let [low, high] = [-1.0, 1.0].map(|sign| curved(sign).part(rows, cols));
            let ground = Ground::grid(low.rows, low.cols, (low.values, high.values));
            assert_near(row.number("height_m"), ground.best(&ground.sites())[which], 1e-6);
            let (r, c) = (row.index("row"), row.index("col"));
            let at_site = ground.program((r - rows[0]) * low.cols + c - cols[0]).all();
            HEIGHTS[1..]
                .iter()
                .zip(at_site)
                .for_each(|(column, expected)| assert_near(row.number(column), expected, 1e-6));
            assert_eq!(
                (row.number("x"), row.number("y")),
                (490_500.0 + 1000.0 * c as f64, 3_999_500.0 - 1000.0 * r as f64)
            );
            assert_eq!((row.number("ground_m"), row.text("status")), (dem.at(r, c), "ok"));
            assert_near(row.number("base_m"), end(1.0 - which as f64).at(r, c), 1e-9);
            assert_near(row.number("top_m"), row.number("base_m") + row.number("height_m"), 1e-9);
        }
    }
}

#[test]
fn the_summary_states_the_rule_the_scenario_and_the_empty_tiles() {
    let scratch = Scratch::new();
    survey(&scratch);
    let args = "tiles dem.tif --error std.tif --error-scale 1.96 --tile-size 6 -o t.csv --overwrite";
    let run = scratch.run(args).exits(0).says(&[
        "z ± 1.96 × error",
        "optimistic",
        "guaranteed",
        "8 ok, 1 with no ground",
        "t.csv",
    ]);
    assert!(!run.stderr.contains('\u{1b}'));
    assert_eq!(scratch.run(&format!("{args} --quiet")).exits(0).stdout, "");
    scratch.shell(&format!("TERM=xterm script -qec 'watchtower {args}' /dev/null")).exits(0).says(&["░", "/9"]);
}

#[test]
fn the_thread_count_changes_no_byte() {
    let scratch = Scratch::new();
    Raster::hills(200, 170, 2).save(&scratch, "dem.tif");
    let [one, five] = [1, 5].map(|threads| {
        scratch
            .run(&format!(
                "tiles dem.tif --error 2 --tile-size 5 --threads {threads} -o t.csv -o t.parquet --overwrite"
            ))
            .exits(0);
        (scratch.read("t.csv"), std::fs::read(scratch.path("t.parquet")).unwrap())
    });
    assert!(one == five && one.0.lines().count() == 1 + 40 * 34);
}

#[test]
fn the_scheme_is_within_epsilon_of_the_exact_method() {
    let scratch = Scratch::new();
    survey(&scratch);
    let exact = scratch.report("tiles dem.tif --error 1 --tile-size 8 --epsilon 0");
    assert_same(
        &scratch.report("tiles dem.tif --error 1 --tile-size 8 --method scheme --epsilon 0.05"),
        &exact,
        &["height_m", "lower_bound_m"],
        0.05,
    );
}

#[test]
fn geojson_is_longitude_first_whatever_the_crs_and_records_its_parameters() {
    let scratch = Scratch::new();
    survey(&scratch);
    let rows = scratch.report("tiles dem.tif --error 1 --tile-size 8 --crs EPSG:3857 -o t.geojson");
    let collection = scratch.json("t.geojson");
    assert_eq!(collection["watchtower"]["parameters"]["tile_size"], 8);
    assert_eq!(collection["watchtower"]["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(collection["features"].as_array().unwrap().len(), rows.len());
    for (feature, row) in collection["features"].as_array().unwrap().iter().zip(&rows) {
        let convert = |crs: &str| {
            let line = format!(
                "echo {} {} | gdaltransform -s_srs EPSG:32611 -t_srs {crs} -output_xy",
                row.text("x"),
                row.text("y")
            );
            scratch.shell(&line).stdout.split_whitespace().map(|word| word.parse().unwrap()).collect::<Vec<f64>>()
        };
        let point = crate::support::numbers(&feature["geometry"]["coordinates"]);
        assert_eq!(point.len(), 2);
        for (axis, column) in ["geometry_x", "geometry_y"].into_iter().enumerate() {
            assert_near(point[axis], convert("EPSG:4326")[axis], 1e-9);
            assert_near(row.number(column), convert("EPSG:3857")[axis], 1e-4);
        }
        assert_eq!(feature["properties"]["top_m"], row.number("top_m"));
    }
}

#[test]
fn the_binary_uses_the_one_proj_that_gdal_does() {
    let run = Scratch::new()
        .shell("ldd $(which watchtower) | grep -c libproj; nm -D $(which watchtower) | grep ' proj_trans$'");
    assert_eq!(run.stdout.split_whitespace().collect::<Vec<_>>(), ["1", "U", "proj_trans"]);
}

#[test]
fn a_tile_that_cannot_be_solved_is_a_failed_row_with_no_number() {
    let scratch = Scratch::new();
    Raster::hills(9, 17, 3).map(|row, col, z| if (row, col) == (2, 2) { 1e20 } else { z }).save(&scratch, "dem.tif");
    scratch
        .run("tiles dem.tif --error 1 --tile-size 8 -o t.csv -o t.geojson -o t.parquet -o t.gpkg -o t.html")
        .exits(1)
        .says(&["1 failed"]);
    let rows = scratch.csv("t.csv");
    assert_eq!([rows[0].text("status"), rows[0].text("height_m"), rows[1].text("status")], ["failed", "", "ok"]);
    assert!(rows[0].text("message").contains("--nodata"));
    assert!(scratch.json("t.geojson")["features"][0]["geometry"].is_null());
}

#[test]
fn a_witness_is_a_terrain_inside_the_intervals_that_the_tower_sees() {
    let scratch = Scratch::new();
    let (dem, _) = survey(&scratch);
    let args = "tiles dem.tif --error 1.5 --tile-size 8 --curvature 0 --witness w";
    let rows = scratch.report(args);
    assert_eq!(scratch.files("w").len(), rows.len());
    for row in rows {
        let witness =
            Dataset::open(scratch.path(&format!("w/dem_r{}_c{}.tif", row.text("tile_row"), row.text("tile_col"))))
                .unwrap();
        let terrain = witness.rasterband(1).unwrap().read_band_as::<f64>().unwrap().data().to_vec();
        let [rows, cols] =
            ["row", "col"].map(|axis| [row.index(&format!("{axis}_min")), row.index(&format!("{axis}_max"))]);
        let part = dem.part(rows, cols);
        assert!(
            terrain.iter().zip(&part.values).all(|(z, dem)| z.is_nan() && dem.is_nan() || (z - dem).abs() <= 1.5),
            "{terrain:?}"
        );
        let site = (row.index("row") - rows[0]) * part.cols + row.index("col") - cols[0];
        assert_near(
            Ground::grid(part.rows, part.cols, part.intervals(1.5)).program(site).on(&terrain),
            row.number("height_m"),
            1e-6,
        );
        assert_eq!(
            witness.geo_transform().unwrap(),
            [500_000.0 + 10.0 * cols[0] as f64, 10.0, 0.0, 4e6 - 10.0 * rows[0] as f64, 0.0, -10.0]
        );
        assert!(witness.metadata_item("watchtower", "").unwrap().contains(row.text("top_m")));
    }
    scratch.refuses(&format!("{args} -o other.csv"), &["dem_r", "--overwrite"]);
}

#[test]
fn a_survey_name_stays_text() {
    let scratch = Scratch::new();
    Raster::hills(5, 5, 4).save(&scratch, "=1+1<script>.tif");
    assert_eq!(
        scratch.report("tiles '=1+1<script>.tif' --error 1 -o t.geojson -o t.html")[0].text("survey"),
        "'=1+1<script>"
    );
    assert_eq!(scratch.json("t.geojson")["features"][0]["properties"]["survey"], "=1+1<script>");
    assert!(!scratch.read("t.html").contains("1+1<"));
}

#[test]
fn help_gives_the_usual_options_and_the_planners_commands_first() {
    let scratch = Scratch::new();
    let first_words = |line: &str, block: usize| {
        let help = scratch.run(line).exits(0).stdout;
        let entries = help.split("\n\n").nth(block).unwrap().lines().filter(|line| !line.starts_with("       "));
        Vec::from_iter(entries.filter_map(|line| line.split_whitespace().next())).join(" ")
    };
    assert!(first_words("--help", 2).starts_with("Commands: cover viewshed links tiles transects"));
    assert_eq!(first_words("cover --help", 2), "Arguments: <DEM>...");
    assert_eq!(
        first_words("cover --help", 3),
        "Options: --error --max-height --coverage --towers --target-height --range --scenario --sites --obstacles -o, -h,"
    );
}

#[test]
fn help_has_examples_and_completions_name_the_flags() {
    let scratch = Scratch::new();
    for command in ["", "tiles", "transects", "viewshed", "profile", "points", "info", "run", "merge"] {
        scratch.run(&format!("{command} --help")).exits(0).says(&["Example", &format!("  watchtower {command}")]);
    }
    scratch.shell("source <(watchtower completions bash); COMP_WORDS=(watchtower tiles --max-h); COMP_CWORD=2; _watchtower watchtower --max-h tiles; echo $COMPREPLY").says(&["--max-height"]);
}

#[test]
fn progress_is_a_line_for_each_new_percentage() {
    let scratch = Scratch::new();
    Raster::hills(9, 17, 1).save(&scratch, "dem.tif");
    let line = "tiles dem.tif --error 0.1 --tile-size 4 --quiet --overwrite -o t.csv";
    let run = scratch.run(&format!("{line} --progress")).exits(0);
    let percent = |line: &str| line.strip_prefix("progress: ").unwrap().strip_suffix('%').unwrap().parse().unwrap();
    let percents: Vec<u32> = run.stderr.lines().map(percent).collect();
    assert!(percents.is_sorted_by(|a, b| a < b) && percents.last() == Some(&100), "{percents:?}");
    assert_eq!(scratch.run(line).exits(0).stderr, "");
}
