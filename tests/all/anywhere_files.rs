//! `--base anywhere` on `tiles` and `points`.

use gdal::{Dataset, Metadata};

use crate::support::oracle::{Ground, Sum};
use crate::support::raster::Raster;
use crate::support::{HEIGHTS, Row, SCENARIOS, Scratch, assert_near, json_lines, numbers};

/// A row's column and row, from its coordinates.
fn position(row: &Row) -> [f64; 2] {
    [(row.number("x") - 500_005.0) / 10.0, (3_999_995.0 - row.number("y")) / 10.0]
}

/// The rows and columns of a row's part, and its tower's weights on their cells.
fn part_and_base(row: &Row) -> ([[usize; 2]; 2], Sum) {
    let [rows, cols] =
        ["row", "col"].map(|axis| [row.index(&format!("{axis}_min")), row.index(&format!("{axis}_max"))]);
    // Coordinates hold fewer digits than a tower's place does, and this finds the nearest that it can have had.
    let [x, y] = position(row).map(|at| (at * 2f64.powi(30)).round() / 2f64.powi(30));
    let (width, east, south) = (cols[1] - cols[0] + 1, x.fract(), y.fract());
    let first = (y as usize - rows[0]) * width + x as usize - cols[0];
    let side = first + if east > south { 1 } else { width };
    let base = [(first, 1.0 - east.max(south)), (side, (east - south).abs()), (first + width + 1, east.min(south))];
    ([rows, cols], base.into_iter().filter(|&(_, weight)| weight > 0.0).collect())
}

#[test]
fn rows_and_witnesses_place_the_tower_between_cells() {
    let scratch = Scratch::new();
    let dem = Raster::hills(17, 25, 5).map(|row, col, z| if (row, col) == (4, 12) { f64::NAN } else { z });
    dem.save(&scratch, "dem.tif");
    for scenario in SCENARIOS {
        let line = format!("tiles dem.tif --error 0.2 --tile-size 8 --curvature 0 --scenario {scenario}");
        let (on_cells, rows) = (scratch.report(&line), scratch.report(&format!("{line} --base anywhere --witness w")));
        let mut gain = 0.0;
        for (row, on_cell) in rows.iter().zip(&on_cells) {
            assert_eq!([row.text("status"), row.text("message")], ["ok", ""]);
            assert_eq!(position(row).map(f64::round), [row.number("col"), row.number("row")]);
            gain += on_cell.number("height_m") - row.number("height_m");

            let ([rows, cols], base) = part_and_base(row);
            let part = dem.part(rows, cols);
            let at_foot = |z: &[f64]| base.iter().map(|&(v, weight)| weight * z[v]).sum::<f64>();
            let ground = Ground::grid(9, 9, part.intervals(0.2));
            let program = ground.program_on(base.clone());
            for ((column, expected), slack) in HEIGHTS[1..].iter().zip(program.all()).zip([0.01, 1e-5, 1e-5]) {
                assert_near(row.number(column), expected, slack);
            }
            assert_near(row.number("ground_m"), at_foot(&part.values), 1e-6);

            let name = format!("w/dem_r{}_c{}.tif", row.text("tile_row"), row.text("tile_col"));
            let witness = Dataset::open(scratch.path(&name)).unwrap();
            let terrain = witness.rasterband(1).unwrap().read_band_as::<f64>().unwrap().data().to_vec();
            let claim: serde_json::Value =
                serde_json::from_str(&witness.metadata_item("watchtower", "").unwrap()).unwrap();
            assert_eq!([&claim["x"], &claim["y"]], [row.number("x"), row.number("y")]);
            assert_near(program.on(&terrain), row.number("height_m"), 1e-5);
            assert_near(claim["top_m"].as_f64().unwrap(), at_foot(&terrain) + row.number("height_m"), 1e-6);
        }
        assert!(rows.len() == 6 && gain > 0.5, "{gain}");
    }
}

