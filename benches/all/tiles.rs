//! The 2.5D job on real surveys.

use std::time::Instant;

use highs::{HighsModelStatus, RowProblem, Sense};

use crate::data::{mirrored, read};
use crate::support::oracle::Ground;
use crate::support::raster::Raster;
use crate::support::{Row, SCENARIOS, Scratch};
use crate::{Cost, measure};

/// A void-free square of whole tiles, saved as `dem.tif` and `error.tif`.
struct Survey {
    name: &'static str,
    scratch: Scratch,
    dem: Raster,
    error: Raster,
}

fn surveys() -> impl Iterator<Item = Survey> {
    let sources = [
        ("Pozo", "pozo_4m_dem", [94, 211], 385),
        ("Slovenia", "slovenia_1m", [0, 0], 961),
        ("Minnesota", "minnesota_1m", [0, 0], 385),
    ];
    sources.into_iter().map(|(name, file, corner, side)| {
        let scratch = Scratch::with_real_data();
        let dem = read(&scratch, file, corner, side);
        let error = if name == "Pozo" {
            read(&scratch, "pozo_4m_std", corner, side).map(|_, _, e| 1.96 * e)
        } else {
            dem.map(|_, _, _| 0.196)
        };
        dem.save(&scratch, "dem.tif");
        error.save(&scratch, "error.tif");
        Survey { name, scratch, dem, error }
    })
}

fn tiles_line(dem: &str, error: &str, options: &str) -> String {
    format!("watchtower tiles {dem} --error {error} {options} -o t.parquet -o t.csv --overwrite")
}

impl Survey {
    fn solve(&self, dem: &str, options: &str) -> (Cost, Vec<Row>) {
        self.solve_with(dem, "error.tif", options)
    }

    fn solve_with(&self, dem: &str, error: &str, options: &str) -> (Cost, Vec<Row>) {
        (measure(&self.scratch, 2, "", &tiles_line(dem, error, options)), self.scratch.csv("t.csv"))
    }

    /// CPU milliseconds per tile, from the start of the process to its end.
    fn per_tile(&self, dem: &str, options: &str) -> f64 {
        let (cost, rows) = self.solve(dem, &format!("--threads 1 {options}"));
        1e3 * cost.cpu / rows.len() as f64
    }

    /// The CPU time of a run as a multiple of the default's, by turns.
    fn against_default(&self, dem: &str, options: &str) -> f64 {
        let cpu = |dem: &str, options: &str| {
            measure(&self.scratch, 1, "", &tiles_line(dem, "error.tif", &format!("--threads 1 {options}"))).cpu
        };
        let (own, default): (Vec<f64>, Vec<f64>) = (0..6).map(|_| (cpu(dem, options), cpu("dem.tif", ""))).unzip();
        own.iter().sum::<f64>() / default.iter().sum::<f64>()
    }

    /// The first `side` rows and columns, as a file.
    fn corner(&self, side: usize) -> &'static str {
        Raster { transform: self.dem.transform, ..self.dem.part([0, side - 1], [0, side - 1]) }
            .save(&self.scratch, "corner.tif");
        "corner.tif"
    }

    /// Milliseconds for HiGHS to solve the whole program at a row's site, not counting the building of it.
    fn highs(&self, row: &Row) -> f64 {
        let [rows, cols] = ["tile_row", "tile_col"].map(|key| [64 * row.index(key), 64 * row.index(key) + 64]);
        let drop = |row: usize, col: usize| {
            0.85714 * (self.dem.transform[1] * (row as f64 - 32.0).hypot(col as f64 - 32.0)).powi(2) / 12_756_274.0
        };
        let (dem, error) = (self.dem.part(rows, cols), self.error.part(rows, cols));
        let [low, high] =
            [-1.0, 1.0].map(|sign| dem.map(|row, col, z| z + sign * error.at(row, col) - drop(row, col)).values);
        let (ground, site) =
            (Ground::grid(65, 65, (low, high)), (row.index("row") - rows[0]) * 65 + row.index("col") - cols[0]);
        let mut problem = RowProblem::default();
        let top = problem.add_column(1.0, ground.high[site]..);
        let z: Vec<_> =
            ground.low.iter().zip(&ground.high).map(|(&low, &high)| problem.add_column(0.0, low..=high)).collect();
        for sum in ground.program(site).rows {
            problem.add_row(
                ..=0.0,
                sum.into_iter().filter(|term| term.1 != 0.0).map(|(v, weight)| (z[v], weight)).chain([(top, -1.0)]),
            );
        }
        let mut model = problem.optimise(Sense::Minimise);
        model.set_option("threads", 1);
        let start = Instant::now();
        let solved = model.solve();
        let elapsed = start.elapsed();
        assert_eq!(solved.status(), HighsModelStatus::Optimal);
        let height = solved.objective_value() - ground.high[site];
        assert!(
            (row.number("lower_bound_m") - 1e-5..=row.number("height_m") + 1e-5).contains(&height),
            "{height} against {row:?}"
        );
        1e3 * elapsed.as_secs_f64()
    }
}

