//! All the links among many towers beside one of GDAL's viewsheds, and what linking a network costs.

use crate::data::{mirrored, read};
use crate::measure;
use crate::support::Scratch;
use crate::support::raster::Raster;

const TOWERS: usize = 1000;

pub fn run() {
    among_many_towers();
    connected();
}

/// Writes the survey and towers of 30 m on random cells.
fn prepare(scratch: &Scratch, square: &Raster, side: usize) -> Raster {
    let (dem, mut random) = (mirrored(square, side, side), fastrand::Rng::with_seed(1));
    dem.save(scratch, "wide.tif");
    scratch.shell("gdal_translate -ot Float32 wide.tif dem.tif").exits(0);
    let towers = (0..TOWERS).map(|_| format!("{},30\n", dem.centre(random.usize(..side), random.usize(..side))));
    scratch.write("towers.csv", format!("x,y,height_m\n{}", String::from_iter(towers)));
    dem
}

fn among_many_towers() {
    const LINE: &str = "watchtower links dem.tif --error 0.196 --from towers.csv --frequency 5.8 --overwrite";
    println!("| survey | report | CPU / GDAL | time / GDAL | peak memory, MB |\n| --- | --- | --- | --- | --- |");
    let scratch = Scratch::with_real_data();
    for (name, file, side, formats) in [
        ("Slovenia", "slovenia_1m", 1000, &["parquet", "csv", "gpkg"][..]),
        ("Minnesota", "minnesota_1m", 400, &["parquet"]),
    ] {
        let at = prepare(&scratch, &read(&scratch, file, [0, 0], side), 4000).centre(2000, 2000).replace(',', " -oy ");
        for format in formats {
            let gdal = measure(&scratch, 5, "", &format!("gdal_viewshed -ox {at} -oz 30 dem.tif gdal.tif"));
            let ours = measure(&scratch, 1, "", &format!("{LINE} -o l.{format}"));
            println!(
                "| {name} | {format} | {:.0} | {:.0} | {:.0} |",
                ours.cpu / gdal.cpu,
                ours.wall / gdal.wall,
                ours.megabytes
            );
        }
    }
    let square = read(&scratch, "slovenia_1m", [0, 0], 1000);
    let [small, large] = [4000, 12_000].map(|side| {
        prepare(&scratch, &square, side);
        measure(&scratch, 1, "", &format!("{LINE} --range 500 -o l.parquet")).megabytes
    });
    println!("\nAt a range of 500 cells, nine times the area takes {:.2} times the memory.", large / small);
}

fn connected() {
    println!(
        "\n| survey | links | towers, apart | towers, connected | time / apart | CPU / apart |\n| --- | --- | --- | --- | --- | --- |"
    );
    let scratch = Scratch::with_real_data();
    mirrored(&read(&scratch, "slovenia_1m", [0, 0], 1000), 2000, 2000).save(&scratch, "slovenia.tif");
    for (name, question, links) in [
        (
            "Mount Hood",
            "data/mt_hood_30m_int16.tif --max-height 30 --range 4000 --target-height 5 --coverage 90",
            [(8000, 5.8), (2500, 0.9)],
        ),
        ("Pozo", "data/pozo_4m_dem.tif --max-height 15", [(1000, 5.8), (200, 0.9)]),
        ("Slovenia", "slovenia.tif --max-height 15 --range 250", [(1000, 5.8), (250, 5.8)]),
    ] {
        let run = |flags: &str| {
            let used = measure(
                &scratch,
                2,
                "",
                &format!("watchtower cover {question} --error 0.2 {flags} -o c.geojson --overwrite"),
            );
            let result = &scratch.json("c.geojson")["watchtower"]["result"];
            assert_eq!(result["reached"], true);
            (used, result["towers"].to_string())
        };
        let (plain, apart) = run("");
        for (metres, gigahertz) in links {
            let (used, towers) = run(&format!("--connect {metres} --frequency {gigahertz}"));
            let [time, cpu] = [used.wall / plain.wall, used.cpu / plain.cpu];
            println!("| {name} | {metres} m, {gigahertz} GHz | {apart} | {towers} | {time:.1} | {cpu:.1} |");
        }
    }
}