#[test]
fn a_limit_splits_a_tile_only_if_no_place_on_it_will_do() {
    let scratch = Scratch::new();
    Raster::hills(13, 13, 5).save(&scratch, "dem.tif");
    for scenario in SCENARIOS {
        let line = format!("tiles dem.tif --error 0.3 --min-tile-size 2 --scenario {scenario}");
        let least = scratch.report(&format!("{line} --base anywhere --epsilon 0"))[0].number("height_m");
        let solve =
            |base: &str, limit: f64| scratch.report(&format!("{line} --epsilon 5 --base {base} --max-height {limit}"));
        let whole = solve("anywhere", least + 1e-4);
        assert!(whole.len() == 1 && whole[0].text("status") == "ok", "{whole:?}");
        assert!(whole[0].number("lower_bound_m") <= least + 1e-6 && whole[0].number("height_m") <= least + 1e-4);
        assert!(solve("vertex", least + 1e-4).len() > 1 && solve("anywhere", least - 1e-4).len() > 1);
    }
}

#[test]
fn a_mask_keeps_the_tower_between_its_cells() {
    let scratch = Scratch::new();
    Raster::new(6, 6, |_, col| f64::from(col == 2 || col == 3) * 4.0).save(&scratch, "dem.tif");
    let solve = |is_allowed: fn(usize, usize) -> bool| {
        Raster::new(6, 6, |row, col| f64::from(is_allowed(row, col))).save(&scratch, "mask.tif");
        scratch.report("tiles dem.tif --error 0 --curvature 0 --epsilon 0 --base anywhere --sites mask.tif").remove(0)
    };
    let in_a_row = solve(|row, _| row == 4);
    assert_near(in_a_row.number("height_m"), 2.0, 1e-6);
    assert!((position(&in_a_row)[0] - 2.5).abs() < 1e-6 && position(&in_a_row)[1] == 4.0);
    assert_near(solve(|_, col| col <= 2).number("height_m"), 4.0, 1e-6);
}

#[test]
fn points_prints_where_the_tower_stands() {
    let (scratch, case) = (Scratch::new(), json_lines("tests/cases/anywhere.jsonl").remove(0));
    let [x, y, low, high] = ["x", "y", "low", "high"].map(|key| numbers(&case[key]));
    let lines = (0..x.len()).map(|i| format!("{},{},{},{}\n", x[i] + 5e5, y[i] + 4e6, low[i], high[i]));
    scratch.write("p.csv", format!("x,y,low,high\n{}", String::from_iter(lines)));
    let tower = scratch.run("points p.csv --base anywhere --scenario nominal").json();
    let number = |key: &str| tower[key].as_f64().unwrap();
    assert_near(number("height"), case["nominal"].as_f64().unwrap(), 1e-5);

    // The highest plane over the printed place is the top, and the plane of the triangle round it the base.
    let (terrain, mut top, mut base) = (numbers(&tower["terrain"]), f64::MIN, f64::NAN);
    for corners in tower["triangles"].as_array().unwrap().iter().map(numbers) {
        let corners = [0, 1, 2].map(|i| corners[i] as usize);
        let [a, b, c] = corners.map(|v| [x[v] + 5e5 - number("x"), y[v] + 4e6 - number("y")]);
        let areas = [(b, c), (c, a), (a, b)].map(|(p, q)| p[0] * q[1] - p[1] * q[0]);
        let weights = areas.map(|area| area / areas.iter().sum::<f64>());
        let plane: f64 = (0..3).map(|i| weights[i] * terrain[corners[i]]).sum();
        top = top.max(plane);
        base = if weights.iter().all(|&weight| weight > -1e-9) { plane } else { base };
    }
    assert_near(top, number("top"), 1e-5);
    assert_near(base, number("base"), 1e-5);
}

/// Straight ridges make a whole line of places nearly equal, and no bound reaches them all within 10⁻⁶.
#[test]
fn a_row_whose_gap_stays_open_says_so_and_is_still_true() {
    let (scratch, dem) = (Scratch::new(), Raster::new(8, 7, |_, col| [10.0, 70.0, 0.0, 80.0, 60.0, 40.0, 10.0][col]));
    dem.save(&scratch, "dem.tif");
    let row = scratch.report("tiles dem.tif --error 10 --curvature 0 --epsilon 0 --base anywhere").remove(0);
    assert!(row.text("status") == "ok" && row.text("message").contains("gap stays open"), "{row:?}");
    let (ground, mut random) = (Ground::grid(8, 7, dem.intervals(10.0)), fastrand::Rng::with_seed(1));
    assert_near(ground.program_on(part_and_base(&row).1).optimistic(), row.number("height_m"), 1e-5);
    assert!(
        (0..200).all(|_| ground.program_on(ground.any_base(&mut random)).optimistic() >= row.number("lower_bound_m") - 1e-7)
    );
}
