//! Obstacles on real surveys, which the repository does not hold. `make test-real` runs these.

use las::{Point, Reader, Writer};
use watchtower::solve::viewshed::Options;

use crate::cover::cover;
use crate::support::cloud::{Bands, point};
use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{SCENARIOS, Scratch, assert_near, json_lines, shared};

#[test]
#[ignore = "needs the real data"]
fn known_viewsheds_past_obstacles() {
    let scratch = Scratch::new();
    for case in json_lines(shared("cases/obstacles.jsonl")) {
        for grid in ["z", "error", "obstacles"] {
            Raster::of_case(&case[grid]).save(&scratch, &format!("{grid}.tif"));
        }
        let [row, col] = ["row", "col"].map(|key| case[key].as_u64().unwrap() as usize);
        let keys = ["height", "target_height", "obstacle_error", "target_on", "mast_on"];
        let flags = String::from_iter(keys.map(|key| format!(" --{} {}", key.replace('_', "-"), case[key])));
        let at = Raster::of_case(&case["z"]).centre(row, col);
        let line = "viewshed z.tif --error error.tif --obstacles obstacles.tif --curvature 0 -o v.tif --overwrite";
        scratch.run(&format!("{line} --at {at} {flags}")).exits(0);
        Raster::load(&scratch, "v.tif").assert_near(&Raster::of_case(&case["class"]).values, 0.0);
    }
}

#[test]
#[ignore = "needs the real data"]
fn a_brute_force_confirms_the_shares_of_a_plan_among_trees() {
    let (scratch, cloud) = (Scratch::with_real_data(), "data/clouds/ign_wooded.laz --error 0.1 --resolution 4");
    let question =
        "--obstacles data/clouds/ign_wooded.laz --obstacle-error 0.5 --max-height 30 --target-height 2 --towers 5";
    let (rows, result) = cover(&scratch, &format!("{cloud} {question}"));
    let bands = Bands::of(&scratch, &format!("{cloud} --with-obstacles"), &[]);
    let intervals = bands.heights.values.iter().zip(&bands.sigmas.values).map(|(z, sigma)| (z - sigma, z + sigma));
    let mut land = Land::new(bands.heights.rows, bands.heights.cols, intervals.unzip());
    land.obstacles = Raster::load_band(&scratch, "gridded.tif", 3).map(|_, _, own| own * f64::from(own >= 0.5)).values;
    land.obstacle_error = 0.5;
    let ground = (0..land.low.len()).filter(|&cell| land.is_ground(cell));
    let (open, covered): (Vec<_>, Vec<_>) = ground.partition(|&cell| land.obstacles[cell] <= 2.0);
    let covered = 100.0 * covered.len() as f64 / (open.len() + covered.len()) as f64;
    assert_near(result["covered_pct"].as_f64().unwrap(), covered, 0.002);
    assert!(rows.len() == 5 && (42.0..47.0).contains(&covered));
    let mut options = Options::default();
    (options.cell_size, options.curvature) = ([4.0; 2], 0.85714);
    let sites = Vec::from_iter(rows.iter().map(|row| row.index("row") * land.cols + row.index("col")));
    for scenario in SCENARIOS {
        options.scenario = scenario;
        let is_seen =
            |cell: &&usize| sites.iter().any(|&site| land.least_height(site, 30.0, **cell, &options) <= 2.0 + 1e-7);
        let share = 100.0 * open.iter().filter(is_seen).count() as f64 / open.len() as f64;
        println!("ign_wooded, {covered:.2}% covered: 5 masts of 30 m see {share:.2}% of the rest, {scenario}");
        assert_near(result[format!("{scenario}_pct")].as_f64().unwrap(), share, 0.005);
    }
}

