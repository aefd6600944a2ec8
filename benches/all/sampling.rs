//! What samples cost beside single sweeps, and a plan with confidence beside a plain one.

use crate::data::{mirrored, read};
use crate::measure;
use crate::support::Scratch;

/// Rainier's shares, at ranges of 3, 9, 27 and 81 cells of so many metres.
fn correlation(cell: f64) -> String {
    format!("--correlation {}:0.11,{}:0.23,{}:0.34,{}:0.28", 3.0 * cell, 9.0 * cell, 27.0 * cell, 81.0 * cell)
}

pub fn run() {
    println!(
        "| survey | a sample's CPU / a run's | / a further sweep's | CPU / time | memory, 40 samples / 4 |\n| --- | --- | --- | --- | --- |"
    );
    let scratch = Scratch::with_real_data();
    for (name, file, side) in [("Slovenia", "slovenia_1m", 1000), ("Minnesota", "minnesota_1m", 400)] {
        let dem = mirrored(&read(&scratch, file, [0, 0], side), 4000, 4000);
        dem.save(&scratch, "wide.tif");
        scratch.shell("gdal_translate -ot Float32 wide.tif dem.tif").exits(0);
        let tower = format!("--at {} ", dem.centre(2000, 2000));
        let look = |runs, flags: &str| {
            measure(
                &scratch,
                runs,
                "",
                &format!("watchtower viewshed dem.tif --error 0.1 --height 15 {tower}{flags} -o v.tif --overwrite"),
            )
        };
        let (one, eleven) = (look(3, "--mode count"), look(1, &format!("--mode class {}", tower.repeat(10))));
        let sweep = (eleven.cpu - one.cpu) / 32.0;
        let [few, many] = [4, 40].map(|samples| {
            look(1, &format!("--mode probability --samples {samples} {}", correlation(dem.transform[1])))
        });
        let [of_a_run, of_a_sweep] = [one.cpu, sweep].map(|cpu| many.cpu / 40.0 / cpu);
        println!(
            "| {name} | {of_a_run:.2} | {of_a_sweep:.2} | {:.2} | {:.2} |",
            many.cpu / many.wall,
            many.megabytes / few.megabytes
        );
    }

    println!(
        "\n| survey | plain towers | with confidence | time: percentiles / plain | confidence / plain |\n| --- | --- | --- | --- | --- |"
    );
    for (name, question, cell) in [
        ("Rainier", "data/rainier_1970.tif --error 12 --max-height 15 --target-height 2 --range 3000", 30.0),
        ("Mount Hood", "data/mt_hood_30m_int16.tif --error 4 --max-height 30 --target-height 5 --range 4000", 30.0),
        ("Slovenia", "data/slovenia_1m.tif --error 0.15 --max-height 15 --target-height 1 --range 250", 1.0),
    ] {
        let plan = |flags: &str| {
            let used = measure(
                &scratch,
                1,
                "",
                &format!("watchtower cover {question} --coverage 90 {flags} -o c.geojson --overwrite"),
            );
            let result = &scratch.json("c.geojson")["watchtower"]["result"];
            assert_eq!(result["reached"], true);
            (used.wall, result["towers"].to_string())
        };
        let ((plain, towers), (sampled, _)) = (plan(""), plan(&correlation(cell)));
        let (sure, more) = plan(&format!("{} --confidence 90", correlation(cell)));
        println!("| {name} | {towers} | {more} | {:.1} | {:.1} |", sampled / plain, sure / plain);
    }
}