pub fn against_highs() {
    println!(
        "| survey | tiles | A, ms | B, ms | A / B | scheme, ms a tile | gdal_viewshed, ms a site |\n| --- | --- | --- | --- | --- | --- | --- |"
    );
    for survey in surveys() {
        let rows = survey.solve("dem.tif", "").1;
        // By turns, mean against mean. A least time would favour whichever is short enough to fit in a quiet spell.
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for turn in rows.chunks(rows.len() / 15) {
            let cpu = measure(&survey.scratch, 1, "", &tiles_line("dem.tif", "error.tif", "--threads 1")).cpu;
            ours.push(1e3 * cpu / rows.len() as f64);
            theirs.extend(turn.iter().map(|row| survey.highs(row)));
        }
        let [a, b] = [ours, theirs].map(|times| times.iter().sum::<f64>() / times.len() as f64);
        let scheme = survey.per_tile(survey.corner(193), "--method scheme");
        let (x, y) = (rows[0].text("x"), rows[0].text("y"));
        let viewshed = 1e3
            * measure(&survey.scratch, 3, "", &format!("gdal_viewshed -ox {x} -oy {y} -oz 20 dem.tif seen.tif")).cpu;
        println!("| {} | {} | {a:.1} | {b:.0} | {:.3} | {scheme:.0} | {viewshed:.0} |", survey.name, rows.len(), a / b);
    }
}

pub fn against_a_viewshed() {
    let scratch = Scratch::with_real_data();
    let dem = mirrored(&read(&scratch, "slovenia_1m", [0, 0], 1000), 4000, 4000);
    dem.save(&scratch, "wide.tif");
    scratch.shell("gdal_translate -ot Float32 wide.tif dem.tif").exits(0);
    let gdal = format!("gdal_viewshed -ox {} -oz 15 dem.tif gdal.tif", dem.centre(2000, 2000).replace(',', " -oy "));
    println!("| error, m | CPU, s | gdal_viewshed, s | ratio | km² per core-hour |\n| --- | --- | --- | --- | --- |");
    for error in [0.196, 0.0] {
        let line = format!("watchtower tiles dem.tif --error {error} --threads 1 -o t.parquet --overwrite");
        let (ours, gdal) = (measure(&scratch, 2, "", &line).cpu, measure(&scratch, 5, "", &gdal).cpu);
        println!("| {error} | {ours:.1} | {gdal:.2} | {:.1} | {:.0} |", ours / gdal, 16.0 * 3600.0 / ours);
    }
}

