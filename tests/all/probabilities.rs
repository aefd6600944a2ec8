//! Probabilities of viewsheds, links, targets and networks.

use gdal::Dataset;
use gdal::vector::LayerAccess;
use serde_json::Value;
use watchtower::solve::network;
use watchtower::solve::sampling::Options;
use watchtower::terrain::Heightfield;

use crate::cover::cover;
use crate::sampling::errors;
use crate::support::brief::Brief;
use crate::support::raster::Raster;
use crate::support::sight::Land;
use crate::support::{Row, Scratch, assert_near, numbers};

fn probabilities(scratch: &Scratch, file: &str, layer: &str) -> Vec<f64> {
    let package = Dataset::open(scratch.path(file)).unwrap();
    let of = |feature: gdal::vector::Feature| feature.field_as_double(feature.field_index("probability").unwrap());
    package.layer_by_name(layer).unwrap().features().map(|feature| of(feature).unwrap().unwrap()).collect()
}

/// By the midpoint rule.
fn normal_share_below(value: f64) -> f64 {
    let densities = (0..1000).map(|step| (-0.5 * (value * (f64::from(step) + 0.5) / 1000.0).powi(2)).exp());
    0.5 + value * densities.sum::<f64>() / 1000.0 / std::f64::consts::TAU.sqrt()
}

/// A mast and a target of 10 m, 300 cells apart, with a ridge 1 m under the middle of their line. All else lies far below.
#[test]
fn a_ridge_hides_as_often_as_its_closed_form_says_in_every_command() {
    let (scratch, dem) = (Scratch::new(), Raster::new(2, 301, |_, col| if col % 150 == 0 { 0.0 } else { -500.0 }));
    let ridge = dem.map(|_, col, _| if col == 150 { 9.0 } else { 0.0 });
    dem.map(|row, col, z| z + ridge.at(row, col)).save(&scratch, "ridge.tif");
    dem.save(&scratch, "dem.tif");
    ridge.save(&scratch, "hedge.tif");
    scratch.write("mast.csv", format!("x,y,height_m\n{},10\n", dem.centre(0, 0)));
    scratch.write("home.csv", format!("x,y,height_m\n{},10\n", dem.centre(0, 300)));
    let at = |metres: f64, share: f64| share * (-4.0 * (metres / 4000.0).powi(2)).exp();
    for (survey, share, of_the_hedge) in [
        ("ridge.tif --correlation 0", 0.0, 0.0),
        ("ridge.tif --correlation 4000:0.9 --error-scale 1.96", 0.9, 0.0),
        ("dem.tif --correlation 4000 --obstacles hedge.tif --obstacle-error 3 --error-scale 2", 1.0, 3.0),
    ] {
        // The room is 1 + (e₀ + e₂) / 2 − e₁.
        let variance: f64 =
            4.0 * (1.5 + 0.5 * at(3000.0, share) - 2.0 * at(1500.0, share)) + of_the_hedge * of_the_hedge;
        let question = format!("{survey} --error 2 --curvature 0 --samples 3000 --overwrite");
        scratch
            .run(&format!("viewshed {question} --from mast.csv --target-height 10 --mode probability -o v.tif"))
            .exits(0);
        scratch.run(&format!("links {question} --from mast.csv --to home.csv -o l.gpkg")).exits(0).says(&["Probable"]);
        scratch.run(&format!("cover {question} --existing mast.csv --targets home.csv --towers 0 -o c.gpkg")).exits(0);
        let seen = Raster::load(&scratch, "v.tif").at(0, 300);
        assert_near(seen, normal_share_below(variance.sqrt().recip()), 0.025);
        assert_near(probabilities(&scratch, "l.gpkg", "links")[0], seen, 1e-6);
        assert_near(probabilities(&scratch, "c.gpkg", "targets")[0], seen, 1e-6);
    }
}

const CORRELATION: &str = "30:0.3,120:0.6";

