//! What a plan with prices and rules reads, writes, says and refuses.

use serde_json::json;

use crate::cover::cover;
use crate::plans::target_rows;
use crate::support::raster::Raster;
use crate::support::{Scratch, assert_near};

const QUICK: &str = "dem.tif --error 0.1 --effort 0.05";

/// A plain of 200 m by 300 m, on which only the range hides.
fn plain() -> (Scratch, Raster) {
    let (scratch, dem) =
        (Scratch::new(), Raster::new(20, 30, |row, col| if (row, col) == (10, 10) { f64::NAN } else { 100.0 }));
    dem.save(&scratch, "dem.tif");
    (scratch, dem)
}

/// A table whose rows are a row and a column of the grid, and the rest.
fn points(scratch: &Scratch, name: &str, header: &str, rows: &[(usize, usize, &str)]) {
    let dem = Raster::new(1, 1, |_, _| 0.0);
    let rows = rows.iter().map(|&(row, col, rest)| format!("{rest},{}\n", dem.centre(row, col)));
    scratch.write(name, format!("{header},x,y\n{}", String::from_iter(rows)));
}

/// Rectangles from their first and last rows and columns, with a field.
fn boxes(scratch: &Scratch, name: &str, header: &str, rows: &[([usize; 4], &str)]) {
    let wkt = |&([top, bottom, left, right], rest): &([usize; 4], &str)| {
        let ([west, east], [north, south]) =
            ([left, right + 1].map(|col| 500_000 + 10 * col), [top, bottom + 1].map(|row| 4_000_000 - 10 * row));
        format!("\"POLYGON(({west} {north},{east} {north},{east} {south},{west} {south},{west} {north}))\",{rest}\n")
    };
    scratch.write("boxes.csv", format!("WKT,{header}\n{}", String::from_iter(rows.iter().map(wkt))));
    scratch.shell(&format!("rm -f {name}; ogr2ogr -a_srs EPSG:32611 {name} boxes.csv")).exits(0);
}

/// The cells that some flags allow: with a range that reaches no neighbour, each gets a tower.
fn allowed(scratch: &Scratch, flags: &str) -> Vec<[usize; 2]> {
    let rows =
        scratch.report(&format!("cover dem.tif --error 0 --effort 0 --max-height 1 --range 1 --coverage 100 {flags}"));
    let mut cells = Vec::from_iter(rows.iter().map(|row| [row.index("row"), row.index("col")]));
    cells.sort_unstable();
    cells
}

fn cells_where(dem: &Raster, holds: impl Fn(usize, usize) -> bool) -> Vec<[usize; 2]> {
    let all = (0..dem.rows).flat_map(|row| (0..dem.cols).map(move |col| [row, col]));
    all.filter(|&[row, col]| !dem.at(row, col).is_nan() && holds(row, col)).collect()
}

#[test]
fn towers_stand_near_roads_even_beyond_the_survey_and_off_excluded_land() {
    let (scratch, dem) = plain();
    // The second lies 500 m west of the survey, and is farther from it than that is wide.
    scratch.write(
        "roads.csv",
        "id,WKT\n1,\"LINESTRING(500205 4000100,500205 3999905)\"\n2,\"LINESTRING(499500 3990000,499500 4010000)\"\n",
    );
    scratch.shell("ogr2ogr -s_srs EPSG:32611 -t_srs EPSG:4326 -where \"id='1'\" one.gpkg roads.csv").exits(0);
    scratch.shell("ogr2ogr -s_srs EPSG:32611 -t_srs EPSG:4326 -where \"id='2'\" far.gpkg roads.csv").exits(0);
    let from_the_road = |row: usize, col: usize| 10.0 * (row.saturating_sub(9) as f64).hypot(col as f64 - 20.0);
    assert_eq!(
        allowed(&scratch, "--near one.gpkg --within 34"),
        cells_where(&dem, |row, col| from_the_road(row, col) <= 34.0)
    );
    assert_eq!(allowed(&scratch, "--near far.gpkg --within 520"), cells_where(&dem, |_, col| col < 2));
    boxes(&scratch, "park.gpkg", "id", &[([2, 7, 3, 20], "1")]);
    let in_park = |row, col| (2..=7).contains(&row) && (3..=20).contains(&col);
    assert_eq!(
        allowed(&scratch, "--near one.gpkg --within 34 --exclude park.gpkg"),
        cells_where(&dem, |row, col| from_the_road(row, col) <= 34.0 && !in_park(row, col))
    );
    assert_eq!(allowed(&scratch, "--near park.gpkg --within 0"), cells_where(&dem, in_park));
}