pub fn kinds() {
    println!(
        "| survey | nominal | guaranteed | a lake and 1% voids | 15% voids | size 256, per cell | size 512, per cell | size 256 and errors of 1 m, per cell |\n| --- | --- | --- | --- | --- | --- | --- | --- |"
    );
    for survey in surveys() {
        let [nominal, guaranteed] =
            ["--scenario nominal", "--scenario guaranteed"].map(|options| survey.against_default("dem.tif", options));
        let voided = |lake_radius: f64, lost_share: f64| {
            let mut random = fastrand::Rng::with_seed(1);
            let values = Raster::new(survey.dem.rows, survey.dem.cols, |row, col| {
                let is_lake = ((row % 64) as f64 - 25.0).hypot((col % 64) as f64 - 38.0) < lake_radius;
                if is_lake || random.f64() < lost_share { f64::NAN } else { survey.dem.at(row, col) }
            });
            Raster { transform: survey.dem.transform, ..values }.save(&survey.scratch, "voids.tif");
            survey.against_default("voids.tif", "")
        };
        let (voids, speckle) = (voided(12.0, 0.01), voided(0.0, 0.15));
        let per_cell = |size: usize, error: &str| {
            let side = (survey.dem.rows - 1) / size * size;
            let cpu = |size: usize, error: &str| {
                survey.solve_with(survey.corner(side + 1), error, &format!("--threads 1 --tile-size {size}")).0.cpu
            };
            if side == 0 { "too small".into() } else { format!("{:.2}", cpu(size, error) / cpu(64, "error.tif")) }
        };
        println!(
            "| {} | {nominal:.2} | {guaranteed:.2} | {voids:.2} | {speckle:.2} | {} | {} | {} |",
            survey.name,
            per_cell(256, "error.tif"),
            per_cell(512, "error.tif"),
            per_cell(256, "1")
        );
    }
}

pub fn anywhere() {
    println!("| survey | scenario | CPU / vertex | mean gain, m | mean gain | largest gain | open gaps |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for survey in surveys() {
        for scenario in SCENARIOS {
            let [(vertex_cost, on_vertices), (cost, rows)] = ["vertex", "anywhere"]
                .map(|base| survey.solve("dem.tif", &format!("--threads 1 --scenario {scenario} --base {base}")));
            let [before, after] =
                [&on_vertices, &rows].map(|rows| Vec::from_iter(rows.iter().map(|row| row.number("height_m"))));
            let gain = before.iter().sum::<f64>() - after.iter().sum::<f64>();
            let largest = before.iter().zip(&after).map(|(before, after)| 1.0 - after / before).fold(0.0, f64::max);
            println!(
                "| {} | {scenario} | {:.1} | {:.2} | {:.1}% | {:.1}% | {} |",
                survey.name,
                cost.cpu / vertex_cost.cpu,
                gain / rows.len() as f64,
                100.0 * gain / before.iter().sum::<f64>(),
                100.0 * largest,
                rows.iter().filter(|row| !row.text("message").is_empty()).count()
            );
        }
    }
}

pub fn threads() {
    let survey = surveys().nth(1).unwrap();
    let [one, two] = [1, 2].map(|threads| survey.solve("dem.tif", &format!("--threads {threads}")).0.wall);
    println!("{}: {one:.2} s on one thread and {two:.2} s on two, {:.2} times as fast.", survey.name, one / two);
}

pub fn mosaic() {
    let scratch = Scratch::with_real_data();
    let oso = read(&scratch, "oso_6ft_metres", [0, 0], 1000);
    mirrored(&oso, 10_000, 10_000).save(&scratch, "all.tif");
    println!(
        "| layout | 10,000 x 1,000, s | 10,000 x 10,000, s | ratio | peak memory, MB |\n| --- | --- | --- | --- | --- |"
    );
    for (layout, tiled) in [("striped", "NO"), ("tiled", "YES")] {
        let [tenth, whole] = [1000, 10_000].map(|rows| {
            let prepare = format!("gdal_translate -ot Float32 -co TILED={tiled} -co COMPRESS=DEFLATE -co ZLEVEL=1 -srcwin 0 0 10000 {rows} all.tif dem.tif");
            measure(&scratch, 1, &prepare, "watchtower tiles dem.tif --error 0.196 -o t.parquet -o t.geojson --overwrite")
        });
        println!(
            "| {layout} | {:.1} | {:.1} | {:.1} | {:.0} |",
            tenth.wall,
            whole.wall,
            whole.wall / tenth.wall,
            whole.megabytes
        );
    }
}
