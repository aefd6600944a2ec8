//! A network in regions: beside a whole plan, and at two sizes.

use crate::cover::{answer, slovenia};
use crate::measure;
use crate::support::Scratch;

pub fn run() {
    println!("| cells a side | planned | towers | no fewer than | time, s | CPU / GDAL's of 4,000 | peak memory, MB |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    let (scratch, mut gdal) = (Scratch::with_real_data(), None);
    let rows = [
        (4000, "whole", ""),
        (4000, "in regions", "--region-size 2500"),
        (5181, "in regions", ""),
        (16_385, "in regions", ""),
    ];
    let [whole, divided, tenth, large] = rows.map(|(side, how, flags)| {
        let look = slovenia(&scratch, side);
        let gdal = *gdal.get_or_insert_with(|| measure(&scratch, 7, "", &look).cpu);
        let line = format!(
            "watchtower cover dem.tif --error 0.196 --max-height 15 --range 250 {flags} --threads 2 -o c.geojson -o c.tif -o c.html --overwrite"
        );
        let (cost, [towers, bound]) = (measure(&scratch, 1, "", &line), answer(&scratch));
        println!("| {side} | {how} | {towers} | {bound} | {:.0} | {:.0} | {:.0} |", cost.wall, cost.cpu / gdal, cost.megabytes);
        (cost.wall, towers.parse::<f64>().unwrap())
    });
    println!(
        "\nRegions take {:.3} times the towers. Ten times the area takes {:.1} times the time.",
        divided.1 / whole.1,
        large.0 / tenth.0
    );
}