#[test]
fn a_slope_is_gdaldems_and_holds_at_the_edges() {
    let (scratch, dem) = (Scratch::new(), Raster::hills(16, 18, 2));
    dem.save(&scratch, "dem.tif");
    scratch.shell("gdaldem slope dem.tif slope.tif").exits(0);
    let (slopes, mut gentle) = (Raster::load(&scratch, "slope.tif"), allowed(&scratch, "--max-slope 27"));
    gentle.retain(|&[row, col]| !slopes.at(row, col).is_nan());
    assert!(gentle.len() > 30 && gentle == cells_where(&slopes, |row, col| slopes.at(row, col) <= 27.0));
    // A plane of 45°, on cells that are not square.
    let ramp = Raster::new(
        6,
        7,
        |row, col| if (row, col) == (3, 3) { f64::NAN } else { 6.0 * col as f64 + 16.0 * row as f64 },
    );
    Raster { transform: [500_000.0, 10.0, 0.0, 4e6, 0.0, -20.0], ..ramp }.save(&scratch, "dem.tif");
    assert_eq!([44.9, 45.0].map(|degrees| allowed(&scratch, &format!("--max-slope {degrees}")).len()), [0, 41]);
}

#[test]
fn rules_that_cannot_be_met_are_an_answer_that_names_the_one_that_binds() {
    let (scratch, dem) = plain();
    scratch.write("road.csv", "id,WKT\n1,\"LINESTRING(500005 4000000,500005 3999800)\"\n");
    dem.map(|_, col, _| f64::from(col > 4)).save(&scratch, "east.tif");
    dem.map(|_, col, _| f64::from(col == 29)).save(&scratch, "edge.tif");
    dem.map(|_, _, _| 50.0).save(&scratch, "dear.tif");
    points(&scratch, "line.csv", "name", &[(5, 5, "a"), (5, 6, "b"), (5, 7, "c")]);
    points(&scratch, "old.csv", "height_m", &[(0, 0, "5")]);
    for (flags, words) in [
        ("--near road.csv --within 30 --exclude edge.tif --max-slope 10", "--near binds, so raise --within"),
        ("--near road.csv --within 900 --exclude east.tif", "--exclude binds"),
        ("--near road.csv --within 30 --sites east.tif", "no site is allowed; --near"),
        ("--spacing 250", "--spacing 250 binds"),
        ("--spacing 900 --existing old.csv", "no site is allowed; --spacing binds"),
        ("--budget 20 --coverage 95", "--budget 20 binds"),
        ("--budget 20 --site-cost dear.tif --coverage 95", "the cheapest mast with its site costs 60"),
        ("--towers 0 --existing old.csv --coverage 95", "that is what --existing sees"),
    ] {
        let line = format!("cover {QUICK} --mast 5:10 --range 70 {flags} -o r.geojson --overwrite");
        scratch.run(&line).exits(0).says(&["95% cannot be reached", words]);
        assert_eq!(scratch.json("r.geojson")["watchtower"]["result"]["reached"], false, "{flags}");
    }
    let line = format!("cover {QUICK} --max-height 5 --sites line.csv -o r.csv --overwrite");
    scratch.run(&format!("{line} --min-angle 30")).exits(0).says(&["--min-angle 30 binds"]);
    scratch.run(&format!("{line} --redundancy 2")).exits(0).says(&["stand together", "--min-angle 30"]);
    assert!(!scratch.run(&format!("{line} --redundancy 2 --spacing 15")).exits(0).stderr.contains("together"));
    let line = format!("cover {QUICK} --mast 5:10 --budget 20 --site-cost dear.tif -o r.csv --overwrite");
    scratch.run(&line).exits(0).says(&["no tower is placed", "buys none"]);
}

#[test]
fn no_new_towers_judge_those_that_stand() {
    let (scratch, _) = plain();
    points(&scratch, "old.csv", "name,height_m", &[(0, 0, "Knoll,5"), (19, 29, ",7")]);
    let (rows, result) = cover(&scratch, &format!("{QUICK} --towers 0 --existing old.csv --range 25"));
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| [row.text("name"), row.text("cost")])),
        [["Knoll", "0.0"], ["", "0.0"]]
    );
    assert_near(result["nominal_pct"].as_f64().unwrap(), 100.0 * 16.0 / 599.0, 1e-9);
    assert_eq!((&result["towers"], &result["share_bound_pct"]), (&json!(0), &result["nominal_pct"]));
}

