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

/// What `info` says of each file of a delivery, with its name.
fn verdicts(right: &Right, survey: &str) -> Vec<String> {
    let facts = right.scratch.run(&format!("info {survey}")).exits(0).stdout;
    facts
        .lines()
        .skip_while(|line| !line.starts_with("Used"))
        .map(|line| Vec::from_iter(line.split_whitespace()).join(" "))
        .collect()
}

#[test]
fn each_file_is_used_or_known_or_named_in_a_warning() {
    let right = delivered();
    right.prepare(
        "rm km.zip km/._w.tif km/*.aux.xml km/w.vrt; mkdir km/more/.cache km/.old; cp dem.tif km/.old; tar cf km/later.tar dem.tif
        gdal_translate -of GSBG dem.tif km/extra.surfer; rm km/extra.surfer.*; gdalbuildvrt km/far.vrt dem.tif; ln -s .. km/more/up
        printf '0 0 1\\n1 0 2\\n0 1 3\\n1 1 4\\n' > km/points.txt; ln -s w.tif km/x.tif
        watchtower viewshed dem.tif --error 0 --at 500045,3999955 --height 9 --mode height -o km/seen.TIFF
        watchtower tiles dem.tif --error 0 -o km/towers.csv",
    );
    let left_out = ["km/.old", "km/later.tar", "km/extra.surfer", "km/far.vrt", "km/more/up", "km/points.txt"];
    let warnings = right.read("km --error 0.5");
    assert!(left_out.iter().all(|file| warnings.contains(&format!(" {file}"))), "{warnings}");
    let (mut listed, mut expected) =
        (verdicts(&right, "km"), Vec::from(left_out.map(|file| format!("Left out {file}"))));
    expected.extend(["e.asc", "more/s.tif", "w.tif"].map(|file| format!("Used km/{file}")));
    expected.extend(["e.prj", "readme.txt", "seen.qml", "x.tif"].map(|file| format!("Sidecar km/{file}")));
    expected.extend(["seen.TIFF", "towers.csv"].map(|file| format!("Own output km/{file}")));
    [&mut listed, &mut expected].into_iter().for_each(|lines| lines.sort());
    assert_eq!(listed, expected);

    right.reads_quietly("km/e.* km/s* km/w.tif km/more/s.tif --error 0.5");
    right.prepare("ln -s /not/mounted km/north");
    right.scratch.refuses("tiles km --error 1 -o t.csv", &["km/north", "leads nowhere"]);
    right.prepare("mkdir packed; mv km/later.tar packed");
    right.scratch.refuses("tiles packed --error 1 -o t.csv", &["packed/later.tar", "unpack"]);
}

#[test]
fn zips_are_opened_wherever_they_lie_and_an_index_of_shapes_is_no_tile() {
    let right = delivered();
    right.prepare(
        "cd km; gdaltindex ../index.shp w.tif; zip -j index.zip ../index.*; rm w.vrt; zip -m w.zip w.tif; gzip e.asc; cd ..
        zip -r nested.zip km; zip deeper.zip nested.zip",
    );
    ["km", "nested.zip", "deeper.zip"]
        .into_iter()
        .for_each(|survey| right.reads_quietly(&format!("{survey} --error 0.5")));
    right.prepare("truncate -s 200 km/w.zip");
    right.scratch.refuses("tiles km --error 1 -o t.csv", &["km/w.zip"]);
}

#[test]
fn a_pipeline_inside_its_survey_sees_a_new_file_but_not_its_own() {
    let right = delivered();
    right
        .scratch
        .write("p.toml", "[input]\ndem = 'km'\nerror = 1\n[tiles]\nwitness = 'km/out/w'\n[output]\ndir = 'km/out'");
    assert_eq!(solved_in(&right) + &solved_in(&right), "1 solved0 solved");
    right.prepare("tar cf km/new.tar dem.tif");
    right.scratch.run("run p.toml").exits(0).says(&["new.tar", "unpack"]);
}

fn solved_in(right: &Right) -> String {
    let summary = right.scratch.run("run p.toml").exits(0).stdout;
    summary.split_once("Surveys    1: ").unwrap().1[..8].into()
}
