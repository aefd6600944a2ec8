//! Plans with prices and rules on real ground, and their known answers.

use fastrand::Rng;
use serde_json::Value;
use watchtower::solve::viewshed::Options;

use crate::cover::cover;
use crate::plans::{confirm_targets, target_rows};
use crate::support::brief::{Brief, Plot, Wish};
use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{SCENARIOS, Scratch, assert_near, json_lines, numbers, shared};

fn lists(value: &Value) -> impl Iterator<Item = Vec<f64>> {
    value.as_array().into_iter().flatten().map(numbers)
}

#[test]
#[ignore = "needs the real data"]
fn known_plans() {
    let (mut count, mut worst) = (0, 0.0f64);
    for case in &json_lines(shared("cases/plans.jsonl")) {
        let (scratch, [dem, error]) = (Scratch::new(), ["z", "error"].map(|key| Raster::of_case(&case[key])));
        dem.save(&scratch, "dem.tif");
        error.save(&scratch, "error.tif");
        let intervals = dem.values.iter().zip(&error.values).map(|(z, error)| (z - error, z + error)).unzip();
        let mut sight = Options::default();
        (sight.cell_size, sight.curvature, sight.target_height) =
            ([4.0; 2], 0.0, case["target_height"].as_f64().unwrap());
        sight.scenario = SCENARIOS.into_iter().find(|own| case["scenario"] == own.to_string()).unwrap();
        let (mut brief, cell) = (Brief::new(Land::new(dem.rows, dem.cols, intervals), sight), |own: &[f64]| {
            own[0] as usize * dem.cols + own[1] as usize
        });
        brief.plots =
            lists(&case["sites"]).map(|own| Plot { cell: cell(&own), cost: own[2], max_height: None }).collect();
        brief.masts = lists(&case["masts"]).map(|own| [own[0], own[1]]).collect();
        if case["targets"].is_array() {
            brief.wishes =
                lists(&case["targets"]).map(|own| Wish { cell: cell(&own), weight: own[2], height: own[3] }).collect();
            brief.are_targets = true;
        } else if case["weights"].is_array() {
            let weights = Raster::of_case(&case["weights"]);
            brief.wishes.iter_mut().for_each(|wish| wish.weight = weights.values[wish.cell]);
        }
        brief.existing = lists(&case["existing"]).map(|own| (cell(&own), own[2])).collect();
        [brief.spacing, brief.min_angle, brief.coverage, brief.budget, brief.connect, brief.frequency] =
            ["spacing", "min_angle", "coverage", "budget", "connect", "frequency"].map(|key| case[key].as_f64());
        let (rows, result) = cover(&scratch, &format!("dem.tif --error error.tif {}", brief.save(&scratch, &dem)));
        let ([cost, share], best) = (brief.confirm(&rows, &result), &case["best"]);
        // The known shares leave the Fresnel zone out of the hops to the targets, so their towers are judged again with it.
        let known =
            Vec::from_iter(lists(&best["towers"]).map(|own| (cell(&own), own[2])).chain(brief.existing.clone()));
        let known =
            Vec::from_iter(known.into_iter().map(|(cell, height)| brief.tower(cell, height, 0.0, &brief.sight)));
        let (known_share, listed_share) = (brief.share(&Vec::from_iter(&known)), best["share"].as_f64().unwrap());
        assert_near(known_share, listed_share, if brief.frequency.is_some() { 0.05 * listed_share } else { 1e-5 });
        let (own, best, bound, gap) = match brief.budget {
            Some(_) => (share, known_share, result["share_bound_pct"].as_f64().unwrap(), -1.0),
            None => (cost, best["cost"].as_f64().unwrap(), result["cost_bound"].as_f64().unwrap(), 1.0),
        };
        println!("{own:.2} for the best {best:.2}, with a bound of {bound:.2}");
        assert!(result["reached"] == true && gap * (best - bound) >= -1e-5, "{result}");
        (count, worst) = (count + 1, worst.max(gap * (own / best - 1.0)));
    }
    println!("{count} plans, at worst {:.2}% from the best", 100.0 * worst);
    assert!(count == 18 && worst <= 0.02);
}