#[test]
fn skipped_targets_are_told_of_and_keep_their_rows() {
    let (scratch, _) = plain();
    let homes = [(1, 1, "# 1 Elm St,2"), (1, 1, "007,"), (10, 10, "Pond,3"), (1, 99, "Far,4"), (19, 29, "Hut,0")];
    points(&scratch, "homes.csv", "name,weight", &homes);
    scratch
        .run(&format!("cover {QUICK} --max-height 5 --range 50 --targets homes.csv -o t.gpkg -o t.geojson"))
        .exits(0)
        .says(&[
            "2 of 5 targets, with 70.00% of the weight, are skipped",
            "line 4 (\"Pond\") is on a void, line 5 (\"Far\") is off the raster",
            "count as 1: line 3",
            "95% of 3 targets",
            "2 of 3 are served; 2 more are off the ground",
        ]);
    let result = &scratch.json("t.geojson")["watchtower"]["result"];
    assert_eq!(
        [&result["targets"], &result["targets_skipped"], &result["weight"]],
        [&json!(3), &json!(2), &json!(3.0)]
    );
    let rows = target_rows(&scratch, "t.gpkg");
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row.name.as_deref().unwrap())),
        ["# 1 Elm St", "007", "Pond", "Far", "Hut"]
    );
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| (row.class.is_some(), row.served_by))),
        [(true, Some(1)), (true, Some(1)), (false, None), (false, None), (true, None)]
    );
}

#[test]
fn a_target_under_trees_is_told_of_and_stays_in_the_share() {
    let (scratch, dem) = plain();
    dem.map(|row, _, _| if row < 3 { 12.0 } else { 0.0 }).save(&scratch, "trees.tif");
    points(&scratch, "homes.csv", "name", &[(1, 1, "Wood"), (15, 15, "Field")]);
    let line = format!(
        "cover {QUICK} --max-height 20 --target-height 4 --targets homes.csv --obstacles trees.tif -o t.csv --overwrite"
    );
    scratch.run(&line).exits(0).says(&["1 of 2 targets are under trees or roofs", "\"Wood\"", "only 50.00%"]);
    scratch.run(&format!("{line} --target-on top")).exits(0).says(&["2 of 2 are served"]);
}

#[test]
fn names_stay_text_in_every_format() {
    let (scratch, _) = plain();
    let names = ["=1+1", "</script><b>", "Côte d'Or; \"Süd\"", "0012"];
    let quoted = names.map(|name| format!("\"{}\"", name.replace('"', "\"\"")));
    let rows = Vec::from_iter(quoted.iter().enumerate().map(|(index, name)| (2, 8 * index, name.as_str())));
    points(&scratch, "sites.csv", "name", &rows);
    let flags = format!("{QUICK} --max-height 5 --range 30 --coverage 100 --targets sites.csv");
    let (rows, _) = cover(&scratch, &format!("{flags} --sites sites.csv -o t.gpkg -o t.parquet -o t.html"));
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.text("name"))), ["'=1+1", names[1], names[2], names[3]]);
    assert!(target_rows(&scratch, "t.gpkg").iter().map(|row| row.name.as_deref().unwrap()).eq(names));
    assert!(!scratch.read("t.html").contains("</script><b>"));
    std::fs::copy(scratch.path("report.geojson"), scratch.path("t.geojson")).unwrap();
    for report in ["t.gpkg", "t.parquet", "t.geojson"] {
        cover(&scratch, &format!("{flags} --existing {report}"));
        let features = scratch.json("report.geojson")["features"].clone();
        assert!(features.as_array().unwrap().iter().map(|own| &own["properties"]["name"]).eq(&names), "{report}");
    }
}