/// Hills with a void, and errors that grow to the east.
fn hills() -> (Scratch, Raster, Raster) {
    let (scratch, hills) = (Scratch::new(), Raster::hills(16, 20, 6));
    let dem = hills.map(|row, col, z| if (row, col) == (7, 7) { f64::NAN } else { z });
    let sigma = dem.map(|_, col, _| 1.0 + 0.25 * col as f64);
    dem.save(&scratch, "dem.tif");
    sigma.save(&scratch, "sigma.tif");
    (scratch, dem, sigma)
}

/// For judging single sight lines on one sampled terrain.
fn terrain(dem: &Raster, sigma: &Raster, number: u64) -> Brief {
    let mut options = Options::new(CORRELATION.parse().unwrap());
    // Its cells count from the origin of its CRS.
    options.corner = [50_000, -400_000];
    let errors = errors([dem.rows, dem.cols], [10.0; 2], &options, number);
    let heights = dem.map(|row, col, z| z + sigma.at(row, col) * errors[row * dem.cols + col]);
    let mut sight = watchtower::solve::viewshed::Options::default();
    (sight.cell_size, sight.target_height, sight.range) = ([10.0; 2], 3.0, Some(70.0));
    Brief::new(Land::new(dem.rows, dem.cols, heights.intervals(0.0)), sight)
}

fn question(samples: usize) -> String {
    format!("dem.tif --error sigma.tif --curvature 0 --range 70 --correlation {CORRELATION} --samples {samples}")
}

#[test]
fn a_network_s_percentiles_its_links_and_its_raster_are_those_of_single_sight_lines() {
    let (scratch, dem, sigma) = hills();
    let plan = "--max-height 4 --towers 4 --target-height 3 --connect 90 --frequency 0.9 --effort 0 -o plan.gpkg";
    let (rows, result) = cover(&scratch, &format!("{} {plan}", question(21)));
    let (mut shares, mut counts, mut clear) = (Vec::new(), vec![f64::NAN; 320], [0.0; 3]);
    let end = |row: &Row| (row.index("row") * 20 + row.index("col"), 4.0);
    for mut brief in (0..21).map(|number| terrain(&dem, &sigma, number)) {
        let towers = brief.towers(&rows, 1);
        let towers = Vec::from_iter(&towers);
        shares.push(brief.share(&towers));
        for (index, wish) in brief.wishes.iter().enumerate() {
            counts[wish.cell] = counts[wish.cell].max(0.0) + f64::from(brief.serves(&towers, index)) / 21.0;
        }
        brief.frequency = Some(0.9);
        for (clear, row) in clear.iter_mut().zip(&rows[1..]) {
            let ends = [end(&rows[row.index("parent") - 1]), end(row)];
            *clear += f64::from(brief.land.clearance(ends, &brief.radio(&brief.sight)) >= 0.0) / 21.0;
        }
    }
    shares.sort_by(f64::total_cmp);
    assert!(shares[1] < shares[19] && clear.iter().any(|&share| share < 0.99), "{shares:?}, {clear:?}");
    numbers(&result["sampled_pct"])
        .into_iter()
        .zip([1, 10, 19])
        .for_each(|(own, rank)| assert_near(own, shares[rank], 1e-9));
    probabilities(&scratch, "plan.gpkg", "links")
        .into_iter()
        .zip(clear)
        .for_each(|(own, share)| assert_near(own, share, 1e-9));
    let line = format!("viewshed {} --from plan.gpkg --target-height 3 --mode probability -o v.tif", question(21));
    scratch
        .run(&line)
        .exits(0)
        .says(&[&format!("({:.0} m²) is seen on average", 319.0 * shares.iter().sum::<f64>() / 21.0)]);
    Raster::load(&scratch, "v.tif").assert_near(&counts, 1e-6);
}

