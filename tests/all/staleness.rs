//! Changed data is never called cached, wherever GDAL finds it.

use crate::support::Scratch;
use crate::support::archive::{edit_entry, solved, surveys, write_pipeline};
use crate::support::editor::Editor;
use crate::support::raster::Raster;

fn with_two_dems() -> Scratch {
    let scratch = Scratch::new();
    Raster::hills(9, 9, 1).save(&scratch, "one.tif");
    Raster::hills(9, 9, 2).save(&scratch, "two.tif");
    scratch
}

/// Runs the pipeline before and after `change`, which must give a new report, and the right one.
#[track_caller]
fn assert_is_noticed(scratch: &Scratch, change: impl FnOnce()) {
    assert!(!solved(scratch).is_empty() && solved(scratch).is_empty());
    let before = scratch.read("out/towers.csv");
    change();
    assert!(!solved(scratch).is_empty() && solved(scratch).is_empty());
    let after = scratch.read("out/towers.csv");
    scratch.shell("rm -r out; watchtower run p.toml").exits(0);
    assert!(before != after && after == scratch.read("out/towers.csv"));
}

#[test]
fn a_change_behind_any_kind_of_name_is_noticed() {
    let zarr = "gdal_translate -of Zarr one.tif s.zarr; gdal_translate -of Zarr two.tif t.zarr";
    for (dem, make, change) in [
        (
            "v/m.vrt",
            "mkdir v; cd v; gdal_translate ../one.tif s.nc; gdalbuildvrt m.vrt 'NETCDF:\"s.nc\":Band1'; sed -i 's/VRT=\"0/VRT=\"1/' m.vrt",
            "gdal_translate two.tif v/s.nc",
        ),
        ("NETCDF:\"s.nc\":Band1", "gdal_translate one.tif s.nc", "gdal_translate two.tif s.nc"),
        (
            "w.vrt",
            "gdal_translate one.tif s.nc; gdalwarp -of VRT NETCDF:s.nc:Band1 w.vrt",
            "gdal_translate two.tif s.nc",
        ),
        ("s.zarr", zarr, "cp t.zarr/t/0.0 s.zarr/s/0.0"),
        ("ZARR:\"s.zarr\":/s", zarr, "cp t.zarr/t/0.0 s.zarr/s/0.0"),
        ("s.zip", "cp one.tif s.tif; zip s.zip s.tif", "cp two.tif s.tif; zip s.zip s.tif"),
        (
            "m.vrt",
            "mkdir a b; cp one.tif a/s.tif; cp two.tif b/s.tif; gdalbuildvrt m.vrt a/s.tif b/s.tif",
            "mv a c; mv b a; mv c b",
        ),
    ] {
        let scratch = with_two_dems();
        scratch.shell(make).exits(0);
        write_pipeline(&scratch, dem, "");
        assert_is_noticed(&scratch, || drop(scratch.shell(change).exits(0)));
    }
}

#[test]
fn a_change_to_the_sites_in_a_log_or_a_sidecar_is_noticed() {
    let scratch = with_two_dems();
    let strip =
        |x: u32| format!("{x},\"POLYGON(({x} 3999900,{0} 3999900,{0} 4000000,{x} 4000000,{x} 3999900))\"\n", x + 10);
    scratch.write("land.csv", format!("id,WKT\n{}{}", strip(500_000), strip(500_040)));
    scratch.shell("ogr2ogr -nln land -a_srs EPSG:32611 land.gpkg land.csv; gdalsrsinfo -o wkt1 --single-line EPSG:32611 > land.prj").exits(0);
    write_pipeline(&scratch, "one.tif", "sites = 'land.gpkg'");
    let editor = Editor::open(&scratch, "land.gpkg");
    assert_is_noticed(&scratch, || editor.save("DELETE FROM land WHERE id = '500040'"));
    write_pipeline(&scratch, "one.tif", "sites = 'land.csv'");
    assert_is_noticed(&scratch, || {
        drop(scratch.shell("gdalsrsinfo -o wkt1 --single-line EPSG:32612 > land.prj").exits(0))
    });
}

#[test]
fn a_source_whose_files_cannot_be_known_is_solved_every_time() {
    let scratch = with_two_dems();
    let elsewhere = r#"<SimpleSource><SourceFilename>/vsimem/far.tif</SourceFilename><SrcRect xOff="0" yOff="0" xSize="1" ySize="1"/><DstRect xOff="90" yOff="90" xSize="1" ySize="1"/></SimpleSource></VRTRasterBand>"#;
    scratch.shell("gdal_translate -of MRF -co COMPRESS=NONE one.tif s.mrf; gdalbuildvrt m.vrt one.tif").exits(0);
    scratch.write("m.vrt", scratch.read("m.vrt").replace("</VRTRasterBand>", elsewhere));
    for (dem, cause) in [("s.mrf", "MRF"), ("m.vrt", "not a file on disk")] {
        write_pipeline(&scratch, dem, "");
        for _night in 0..2 {
            scratch.run("run p.toml").exits(0).says(&["1 solved", "Wrote", cause, "on every run"]);
        }
        assert!(scratch.run("run p.toml --dry-run").says(&[cause]).stdout.starts_with("changed"));
        scratch
            .shell("for i in 0 1; do watchtower run p.toml --shard $i/2; done")
            .says(&["solved 1 blocks", "solved 0 blocks"]);
        scratch.run("merge p.toml").exits(0);
        assert_eq!(surveys(&scratch)[0]["cached"], false);
    }
}

#[test]
fn a_damaged_witness_is_written_again() {
    let scratch = with_two_dems();
    write_pipeline(&scratch, "one.tif", "witness = 'w'");
    scratch.shell("watchtower run p.toml && cp w/one_r0_c0.tif kept && touch w/*").exits(0);
    assert_eq!(solved(&scratch), "");
    for damage in
        ["truncate -s -8 $f", ": > $f", "printf x | dd of=$f bs=1 seek=$(($(stat -c %s $f) - 3)) conv=notrunc"]
    {
        scratch.shell(&format!("f=w/one_r0_c0.tif; {damage}; touch -r kept $f")).exits(0);
        assert_eq!(solved(&scratch), "one");
        scratch.shell("cmp kept w/one_r0_c0.tif").exits(0);
    }

    // The first release kept no hash of a witness.
    edit_entry(&scratch.files("out/.cache/v1/work")[0], |body| body.replace("\"seals\"", "\"unknown\""));
    assert_eq!(solved(&scratch), "");
    scratch.shell("truncate -s -8 w/one_r0_c0.tif").exits(0);
    assert_eq!(solved(&scratch), "one");
}
