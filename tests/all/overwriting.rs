//! No run replaces what it reads, or spoils what another program has open.

use crate::support::Scratch;
use crate::support::archive::{solved, write_pipeline};
use crate::support::editor::Editor;
use crate::support::raster::Raster;

fn with_dem() -> Scratch {
    let scratch = Scratch::new();
    Raster::hills(17, 17, 1).save(&scratch, "dem.tif");
    scratch
}

#[test]
fn an_input_is_safe_however_it_is_named() {
    let scratch = with_dem();
    let names = "for t in dtm dsm; do gdal_translate -ot Float32 dem.tif two.gpkg -co RASTER_TABLE=$t -co APPEND_SUBDATASET=YES; done
        gdalbuildvrt inner.vrt GPKG:two.gpkg:dtm && gdalbuildvrt outer.vrt inner.vrt && gdalwarp -of VRT outer.vrt warped.vrt
        ln -s two.gpkg soft.gpkg && ln two.gpkg hard.gpkg && ln -s . here && cp two.gpkg kept";
    scratch.shell(names).exits(0);
    for (inputs, output) in [
        ("GPKG:two.gpkg:dtm --error 1", "two.gpkg"),
        ("'GPKG:\"two.gpkg\":dtm' --error 1", "here/two.gpkg"),
        ("GPKG:soft.gpkg:dtm --error 1", "two.gpkg"),
        ("GPKG:two.gpkg:dtm --error 1", "hard.gpkg"),
        ("outer.vrt --error 1", "two.gpkg"),
        ("vrt://inner.vrt?bands=1 --error 1", "two.gpkg"),
        ("dem.tif --error warped.vrt", "soft.gpkg"),
        ("dem.tif --error 1 --sites outer.vrt", "two.gpkg"),
    ] {
        for flag in ["", "--overwrite"] {
            scratch.refuses(&format!("tiles {inputs} -o {output} {flag}"), &[output, "an input"]);
        }
    }
    scratch.write("lines.csv", "id,WKT\n1,\"LINESTRING(500010 3999990,500100 3999900)\"\n");
    let layer = r#"<OGRVRTLayer name="lines"><SrcDataSource relativeToVRT="1">lines.csv</SrcDataSource></OGRVRTLayer>"#;
    scratch.write("lines.vrt", format!("<OGRVRTDataSource>{layer}</OGRVRTDataSource>"));
    scratch.refuses("transects dem.tif --error 1 --lines lines.vrt -o lines.csv --overwrite", &["an input"]);
    // GDAL takes an attribute with no quotes, which is not XML.
    scratch.write("loose.vrt", format!("<OGRVRTDataSource>{}</OGRVRTDataSource>", layer.replace('"', "")));
    scratch.refuses("transects dem.tif --error 1 --lines loose.vrt -o lines.csv --overwrite", &["an input"]);
    scratch.shell("cmp two.gpkg kept && cp dem.tif dem_r0_c0.tif").exits(0);
    scratch.refuses(
        "tiles dem.tif --error dem_r0_c0.tif --witness . -o t.csv --overwrite",
        &["dem_r0_c0.tif", "an input"],
    );
}

#[test]
fn no_raster_of_the_users_is_replaced_while_some_inputs_cannot_be_listed() {
    let scratch = with_dem();
    scratch
        .shell(
            "gdal_translate -of MRF -co COMPRESS=NONE dem.tif s.mrf && gdal_translate -ot Float32 dem.tif towers.gpkg",
        )
        .exits(0);
    let (viewshed, words) = ("viewshed s.mrf --error 1 --at 500050,3999950 --height 5", ["may be an input", "MRF"]);
    scratch.refuses(&format!("{viewshed} -o dem.tif --overwrite"), &words);
    scratch.write(
        "p.toml",
        "[input]\ndem = 's.mrf'\nerror = 1\n[tiles]\nwitness = 'w'\n[output]\ndir = '.'\nformats = ['gpkg', 'csv']",
    );
    scratch.refuses("run p.toml", &words);
    scratch.shell("rm towers.gpkg").exits(0);
    for _night in 0..2 {
        scratch.run(&format!("{viewshed} -o seen.tif --overwrite")).exits(0);
        scratch.run("run p.toml").exits(0);
    }
}

