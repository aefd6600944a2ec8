//! A survey that comes as adjacent files.

use crate::meaning::{Right, hills};
use crate::support::archive::{solved, write_pipeline};
use crate::support::raster::Raster;

/// In `km/`: a GeoTIFF, an ASCII grid that overlaps it by a column, and a south-up file in a folder. One corner has none.
fn delivered() -> Right {
    let right =
        Right::new(hills().map(|row, col, z| if row > 9 && col > 12 || (row, col) == (2, 11) { f64::NAN } else { z }));
    let south_up = Raster::new(5, 4, |row, col| right.dem.at(14 - row, 9 + col));
    Raster { transform: [500_090.0, 10.0, 0.0, 3_999_850.0, 0.0, 10.0], ..south_up }
        .save(&right.scratch, "km/more/s.tif");
    right.dem.map(|_, _, _| 0.5).save(&right.scratch, "std.tif");
    right.prepare(
        "gdal_translate -srcwin 0 0 9 15 dem.tif km/w.tif; gdalbuildvrt km/w.vrt km/w.tif; echo notes > km/readme.txt; echo junk > km/._w.tif
        gdal_translate -srcwin 8 0 10 10 -of AAIGrid dem.tif km/e.asc; sed -i s/nan/NA/ km/e.asc; zip -r km.zip km
        mkdir std; gdal_translate -srcwin 0 0 18 4 std.tif std/n.tif; gdal_translate -srcwin 0 4 18 11 std.tif std/s.tif; zip -r std.zip std",
    );
    right
}

#[test]
fn a_folder_a_zip_a_pattern_or_several_names_are_one_survey() {
    let right = delivered();
    for survey in [
        "km --error 0.5",
        "km/ --error std",
        "km.zip --error std.zip",
        "km/*.tif km/*.asc km/more --error std/*.tif",
        "--error 'std/*.tif' 'km/**/*.tif' km/e.asc",
    ] {
        right.reads_quietly(survey);
        assert!(["km", "more"].contains(&right.scratch.csv("read.csv")[0].text("survey")), "{survey}");
    }
    right.scratch.run("info km --error std").exits(0).says(&["3 files", "18 columns x 15 rows", "from 2 files"]);
    for command in ["transects X --along rows", "cover X --max-height 9 --effort 0"] {
        let [many, one] =
            ["km", "dem.tif"].map(|dem| right.scratch.report(&format!("{} --error 0.5", command.replace('X', dem))));
        crate::support::assert_same(&many, &one, &["x", "y", "height_m"], 1e-6);
    }
    for _ in 0..2 {
        right.prepare("watchtower viewshed km --error 0 --at 500045,3999955 --height 9 -o km/seen.tif --overwrite");
    }
    right.scratch.refuses(
        "viewshed km --error 0 --at 500045,3999955 --height 9 -o km/w.tif --overwrite",
        &["an input of this run"],
    );
}

#[test]
fn a_file_that_does_not_belong_is_refused_by_name() {
    let right = delivered();
    let odd = Raster { transform: [500_130.0, 10.0, 0.0, 3_999_900.0, 0.0, -10.0], ..Raster::new(5, 5, |_, _| 200.0) };
    for (file, words) in [
        (Raster { crs: "EPSG:32612", ..odd.clone() }, "zone 12N"),
        (Raster { crs: "", ..odd.clone() }, "no CRS"),
        (Raster { unit: "ft", ..odd.clone() }, "feet"),
        (Raster { transform: [500_130.0, 5.0, 0.0, 3_999_900.0, 0.0, -5.0], ..odd.clone() }, "cell size is 5 x 5"),
        (Raster { transform: [500_133.0, 10.0, 0.0, 3_999_900.0, 0.0, -10.0], ..odd.clone() }, "part of a cell"),
        (right.dem.part([0, 14], [0, 8]), "very ground"),
    ] {
        file.save(&right.scratch, "km/x.tif");
        right.scratch.refuses("tiles km --error 1 -o t.csv", &["km/x.tif", words]);
    }
    right.scratch.write("km/x.tif", "");
    right.scratch.refuses("tiles km --error 1 -o t.csv", &["km/x.tif", "empty"]);
    right.scratch.refuses("tiles 'km/*.img' --error 1 -o t.csv", &["no file matches"]);
    right.scratch.refuses("tiles std/*.tif -o t.csv", &["std/n.tif and 1 more", "--error"]);
}

#[test]
fn a_pipeline_takes_a_folder_for_one_survey_and_says_how_to_join_files() {
    let right = delivered();
    let scratch = &right.scratch;
    write_pipeline(scratch, "std/*.tif", "");
    scratch.run("run p.toml").exits(0).says(&["n and s are adjacent", "their folder"]);
    right.prepare("mkdir archive; cp -r km archive/a; cp km.zip archive/b.zip");
    write_pipeline(scratch, "archive/*", "tile_size = 8\nscenario = 'guaranteed'");
    assert_eq!(solved(scratch) + &solved(scratch), "ab.zip");
    assert_eq!(scratch.csv("out/towers.csv").len(), 2 * scratch.report("tiles dem.tif --error 1 --tile-size 8").len());
    for change in ["sed -i s/NA/200/ e.asc", "mv more/s.tif ../../s.tif", "mv ../../s.tif more"] {
        right.prepare(&format!("cd archive/a; {change}"));
        assert_eq!(solved(scratch), "a", "{change}");
    }
}

#[test]
fn a_thousand_files_need_few_open_at_once() {
    let right = Right::new(Raster::hills(75, 120, 1));
    for (row, col) in (0..25).flat_map(|row| (0..40).map(move |col| (3 * row, 3 * col))) {
        let transform = [500_000.0 + 10.0 * col as f64, 10.0, 0.0, 4e6 - 10.0 * row as f64, 0.0, -10.0];
        Raster { transform, ..right.dem.part([row, row + 2], [col, col + 2]) }
            .save(&right.scratch, &format!("km/{row}_{col}.tif"));
    }
    right.prepare("ulimit -n 512; watchtower tiles km --error 0.5 --tile-size 8 --threads 64 -o many.csv");
    let one = right.scratch.report("tiles dem.tif --error 0.5 --tile-size 8");
    crate::support::assert_same(&right.scratch.csv("many.csv"), &one, &["x", "y", "height_m"], 0.0);
}