#[test]
fn weights_come_from_polygons_or_from_a_raster_on_any_grid() {
    let (scratch, _) = plain();
    let flags = format!("{QUICK} --max-height 5 --range 30 --towers 1");
    boxes(&scratch, "worth.gpkg", "weight", &[([0, 1, 0, 1], "1"), ([17, 18, 25, 26], "2"), ([17, 17, 25, 25], "5")]);
    let (rows, result) = cover(&scratch, &format!("{flags} --weights worth.gpkg"));
    assert!(rows[0].index("row") > 13 && result["weight"] == 15.0 && result["ground_m2"] == 800.0, "{result}");
    assert_near(result["nominal_pct"].as_f64().unwrap(), 100.0 * 11.0 / 15.0, 1e-9);
    // Neither house lies under the centre of one of the survey's cells.
    let fine = Raster::new(
        100,
        150,
        |row, col| if (row, col) == (0, 0) { 1.0 } else { 3.0 * f64::from((row, col) == (99, 149)) },
    );
    Raster { transform: [500_000.0, 2.0, 0.0, 4e6, 0.0, -2.0], ..fine }.save(&scratch, "fine.tif");
    assert_near(cover(&scratch, &format!("{flags} --weights fine.tif")).1["nominal_pct"].as_f64().unwrap(), 75.0, 1e-9);
    Raster::new(20, 15, |_, _| 1.0).save(&scratch, "west.tif");
    scratch
        .run(&format!("cover {flags} --weights west.tif -o w.csv"))
        .exits(0)
        .says(&["west.tif has no weight for 300 cells"]);
}

#[test]
fn sites_have_costs_and_greatest_heights_in_lists_parcels_and_rasters() {
    let (scratch, dem) = plain();
    let flags = format!("{QUICK} --mast 10:100");
    scratch.write("sites.csv", "Name;X;Y;Cost (EUR);Max height (ft)\nLow;500005;3999995;1,5;30\nFit;500105;3999995;1.200,5;33\nDear;500205;3999995;2000;\n");
    let rows = scratch.report(&format!("cover {flags} --sites sites.csv"));
    assert_eq!([rows[0].text("name"), rows[0].text("cost")], ["Fit", "1300.5"]);
    scratch
        .run(&format!("cover {flags} --sites sites.csv -o a.csv"))
        .says(&["1 of 3 sites have a max_height_m below every mast"]);
    scratch
        .run(&format!("cover {QUICK} --max-height 10 --sites sites.csv -o b.csv"))
        .exits(0)
        .says(&["count only with --mast"]);
    boxes(&scratch, "parcels.shp", "name,cost", &[([0, 9, 0, 9], "Farm,70"), ([5, 6, 5, 6], "Common,20")]);
    dem.map(|row, col, _| if row == 5 { f64::NAN } else { col as f64 }).save(&scratch, "cost.tif");
    scratch
        .run(&format!("cover {flags} --sites parcels.shp --site-cost cost.tif -o c.csv"))
        .exits(0)
        .says(&["no cost for 10 of 100 sites"]);
    assert_eq!(
        ["name", "cost", "row"].map(|column| scratch.csv("c.csv")[0].text(column).to_owned()),
        ["Common", "125.0", "6"]
    );
}