#[test]
fn samples_depend_on_the_seed_and_the_place_alone() {
    let (scratch, hills) = (Scratch::new(), Raster::hills(60, 70, 2));
    let dem = Raster { transform: [10.0, 0.0002, 0.0, 60.0, 0.0, -0.0001], crs: "EPSG:4326", ..hills };
    dem.save(&scratch, "dem.tif");
    dem.map(|row, col, _| f64::from((row * col) % 7 == 3) * 5.0).save(&scratch, "trees.tif");
    let look = |flags: &str| {
        let sampling = "--error 3 --correlation 40:0.3,300:0.6 --samples 30 --obstacles trees.tif --obstacle-error 2";
        let tower = format!("--at {} --height 20 --target-height 6", dem.centre(33, 41));
        scratch
            .run(&format!("viewshed dem.tif {sampling} {tower} --mode probability {flags} -o v.tif --overwrite"))
            .exits(0);
        let seen = Raster::load(&scratch, "v.tif");
        let [west, north] = [(seen.transform[0] - 10.0) / 0.0002, (60.0 - seen.transform[3]) / 0.0001]
            .map(|cells| cells.round() as usize);
        seen.part([25 - north, 41 - north], [33 - west, 49 - west]).values
    };
    let whole = look("");
    assert!(whole.iter().filter(|&&share| 0.1 < share && share < 0.9).count() > 20);
    for flags in
        ["--threads 1", "--threads 3", "--range 140", "--bbox 10.0042,59.9949,10.0121,59.9987", "--error-scale 2"]
    {
        assert_eq!(look(flags), whole, "{flags}");
    }
    assert_ne!(look("--seed 1"), whole);
}

#[test]
fn a_plan_with_confidence_holds_on_fresh_terrains_where_a_plain_one_does_not() {
    let (scratch, dem, sigma) = hills();
    let plan = format!("{} --max-height 5 --target-height 3 --coverage 85 --effort 0.2", question(100));
    let (_, plain) = cover(&scratch, &plan);
    let (rows, sure) = cover(&scratch, &format!("{plan} --confidence 90 --threads 2"));
    let percent = |result: &Value| result["confidence_pct"].as_f64().unwrap();
    assert!(
        plain["reached"] == true && percent(&plain) < 60.0 && sure["reached"] == true && percent(&sure) >= 90.0,
        "{plain}, {sure}"
    );
    assert!(sure["cost_bound"].is_null() && rows.len() <= 2 * plain["towers"].as_u64().unwrap() as usize);
    let reaches = |&number: &u64| {
        let brief = terrain(&dem, &sigma, number);
        brief.share(&Vec::from_iter(&brief.towers(&rows, 1))) >= 85.0
    };
    assert_near((0..100).filter(reaches).count() as f64, percent(&sure), 1e-9);
    assert!((5000..5100).filter(reaches).count() >= 85);
    assert_eq!(cover(&scratch, &format!("{plan} --confidence 90 --threads 1")).0, rows);
}

#[test]
fn confidence_goes_with_prices_rules_and_links_or_says_that_it_is_out_of_reach() {
    let (scratch, dem, _) = hills();
    scratch.write("old.csv", format!("x,y,height_m\n{},30\n", dem.centre(3, 3)));
    let plan = format!("{} --target-height 3 --confidence 80 --effort 0.1 --existing old.csv", question(40));
    let (rows, result) =
        cover(&scratch, &format!("{plan} --mast 10:5 --mast 25:9 --spacing 40 --connect 90 --coverage 80"));
    assert!(
        result["reached"] == true
            && rows.len() > 1
            && rows[1..].iter().all(|row| row.index("parent") < row.index("rank")),
        "{result}"
    );
    dem.map(|row, _, _| f64::from(row == 0)).save(&scratch, "land.tif");
    for (flags, cause) in [("--max-height 2 --sites land.tif", "--sites binds"), ("--towers 0", "what --existing sees")]
    {
        let run = scratch.run(&format!("cover {plan} {flags} --coverage 99 -o c.csv --overwrite")).exits(0);
        run.says(&[
            "99% is reached on only 0.0% of the terrains, and not 80%",
            "on 80% of terrains",
            "not reached",
            cause,
        ]);
    }
}

#[test]
fn the_library_plans_with_confidence_from_arrays() {
    let (low, high) = Raster::hills(14, 14, 1).intervals(3.0);
    let (field, mut options) = (Heightfield::new(14, 14, low, high).unwrap(), network::Options::default());
    (options.max_height, options.coverage, options.effort, options.confidence) =
        (Some(15.0), Some(70.0), 0.05, Some(90.0));
    options.sight.cell_size = [10.0; 2];
    assert!(network::plan(&field, &options).unwrap_err().to_string().contains("samples"));
    options.sampling = Some(Options::new("60".parse().unwrap()));
    let network = network::plan(&field, &options).unwrap().network;
    assert!(network.reached && network.confidence >= Some(90.0) && network.sampled.unwrap()[1] > 70.0);
}