#[test]
fn nor_are_the_users_shapes_though_every_kind_of_report_is() {
    let scratch = with_dem();
    scratch.write("land.csv", "id,WKT\n1,\"POINT(500010 3999990)\"\n");
    let copies = "ogr2ogr land.gpkg land.csv && ogr2ogr land.geojson land.csv";
    scratch.shell(&format!("gdal_translate -of MRF -co COMPRESS=NONE dem.tif s.mrf && {copies}")).exits(0);
    for file in ["land.csv", "land.gpkg", "land.geojson"] {
        scratch.refuses(&format!("tiles s.mrf --error 1 -o {file} --overwrite"), &[file, "may be an input"]);
    }
    let outputs = "-o t.csv -o t.gpkg -o t.geojson -o t.parquet -o t.html --overwrite";
    for task in ["tiles", "transects --along rows", "cover --max-height 30", "tiles"] {
        scratch.run(&format!("{task} s.mrf --error 1 {outputs}")).exits(0);
    }
}

#[test]
fn a_pipeline_refuses_to_replace_its_inputs() {
    let scratch = with_dem();
    scratch.write("transects.csv", "id,WKT\n1,\"LINESTRING(500010 3999990,500100 3999900)\"\n");
    scratch.shell("gdal_translate -ot Float32 dem.tif towers.gpkg && gdalbuildvrt m.vrt towers.gpkg && cp dem.tif dem_r0_c0.tif").exits(0);
    for (dem, task, format) in [
        ("dem.tif", "[transects]\nlines = 'transects.csv'", "csv"),
        ("m.vrt", "[tiles]", "gpkg"),
        ("*.gpkg", "[tiles]", "gpkg"),
        ("*.tif", "[tiles]\nwitness = '.'", "csv"),
    ] {
        scratch.write(
            "p.toml",
            format!("[input]\ndem = '{dem}'\nerror = 1\n{task}\n[output]\ndir = '.'\nformats = ['{format}']"),
        );
        for command in ["run p.toml", "run p.toml --shard 0/2", "run p.toml --dry-run", "merge p.toml"] {
            scratch.refuses(command, &["an input"]);
        }
    }
}

#[test]
fn a_pipelines_own_outputs_are_no_surveys() {
    let scratch = Scratch::new();
    Raster::hills(9, 9, 1).save(&scratch, "archive/a.tif");
    for (dem, name) in [("archive/**/*.tif", "a"), ("archive/*", "a.tif")] {
        let outputs = "witness = 'archive/w'\n[output]\ndir = 'archive'\nformats = ['csv', 'gpkg', 'html']";
        scratch.write("p.toml", format!("[input]\ndem = '{dem}'\nerror = 1\n[tiles]\n{outputs}"));
        scratch.run("run p.toml").exits(0).says(&["Surveys    1: 1 solved"]);
        scratch.run("run p.toml").exits(0).says(&["Surveys    1: 0 solved"]);
        scratch.write(&format!("archive/w/{name}_r0_c0.tif"), "damaged");
        scratch.run("run p.toml").exits(0).says(&["Surveys    1: 1 solved"]);
    }
}

#[test]
fn reading_a_geopackage_leaves_nothing_beside_it() {
    let scratch = with_dem();
    scratch.shell("gdal_translate -ot Float32 -mo A=b dem.tif dem.gpkg").exits(0);
    scratch.run("tiles dem.tif --error 1 -o land.gpkg").exits(0);
    write_pipeline(&scratch, "dem.gpkg", "sites = 'land.gpkg'");
    scratch.run("run p.toml").exits(0).says(&["1 solved"]);
    scratch.run("run p.toml").exits(0).says(&["1 cached"]);
    scratch.refuses("info land.gpkg", &["give a raster"]);
    assert!(!scratch.path("dem.gpkg.aux.xml").exists() && !scratch.path("land.gpkg.aux.xml").exists());
}

