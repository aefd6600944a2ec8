//! One viewshed beside GDAL's and GRASS's, and what many towers and a range cost.

use crate::data::{mirrored, read};
use crate::measure;
use crate::support::Scratch;
use crate::support::raster::Raster;
use crate::support::sight::Land;
use watchtower::solve::viewshed::Options;

const SIDE: usize = 4000;

fn prepare(scratch: &Scratch, file: &str, side: usize) -> Raster {
    let dem = mirrored(&read(scratch, file, [0, 0], side), SIDE, SIDE);
    dem.save(scratch, "wide.tif");
    scratch.shell("gdal_translate -ot Float32 wide.tif dem.tif").exits(0);
    dem
}

/// The share of cells that a peer's raster, which is positive where seen, answers otherwise.
fn differing(scratch: &Scratch, ours: &Raster, name: &str) -> f64 {
    let theirs = Raster::load(scratch, name);
    assert_eq!(theirs.values.len(), ours.values.len());
    let count = ours.values.iter().zip(theirs.values).filter(|&(&own, other)| (own > 0.0) != (other > 0.0)).count();
    100.0 * count as f64 / ours.values.len() as f64
}

pub fn against_peers() {
    println!(
        "| survey | tower | seen | ours / GDAL | GDAL, s | class / GDAL | ours / GRASS | GDAL differs | GRASS differs |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- | --- |");
    for (name, file, side) in
        [("Slovenia", "slovenia_1m", 1000), ("Oso", "oso_6ft_metres", 1000), ("Minnesota", "minnesota_1m", 400)]
    {
        let scratch = Scratch::with_real_data();
        let dem = prepare(&scratch, file, side);
        // GRASS takes minutes, so it gets the first tower only.
        let has_grass = name == "Slovenia"
            && scratch.shell("grass -c dem.tif place --exec r.in.gdal input=dem.tif output=dem").code == Some(0);
        for (place, [row, col]) in [("centre", [2000, 2000]), ("off centre", [1600, 1300])] {
            let at = dem.centre(row, col);
            let ours =
                format!("watchtower viewshed dem.tif --error 0.196 --at {at} --height 15 --threads 1 --overwrite");
            let gdal = format!("gdal_viewshed -ox {} -oz 15 -cc 0.85714 dem.tif gdal.tif", at.replace(',', " -oy "));
            // By turns, since the machine's speed drifts.
            let lines = [format!("{ours} --mode count -o count.tif"), gdal, format!("{ours} -o class.tif")];
            let turns = Vec::from_iter((0..7).map(|_| lines.each_ref().map(|line| measure(&scratch, 1, "", line).cpu)));
            let [count, gdal, class] =
                [0, 1, 2].map(|line| turns.iter().map(|turn| turn[line]).fold(f64::INFINITY, f64::min));
            let seen = Raster::load(&scratch, "count.tif");
            let [by_grass, grass_differs] = if has_grass && place == "centre" {
                let grass = "grass place/PERMANENT --exec";
                let options = "-bcr observer_elevation=15 refraction_coeff=0.14286 memory=8000 --overwrite";
                let cpu = measure(
                    &scratch,
                    1,
                    "",
                    &format!("{grass} r.viewshed input=dem output=seen coordinates={at} {options}"),
                )
                .cpu;
                scratch.shell(&format!("{grass} r.out.gdal input=seen output=grass.tif --overwrite")).exits(0);
                [format!("{:.3}", count / cpu), format!("{:.2}%", differing(&scratch, &seen, "grass.tif"))]
            } else {
                [""; 2].map(String::from)
            };
            println!(
                "| {name} | {place} | {:.0}% | {:.2} | {gdal:.2} | {:.2} | {by_grass} | {:.2}% | {grass_differs} |",
                100.0 * seen.values.iter().sum::<f64>() / seen.values.len() as f64,
                count / gdal,
                class / gdal,
                differing(&scratch, &seen, "gdal.tif"),
            );
        }
    }
}

/// Bilbao's DEM, buildings and canopy on one grid, and their sum for GDAL. Returns the DEM and the obstacles.
fn prepare_bilbao(scratch: &Scratch) -> [Raster; 2] {
    const CELLS: usize = 680;
    let [dem, buildings, canopy] = ["dem", "buildings", "canopy"].map(|name| {
        let onto = format!("-te 499400 4793800.5 502800.8 4797200 -ts {CELLS} {CELLS}");
        let method = if name == "dem" { "near" } else { "max" };
        scratch.shell(&format!("gdalwarp -overwrite {onto} -r {method} data/bilbao_{name}.tif small.tif")).exits(0);
        let transform = [500_000.0, 5.0, 0.0, 4e6, 0.0, -5.0];
        mirrored(&Raster { transform, ..Raster::load(scratch, "small.tif") }, SIDE, SIDE)
    });
    let obstacles = buildings.map(|row, col, height| height.max(canopy.at(row, col)));
    let surface = dem.map(|row, col, z| z + obstacles.at(row, col));
    for (raster, name) in [(&dem, "dem"), (&buildings, "buildings"), (&canopy, "canopy"), (&surface, "surface")] {
        raster.save(scratch, "wide.tif");
        scratch.shell(&format!("gdal_translate -ot Float32 wide.tif {name}.tif")).exits(0);
    }
    [dem, obstacles]
}