fn load(scratch: &Scratch, file: &str, target_height: f64, range: f64) -> (Raster, Brief) {
    let real = Raster::load(scratch, file);
    let (side, mut sight) = (real.transform[1], Options::default());
    let dem = Raster { transform: [500_000.0, side, 0.0, 4e6, 0.0, -side], ..real };
    dem.save(scratch, "dem.tif");
    (sight.cell_size, sight.curvature, sight.target_height, sight.range) = ([side; 2], 0.0, target_height, Some(range));
    let land = Land::new(dem.rows, dem.cols, dem.intervals(0.0));
    (dem, Brief::new(land, sight))
}

#[test]
#[ignore = "needs the real data"]
fn twelve_towers_on_rainier_take_cross_bearings() {
    let scratch = Scratch::with_real_data();
    let question =
        "data/rainier_1970.tif --error 0 --curvature 0 --towers 12 --max-height 30.5 --target-height 10 --range 4500";
    scratch
        .run(&format!("cover {question} --redundancy 2 -o two.csv"))
        .exits(0)
        .says(&["stand together", "--min-angle 30"]);
    let (_, result) = cover(&scratch, &format!("{question} --min-angle 30"));
    println!("{:.2}% is crossed at 30°", result["nominal_pct"].as_f64().unwrap());
    assert!(result["nominal_pct"].as_f64().unwrap() >= 62.0 && result["towers"] == 12);
}

#[test]
#[ignore = "needs the real data"]
fn homes_a_road_and_a_price_list_give_a_plan_that_a_brute_force_confirms() {
    let (scratch, mut random) = (Scratch::with_real_data(), Rng::with_seed(1));
    let (dem, mut brief) = load(&scratch, "data/mt_hood_30m_int16.tif", 5.0, 8000.0);
    let ground = std::mem::take(&mut brief.wishes);
    (brief.wishes, brief.are_targets) = ((0..300).map(|_| ground[random.usize(..ground.len())]).collect(), true);
    let at = |cell: usize| dem.centre(cell / dem.cols, cell % dem.cols);
    let homes = brief.wishes.iter().enumerate().map(|(number, home)| format!("Home {number},{}\n", at(home.cell)));
    scratch.write("homes.csv", format!("name,x,y\n{}", String::from_iter(homes)));
    let roads = [dem.rows / 4, dem.rows / 2, 3 * dem.rows / 4];
    let line = |row| {
        format!(
            "1,\"LINESTRING({},{})\"\n",
            dem.centre(row, 0).replace(',', " "),
            dem.centre(row, dem.cols - 1).replace(',', " ")
        )
    };
    scratch.write("roads.csv", format!("id,WKT\n{}", roads.map(line).concat()));
    let (rows, result) = cover(
        &scratch,
        "dem.tif --error 0 --curvature 0 --target-height 5 --range 8000 --targets homes.csv --near roads.csv --within 600 \
         --mast 12:4000 --mast 24:9000 --mast 45:25000 --coverage 70 -o plan.gpkg",
    );
    println!("{result}");
    let targets = target_rows(&scratch, "plan.gpkg");
    confirm_targets(&brief, &rows, &targets);
    let served = targets.iter().filter(|home| home.served_by.is_some()).count();
    assert!(served >= 210 && result["targets_served"] == served && targets[299].name.as_deref() == Some("Home 299"));
    assert!(
        rows.iter()
            .all(|row| roads.iter().any(|road| road.abs_diff(row.index("row")) as f64 * dem.transform[1] <= 600.0))
    );
    let price =
        |height: f64| [(12.0, 4000.0), (24.0, 9000.0), (45.0, 25000.0)].iter().find(|mast| mast.0 == height).unwrap().1;
    assert_near(result["cost"].as_f64().unwrap(), rows.iter().map(|row| price(row.number("height_m"))).sum(), 0.0);
    assert!(result["cost_bound"].as_f64().unwrap() >= 0.8 * result["cost"].as_f64().unwrap());
}