#[test]
fn mistakes_get_a_cause_and_a_remedy() {
    let (scratch, dem) = plain();
    dem.map(|row, _, _| if row == 4 { -9999.0 } else { 1.0 }).save(&scratch, "negative.tif");
    dem.map(|_, _, _| 0.0).save(&scratch, "zero.tif");
    points(&scratch, "minus.csv", "cost,weight", &[(1, 1, "5,1"), (2, 2, "-5,-1")]);
    points(&scratch, "blank.csv", "cost", &[(1, 1, "5"), (2, 2, "")]);
    points(&scratch, "words.csv", "cost", &[(1, 1, "12k")]);
    points(&scratch, "far.csv", "name", &[(1, 99, "a")]);
    boxes(&scratch, "bare.gpkg", "value", &[([0, 3, 0, 3], "1")]);
    for (flags, words) in [
        ("--mast 10", "HEIGHT:COST"),
        ("--mast 10:", "HEIGHT:COST"),
        ("--mast 10:1,500", "plain numbers"),
        ("--mast 10:-5", "zero or more"),
        ("--mast 10:nan", "zero or more"),
        ("--mast 10:5 --mast 10:6", "one height twice"),
        ("--mast 10:5 --max-height 10", "either --max-height or --mast"),
        ("--mast 10:5 --budget 4", "--budget 4 buys no mast, since the cheapest costs 5"),
        ("--mast 10:5 --budget -4", "--budget must be zero or more"),
        ("--mast 10:5 --mast 20:9 --towers 2", "give --budget"),
        ("--max-height 10 --budget 4", "--budget needs --mast"),
        ("--max-height 10 --site-cost zero.tif", "--site-cost needs --mast"),
        (
            "--mast 10:5 --site-cost negative.tif",
            "negative.tif: the cost -9999.0 at the survey's row 4, column 0 is negative",
        ),
        ("--mast 10:5 --weights negative.tif", "negative.tif: the weight -9999.0"),
        ("--mast 10:5 --weights zero.tif", "zero.tif: it gives no weight to any ground"),
        ("--mast 10:5 --weights bare.gpkg", "bare.gpkg: feature 1 has no weight"),
        ("--mast 10:5 --weights minus.csv", "points go to --targets"),
        ("--mast 10:5 --sites minus.csv", "minus.csv: line 3 has a cost that is not a number, zero or more"),
        ("--mast 10:5 --sites blank.csv", "blank.csv: line 3 has no cost"),
        ("--mast 10:5 --sites words.csv", "line 2 has a cost that is not a number"),
        ("--mast 10:5 --targets minus.csv", "minus.csv: line 3 has a weight that is not a number, zero or more"),
        ("--mast 10:5 --targets far.csv", "far.csv: none of its points is on the ground"),
        ("--mast 10:5 --targets bare.gpkg", "centroids"),
        ("--mast 10:5 --targets far.csv --weights zero.tif", "--targets cannot go with --weights"),
        ("--mast 10:5 --near far.csv", "--near needs --within"),
        ("--mast 10:5 --near zero.tif --within 5", "zero.tif: it holds no lines"),
        ("--mast 10:5 --near absent.gpkg --within 5", "absent.gpkg"),
        ("--mast 10:5 --max-slope 100", "between 0 and 90"),
        ("--mast 10:5 --min-angle 90", "below 90"),
        ("--towers 0", "--existing"),
        ("--mast 10:5 --certificate proof.txt", "end its name in .csv"),
        ("--mast 10:5 --certificate ./r.csv", "given twice"),
        ("--mast 10:5 --certificate blank.csv", "--overwrite"),
        ("--mast 10:5 --certificate blank.csv --targets blank.csv --overwrite", "blank.csv"),
    ] {
        scratch.refuses(&format!("cover {QUICK} {flags} -o r.csv"), &[words]);
    }
}

#[test]
fn a_pipeline_adds_up_its_plans_and_follows_its_lists() {
    let (scratch, dem) = plain();
    dem.save(&scratch, "archive/west.tif");
    Raster { transform: [500_300.0, 10.0, 0.0, 4e6, 0.0, -10.0], ..dem }.save(&scratch, "archive/east.tif");
    points(&scratch, "homes.csv", "name,weight", &[(1, 1, "a,3"), (19, 29, "b,1"), (5, 45, "c,6")]);
    let pipeline = "[input]\ndem = \"archive/*.tif\"\nerror = 0\n[cover]\nmast = [\"5:10\", \"9:12\"]\nbudget = 15\nrange = 40\n\
                    targets = \"homes.csv\"\neffort = 0.05\n[output]\nformats = [\"gpkg\", \"geojson\"]\n";
    scratch.write("p.toml", pipeline);
    scratch.run("run p.toml").exits(0).says(&["2 towers of 5 m, for 20", "2 of 3 are served"]);
    let result = scratch.json("out/cover.geojson")["watchtower"]["result"].clone();
    assert_near(result["nominal_pct"].as_f64().unwrap(), 90.0, 1e-9);
    assert!(result["cost"] == 20.0 && result["share_bound_pct"].as_f64().unwrap() >= 90.0 - 1e-9);
    let rows = target_rows(&scratch, "out/cover.gpkg");
    assert!(rows.iter().map(|row| row.name.as_deref().unwrap()).eq(["c", "a", "b"]));
    scratch.shell("rm out/cover.*; watchtower run p.toml").exits(0).says(&["0 solved, 2 cached"]);
    assert_eq!(target_rows(&scratch, "out/cover.gpkg"), rows);
    scratch.shell("sed -i s/b,1/b,9/ homes.csv; watchtower run p.toml").exits(0).says(&["2 solved"]);
    scratch.write("p.toml", pipeline.replace("budget", "certificate = \"c.csv\"\nbudget"));
    scratch.refuses("run p.toml", &["line 6: certificate is of one survey"]);
}