pub fn past_obstacles() {
    println!(
        "| tower | seen: bare | past obstacles | time / bare: count | class | from a DSM | GDAL differs | on open ground | of which it hides | with targets on top |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- | --- | --- |");
    let scratch = Scratch::with_real_data();
    let [dem, obstacles] = prepare_bilbao(&scratch);
    for (height, near) in [(30, 2000), (150, 1300)] {
        let col = (near..).find(|&col| obstacles.at(near, col) == 0.0).unwrap();
        let (at, both) = (dem.centre(near, col), "--obstacles buildings.tif --obstacles canopy.tif");
        let ours = format!(
            "watchtower viewshed dem.tif --error 0.5 --at {at} --height {height} --target-height 2 --threads 1 --overwrite"
        );
        let lines = [
            format!("{ours} --mode count -o bare.tif"),
            format!("{ours} --mode count {both} -o count.tif"),
            format!("{ours} -o class.tif"),
            format!("{ours} {both} --obstacle-error 1 -o class.tif"),
            format!("{ours} --mode count --surface surface.tif -o of_surface.tif"),
        ];
        let turns = Vec::from_iter((0..7).map(|_| lines.each_ref().map(|line| measure(&scratch, 1, "", line).cpu)));
        let [bare, count, bare_class, class, of_surface] =
            [0, 1, 2, 3, 4].map(|line| turns.iter().map(|turn| turn[line]).fold(f64::INFINITY, f64::min));
        let gdal = format!(
            "gdal_viewshed -ox {} -oz {height} -tz 2 -cc 0.85714 surface.tif gdal.tif",
            at.replace(',', " -oy ")
        );
        scratch.shell(&format!("{gdal} && {ours} --mode count {both} --target-on top -o top.tif")).exits(0);
        let [on_bare, seen, on_top, theirs] =
            ["bare", "count", "top", "gdal"].map(|name| Raster::load(&scratch, &format!("{name}.tif")));
        assert!(Raster::load(&scratch, "of_surface.tif").values == seen.values);
        // Where the two differ on open ground, single sight lines say which is right.
        let mut land = Land::new(SIDE, SIDE, dem.intervals(0.0));
        land.obstacles.clone_from(&obstacles.values);
        let mut options = Options::default();
        (options.cell_size, options.curvature) = ([5.0; 2], 0.85714);
        let is_disputed =
            |&cell: &usize| obstacles.values[cell] == 0.0 && (seen.values[cell] > 0.0) != (theirs.values[cell] > 0.0);
        let disputed = Vec::from_iter((0..SIDE * SIDE).filter(is_disputed));
        for &cell in disputed.iter().step_by(disputed.len() / 500) {
            assert_eq!(
                land.least_height(near * SIDE + col, height.into(), cell, &options) <= 2.0 + 1e-7,
                seen.values[cell] > 0.0
            );
        }
        let missed = disputed.iter().filter(|&&cell| seen.values[cell] > 0.0).count();
        let percent = |raster: &Raster| 100.0 * raster.values.iter().sum::<f64>() / raster.values.len() as f64;
        println!(
            "| {height} m | {:.2}% | {:.2}% | {:.2} | {:.2} | {:.2} | {:.2}% | {:.2}% | {:.0}% | {:.2}% |",
            percent(&on_bare),
            percent(&seen),
            count / bare,
            class / bare_class,
            of_surface / bare,
            differing(&scratch, &seen, "gdal.tif"),
            100.0 * disputed.len() as f64 / seen.values.len() as f64,
            100.0 * missed as f64 / disputed.len() as f64,
            differing(&scratch, &on_top, "gdal.tif"),
        );
    }
}

pub fn ranges() {
    let (scratch, mut random) = (Scratch::with_real_data(), fastrand::Rng::with_seed(1));
    let dem = prepare(&scratch, "slovenia_1m", 1000);
    let cost = |args: &str| {
        let line = format!("watchtower viewshed {args} --error 0.196 --height 15 --mode count -o seen.tif --overwrite");
        measure(&scratch, 3, "", &line)
    };
    scratch.shell("gdalbuildvrt -te 500000 3940000 560000 4000000 huge.vrt dem.tif").exits(0);
    let at = format!("--at {}", dem.centre(2000, 2000));
    let [small, huge] = ["dem.tif", "huge.vrt"].map(|dem| cost(&format!("{dem} {at} --range 1000")));
    println!(
        "At a range of 1,000 cells, 225 times the raster takes {:.2} times the CPU time and {:.2} times the memory.",
        huge.cpu / small.cpu,
        huge.megabytes / small.megabytes
    );
    let towers: String = (0..2000).map(|_| dem.centre(random.usize(..SIDE), random.usize(..SIDE)) + "\n").collect();
    scratch.write("towers.csv", format!("x,y\n{towers}"));
    let [one, two] = [1, 2].map(|threads| cost(&format!("dem.tif --from towers.csv --range 250 --threads {threads}")));
    println!(
        "2,000 towers at a range of 250 cells take {:.1} s on one thread; two are {:.2} times as fast, in {:.0} MB.",
        one.wall,
        one.wall / two.wall,
        two.megabytes
    );
}