#[test]
fn no_correlation_is_assumed_and_a_wide_bracket_points_to_probabilities() {
    let (scratch, ..) = hills();
    let (viewshed, cover) =
        ("viewshed dem.tif --error 5 --at 500095,3999915 --height 9", "cover dem.tif --error 5 --max-height 9");
    for (command, flags, words) in [
        (viewshed, "--mode probability", &["dem.tif", "calibrate", "--correlation", "90:0.13"][..]),
        (viewshed, "--correlation 90", &["--mode probability"]),
        (viewshed, "--mode probability --correlation 90 --samples 0", &["--samples above 0"]),
        (viewshed, "--mode probability --correlation 90 --resolution 20", &["--resolution", "gdalwarp"]),
        (viewshed, "--mode probability --correlation 90:0.8,200:0.8", &["more than 1"]),
        (cover, "--confidence 90", &["--confidence needs", "--correlation"]),
        (cover, "--seed 4", &["--seed needs"]),
        (cover, "--correlation 90 --confidence 0.9", &["write 90"]),
        (cover, "--correlation 90 --confidence 99.9", &["at least 1000 --samples"]),
        (cover, "--correlation 90 --confidence 90 --towers 3", &["--towers"]),
        (cover, "--correlation 90 --confidence 90 --scenario guaranteed", &["--scenario"]),
        (cover, "--correlation 90 --confidence 90 --certificate p.csv", &["no bound"]),
        (cover, "--correlation 90 --samples 99999", &["at most"]),
    ] {
        scratch.refuses(&format!("{command} {flags} -o out.tif"), words);
    }
    scratch.run(&format!("{viewshed} -o a.tif")).exits(0).says(&["Doubt", "--mode probability"]);
    scratch.run(&format!("{cover} --effort 0 -o b.tif")).exits(0).says(&["Doubt", "--correlation"]);
    assert!(!scratch.run(&format!("{viewshed} --error-scale 0.01 -o c.tif")).exits(0).stdout.contains("Doubt"));
}

#[test]
fn shards_sample_the_same_terrains_as_one_run() {
    let (scratch, dem, _) = hills();
    let masts: String = (0..8).map(|mast| format!("{},6\n", dem.centre(2 + 4 * mast, 2 + mast * 11 % 28))).collect();
    scratch.write("masts.csv", format!("x,y,height_m\n{masts}"));
    let sampling = "correlation = \"40:0.8\"\nsamples = 30";
    scratch.write(
        "p.toml",
        format!(
            "[input]\ndem = \"in/*.tif\"\nerror = 2\n[links]\nfrom = \"masts.csv\"\n{sampling}\n\
             [cover]\nmax_height = 5\ntowers = 2\neffort = 0\n{sampling}\n[output]\nformats = [\"geojson\"]\n"
        ),
    );
    scratch.shell("mkdir in; for name in a b c d; do cp dem.tif in/$name.tif; done; watchtower run p.toml").exits(0);
    let results = || {
        let surveys = scratch.json("out/manifest.json")["surveys"].as_array().unwrap().clone();
        (
            Vec::from_iter(surveys.iter().map(|survey| survey["result"]["sampled_pct"].clone())),
            scratch.json("out/links.geojson"),
        )
    };
    let (shares, links) = results();
    let is_in_doubt = |link: &Value| (0.01..0.99).contains(&link["properties"]["probability"].as_f64().unwrap());
    assert!(
        shares[0][0].as_f64() < shares[0][2].as_f64() && links["features"].as_array().unwrap().iter().any(is_in_doubt)
    );
    scratch
        .shell(
            "rm -r out; for shard in 2 0 1; do watchtower run p.toml --shard $shard/3; done; watchtower merge p.toml",
        )
        .exits(0);
    assert_eq!(results(), (shares, links));
}
