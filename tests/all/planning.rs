//! `--max-height`, `--sites` and the GeoPackage's layers.

use gdal::Dataset;
use gdal::vector::LayerAccess;

use crate::support::oracle::Ground;
use crate::support::raster::Raster;
use crate::support::{Row, SCENARIOS, Scratch, assert_near, assert_same};

fn spans(row: &Row) -> [[usize; 2]; 2] {
    ["row", "col"].map(|axis| [row.index(&format!("{axis}_min")), row.index(&format!("{axis}_max"))])
}

#[test]
fn parts_cover_each_tile_once_with_towers_that_can_be_built() {
    let scratch = Scratch::new();
    let smooth = Raster::new(41, 50, |row, col| 6.0 * (row as f64 / 4.0).sin() * (col as f64 / 5.0).cos());
    let dem = smooth.map(|row, col, z| if (row, col) == (9, 10) || (row, col) == (11, 9) { z + 90.0 } else { z });
    dem.save(&scratch, "dem.tif");
    for scenario in SCENARIOS {
        let rows = scratch.report(&format!(
            "tiles dem.tif --error 0.1 --tile-size 32 --max-height 6 --curvature 0 --scenario {scenario}"
        ));
        let mut covered = vec![0; 40 * 49];
        for row in &rows {
            let [rows, cols] = spans(row);
            (rows[0]..rows[1]).for_each(|r| (cols[0]..cols[1]).for_each(|c| covered[r * 49 + c] += 1));
            assert_eq!(
                [rows[0] / 32, (rows[1] - 1) / 32, cols[0] / 32, (cols[1] - 1) / 32],
                ["tile_row", "tile_row", "tile_col", "tile_col"].map(|key| row.index(key))
            );
            let part = dem.part(rows, cols);
            let site = (row.index("row") - rows[0]) * part.cols + row.index("col") - cols[0];
            assert_near(
                Ground::grid(part.rows, part.cols, part.intervals(0.1)).program(site).on(&part.values),
                row.number("nominal_m"),
                1e-6,
            );
            assert_eq!(row.text("status"), if row.number("height_m") <= 6.0 { "ok" } else { "too_tall" });
            assert!(
                part.rows.min(part.cols) > 4 && (row.text("status") == "ok" || part.rows.max(part.cols) <= 8),
                "{row:?}"
            );
        }
        assert!(covered.iter().all(|&count| count == 1));
        assert!(
            rows.iter().any(|row| row.text("status") == "too_tall") && rows.iter().any(|row| row.index("part") > 3)
        );
    }
    assert_eq!(
        scratch.report("tiles dem.tif --error 0.1 --max-height 1e5"),
        scratch.report("tiles dem.tif --error 0.1")
    );
}

#[test]
fn towers_stand_only_on_allowed_sites_and_still_see_everything() {
    let scratch = Scratch::new();
    let dem = Raster::hills(9, 25, 2);
    dem.save(&scratch, "dem.tif");
    // Rows 1 to 6 of columns 2 to 11, less a hole.
    let allowed = |row: usize, col: usize| {
        (1..7).contains(&row) && (2..12).contains(&col) && !((2..6).contains(&row) && (3..10).contains(&col))
    };
    Raster { nodata: Some(9.0), ..dem.map(|row, col, _| if allowed(row, col) { 3.0 } else { 9.0 * (row % 2) as f64 }) }
        .save(&scratch, "mask.tif");
    let solve = |mask: &str| {
        scratch.report(&format!("tiles dem.tif --error 1 --tile-size 8 --epsilon 0 --curvature 0 --sites {mask}"))
    };
    let rows = solve("mask.tif");
    for (tile, row) in rows[..2].iter().enumerate() {
        let ground = Ground::grid(9, 9, dem.part([0, 8], [8 * tile, 8 * tile + 8]).intervals(1.0));
        let sites: Vec<usize> = (0..81).filter(|v| allowed(v / 9, 8 * tile + v % 9)).collect();
        assert_near(row.number("height_m"), ground.best(&sites)[0], 1e-6);
        assert!(allowed(row.index("row"), row.index("col")));
    }
    assert_eq!([rows[2].text("status"), rows[2].text("height_m")], ["no_site", ""]);
    assert!(rows[2].text("message").contains("no allowed site"));

    let ring = |w: u32, n: u32, e: u32, s: u32| {
        let corners = [(w, n), (e, n), (e, s), (w, s), (w, n)]
            .map(|(col, row)| format!("{} {}", 500_000 + 10 * col, 4_000_000 - 10 * row));
        format!("({})", corners.join(","))
    };
    scratch.write("land.csv", format!("id,WKT\n1,\"POLYGON({},{})\"\n", ring(2, 1, 12, 7), ring(3, 2, 10, 6)));
    scratch.shell("ogr2ogr -s_srs EPSG:32611 -t_srs EPSG:4326 land.gpkg land.csv && gdalwarp -t_srs EPSG:3857 -tr 1 1 mask.tif warped.tif").exits(0);
    for mask in ["land.gpkg", "land.csv", "warped.tif"] {
        assert_same(&solve(mask)[..2], &rows[..2], &["height_m", "row", "col"], 0.0);
    }
    let parts = solve("land.gpkg --max-height 20 --min-tile-size 2");
    assert!(parts.len() > rows.len());
    for part in parts {
        let [rows, cols] = spans(&part);
        let has_site = (rows[0]..=rows[1]).any(|row| (cols[0]..=cols[1]).any(|col| allowed(row, col)));
        assert_eq!(part.text("status") != "no_site", has_site, "{part:?}");
        assert!(!has_site || allowed(part.index("row"), part.index("col")));
    }
}

#[test]
fn a_geopackage_has_towers_outlines_and_the_spikes_that_block() {
    let scratch = Scratch::new();
    let spikes = [(3, 3), (12, 13)];
    Raster::new(17, 17, |row, col| if spikes.contains(&(row, col)) { 9.0 } else { 1.0 }).save(&scratch, "dem.tif");
    let rows = scratch.report("tiles dem.tif --error 0.1 --tile-size 16 -o t.gpkg");
    let package = Dataset::open(scratch.path("t.gpkg")).unwrap();
    let shapes = |name: &str| {
        Vec::from_iter(
            package.layer_by_name(name).unwrap().features().map(|feature| feature.geometry().unwrap().clone()),
        )
    };
    assert_eq!(shapes("towers")[0].get_point(0), (rows[0].number("x"), rows[0].number("y"), 0.0));
    assert_eq!(
        shapes("tiles")[0].wkt().unwrap(),
        "POLYGON ((500005 3999995,500005 3999835,500165 3999835,500165 3999995,500005 3999995))"
    );
    assert!(!shapes("blockers").is_empty());
    for blocker in shapes("blockers") {
        let corners = blocker.wkt().unwrap();
        assert!(
            blocker.area() == 50.0 && (corners.contains("500035 3999965") || corners.contains("500135 3999875")),
            "{corners}"
        );
    }
    scratch.run("tiles dem.tif --error 0.1 --crs EPSG:4326 -o degrees.gpkg").exits(0);
    for layer in ["towers", "tiles", "blockers"] {
        scratch.shell(&format!("ogrinfo -so degrees.gpkg {layer}")).says(&["Extent: (-116.99", "ID[\"EPSG\",4326]"]);
    }
}
