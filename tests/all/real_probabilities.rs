//! Errors that are learnt on the north of Rainier, and judged on its south against a later survey.

use crate::cover::cover;
use crate::support::raster::Raster;
use crate::support::{Scratch, numbers};

const HALF: usize = 200;

fn calibrated() -> Scratch {
    let scratch = Scratch::with_real_data();
    scratch.shell("gdal_translate -srcwin 0 0 400 200 data/rainier_2015.tif north.tif").exits(0);
    print!("{}", scratch.run("calibrate data/rainier_1970.tif --reference north.tif -o survey.tif").exits(0).stdout);
    scratch
}

fn south(dem: &Raster) -> String {
    let [west, side, _, north, ..] = dem.transform;
    format!("--bbox {west},{},{},{}", north - 400.0 * side, west + 400.0 * side, north - HALF as f64 * side)
}

#[test]
#[ignore = "needs the real data"]
fn probabilities_beat_the_nominal_viewshed_where_they_were_not_learnt() {
    let scratch = calibrated();
    let [dem, truth] = ["survey.tif", "data/rainier_2015.tif"].map(|name| Raster::load(&scratch, name));
    // Per cell in range: the truth, the nominal answer, and the probability with the learnt errors and with independent ones.
    let mut judged: Vec<[f64; 4]> = Vec::new();
    for block in 0..32 {
        let cells = (0..2500).map(|cell| [HALF + block / 8 * 50 + cell / 50, block % 8 * 50 + cell % 50]);
        let known = cells.filter(|&[row, col]| !truth.at(row, col).is_nan());
        let [row, col] =
            known.max_by(|one, other| dem.at(one[0], one[1]).total_cmp(&dem.at(other[0], other[1]))).unwrap();
        let look = |survey: &str| {
            let tower = format!("--at {} --height 15 --target-height 2 --range 3000", dem.centre(row, col));
            scratch.run(&format!("viewshed {survey} {tower} {} -o v.tif --overwrite", south(&dem))).exits(0);
            Raster::load(&scratch, "v.tif").values
        };
        let in_range = look("survey.tif --mode height");
        let answers = [
            "data/rainier_2015.tif --error 0 --mode count",
            "survey.tif --mode count",
            "survey.tif --mode probability",
            "survey.tif --mode probability --correlation 0",
        ];
        let answers = answers.map(look);
        let cells = (0..in_range.len()).filter(|&cell| !(in_range[cell] + answers[0][cell]).is_nan());
        judged.extend(cells.map(|cell| answers.each_ref().map(|answer| answer[cell])));
    }
    let mean =
        |cells: &[[f64; 4]], of: &dyn Fn(&[f64; 4]) -> f64| cells.iter().map(of).sum::<f64>() / cells.len() as f64;
    let briers = [0, 1, 2, 3].map(|own| mean(&judged, &|cell| (cell[own] - cell[0]).powi(2)));
    for (own, name) in ["the truth", "nominal", "learnt errors", "independent errors"].into_iter().enumerate() {
        println!("| {name} | {:.1}% | {:.4} |", 100.0 * mean(&judged, &|cell| cell[own]), briers[own]);
    }
    for limits in [0.0, 0.05, 0.3, 0.7, 0.95, 1.01].windows(2) {
        let cells = Vec::from_iter(judged.iter().copied().filter(|cell| (limits[0]..limits[1]).contains(&cell[2])));
        let [observed, predicted] = [0, 2].map(|own| 100.0 * mean(&cells, &|cell| cell[own]));
        println!("| {limits:?} | {} | {predicted:.1}% | {observed:.1}% |", cells.len());
        assert!((predicted - observed).abs() < 12.0);
    }
    println!("The Brier score is {:.3} of the nominal one.", briers[2] / briers[1]);
    assert!(briers[2] <= 0.8 * briers[1] && briers[3] > briers[2]);
}

#[test]
#[ignore = "needs the real data"]
fn a_plan_with_confidence_sees_more_of_the_true_ground_than_a_plain_one() {
    let scratch = calibrated();
    let sight = format!("--target-height 2 --range 3000 {}", south(&Raster::load(&scratch, "survey.tif")));
    let [plain, sure] = ["", "--confidence 90"].map(|flags| {
        let (rows, plan) =
            cover(&scratch, &format!("survey.tif {sight} --max-height 15 --coverage 90 {flags} -o plan.gpkg"));
        let (_, judged) =
            cover(&scratch, &format!("data/rainier_2015.tif --error 0 {sight} --existing plan.gpkg --towers 0"));
        let (nominal, truly) = (plan["nominal_pct"].as_f64().unwrap(), judged["nominal_pct"].as_f64().unwrap());
        println!("| {flags} | {} | {nominal:.1}% | {:.1?} | {truly:.1}% |", rows.len(), numbers(&plan["sampled_pct"]));
        assert!(plan["reached"] == true && (numbers(&plan["sampled_pct"])[1] - truly).abs() < (nominal - truly).abs());
        truly
    });
    assert!(plain < 90.0 && sure > plain + 1.0);
}