#[test]
fn a_refused_run_leaves_no_folder() {
    let scratch = with_dem();
    Raster::new(9, 9, |_, _| f64::NAN).save(&scratch, "void.tif");
    scratch.refuses("tiles dem.tif --error 1 --witness a/b --sites absent.gpkg -o t.csv", &["absent.gpkg"]);
    scratch.refuses("tiles dem.tif --error 1 --witness a/b -o absent/t.csv", &["absent/t.csv"]);
    scratch.refuses("tiles void.tif --error 1 --witness a/b -o a/t.csv", &["no ground"]);
    write_pipeline(&scratch, "dem.tif", "witness = 'a/b'");
    scratch.refuses("run p.toml --threads 0", &["--threads"]);
    scratch.write("out", "a file in the way");
    scratch.refuses("run p.toml", &["cannot write", "out"]);
}

#[test]
fn a_geopackage_that_is_being_edited_is_not_replaced() {
    let scratch = with_dem();
    let line = "tiles dem.tif --error 1 --tile-size 8 -o t.csv -o t.gpkg --overwrite";
    scratch.run("tiles dem.tif --error 1 -o t.gpkg").exits(0);
    let editor = Editor::open(&scratch, "t.gpkg");
    editor.save("UPDATE towers SET message = 'visited'");
    scratch.refuses(line, &["t.gpkg", "open for editing"]);
    // As a crash of the editor would leave it.
    scratch.shell("cp t.gpkg crashed.gpkg && cp t.gpkg-wal crashed.gpkg-wal").exits(0);
    scratch.refuses("tiles dem.tif --error 1 -o crashed.gpkg --overwrite", &["crashed.gpkg-wal"]);
    drop(editor);
    scratch.shell("ogrinfo -ro t.gpkg towers; touch t.gpkg-wal t.gpkg-shm").says(&["visited"]);
    scratch.run(line).exits(0);
    assert!(!scratch.path("t.gpkg-wal").exists() && !scratch.path("t.gpkg-shm").exists());
    scratch.shell("ogrinfo -ro -so t.gpkg towers").says(&["Feature Count: 4"]);

    scratch.write("p.toml", "[input]\ndem = 'dem.tif'\nerror = 1\n[tiles]\n[output]\nformats = ['csv', 'gpkg']");
    solved(&scratch);
    let (report, editor) = (scratch.read("out/towers.csv"), Editor::open(&scratch, "out/towers.gpkg"));
    editor.save("UPDATE towers SET message = 'visited'");
    Raster::hills(17, 17, 2).save(&scratch, "dem.tif");
    scratch.run("run p.toml").exits(2).says(&["open for editing"]);
    assert_eq!(scratch.read("out/towers.csv"), report);
    drop(editor);
    assert!(solved(&scratch).is_empty() && scratch.read("out/towers.csv") != report);
}

#[test]
fn a_replaced_raster_loses_its_own_pyramids_and_mask_and_no_others() {
    let scratch = Scratch::new();
    Raster::hills(20, 20, 1).save(&scratch, "dem.tif");
    let look = "watchtower viewshed dem.tif --error 0 --at 500055,3999965 --height 9 --overwrite -o";
    let erdas = "gdaladdo -q -ro --config USE_RRD YES";
    let masked = "gdal_translate -q -mask 1 --config GDAL_TIFF_INTERNAL_MASK NO dem.tif v.tif";
    let before = format!("{masked} && {erdas} v.tif 2; cp dem.tif w.tiff && {erdas} w.tiff 2");
    let left = || ["v.aux", "v.tif.msk", "w.aux"].map(|name| scratch.path(name).exists());
    scratch.shell(&before).exits(0);
    assert_eq!(left(), [true; 3]);
    scratch.shell(&format!("{look} v.tif -o w.tif")).exits(0);
    assert_eq!(left(), [false, false, true]);
}