#[test]
#[ignore = "needs the real data"]
fn a_plan_for_bare_earth_is_warned_of_and_sees_little_past_the_trees() {
    let (scratch, cloud) = (Scratch::with_real_data(), "data/clouds/ign_wooded.laz");
    let survey = format!("{cloud} --error 0.1 --resolution 4 --target-height 2");
    let plan = scratch.run(&format!("cover {survey} --max-height 15 --scenario guaranteed -o bare.csv")).exits(0);
    let view = scratch.run(&format!("viewshed {survey} --obstacles {cloud} --from bare.csv -o v.tif")).exits(0);
    println!("{}{}", plan.says(&["2 towers", "35% of its ground is under trees", "--obstacles"]).stdout, view.stdout);
    let nominal: f64 = view.stdout.split_once("Nominal").unwrap().1.split('%').next().unwrap().trim().parse().unwrap();
    assert!(nominal < 35.0, "{nominal}");
}

/// Writes nine tenths of a cloud's pulses to `kept.las`, and returns the points of the rest.
fn hold_out_pulses(scratch: &Scratch, name: &str) -> Vec<Point> {
    let mut reader = Reader::from_path(shared(&format!("data/clouds/{name}.laz"))).unwrap();
    let mut builder = las::Builder::from(reader.header().clone());
    builder.vlrs.retain(|record| record.user_id == "LASF_Projection");
    builder.point_format = las::point::Format::default();
    let mut writer = Writer::from_path(scratch.path("kept.las"), builder.into_header().unwrap()).unwrap();
    let is_held_out = |own: &Point| fastrand::Rng::with_seed(own.gps_time.unwrap().to_bits()).usize(..10) == 0;
    let (held_out, kept): (Vec<_>, Vec<_>) =
        reader.read_all().unwrap().points().map(Result::unwrap).partition(is_held_out);
    for Point { x, y, z, classification, return_number, .. } in kept {
        let class = Some(u8::from(classification)).filter(|&class| class < 32).unwrap_or(1);
        writer.write_point(Point { return_number: return_number.min(5), ..point(x, y, z, class) }).unwrap();
    }
    writer.close().unwrap();
    held_out
}

#[test]
#[ignore = "needs the real data"]
fn held_out_returns_lie_under_the_obstacles() {
    let scratch = Scratch::new();
    for (name, metres_per_unit, cells) in
        [("ign_wooded", 1.0, [2, 4]), ("ign_lidar_hd", 1.0, [1, 2]), ("autzen_feet", 0.3048, [1, 2])]
    {
        let held_out = hold_out_pulses(&scratch, name);
        for cell in cells {
            let bands = Bands::of(&scratch, &format!("kept.las --resolution {cell} --with-obstacles"), &[]);
            let obstacles = Raster::load_band(&scratch, "gridded.tif", 3);
            let [west, width, _, north, _, height] = obstacles.transform;
            let judge = |own: &Point| {
                let above =
                    Some(own.z * metres_per_unit - bands.at(own.x, own.y)[0]).filter(|above| !above.is_nan())?;
                let obstacle = obstacles.at(((own.y - north) / height) as usize, ((own.x - west) / width) as usize);
                Some((above, obstacle, own.return_number))
            };
            let judged = Vec::from_iter(held_out.iter().filter_map(judge));
            let share = |among: &dyn Fn(f64, u8) -> bool, holds: &dyn Fn(f64, f64) -> bool| {
                let own = judged.iter().filter(|own| among(own.0, own.2));
                100.0 * own.clone().filter(|own| holds(own.0, own.1)).count() as f64 / own.count() as f64
            };
            let under = share(&|above, _| above >= 2.0, &|above, obstacle| above <= obstacle + 1.0);
            let in_holes = share(&|above, _| above >= 2.0, &|_, obstacle| obstacle < 0.5);
            let overstated = share(&|above, number| above < 0.5 && number == 1, &|_, obstacle| obstacle >= 2.0);
            println!(
                "{name} at {cell} m: of returns 2 m up or more, {under:.1}% are at most 1 m over their cell's obstacle, and \
                 {in_holes:.1}% on a cell with none; {overstated:.1}% of first returns from the ground are on a covered cell"
            );
            assert!(in_holes <= 12.0 && overstated <= 18.0);
            assert!(under >= if cell == cells[0] { 70.0 } else { 88.0 });
        }
    }
}
