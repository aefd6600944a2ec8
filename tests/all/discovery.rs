//! No survey leaves an archive, or loses its saved work, without a word.

use crate::support::Scratch;
use crate::support::archive::{archive, solved, surveys, write_pipeline};
use crate::support::raster::Raster;

fn with_dems(names: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    (0..).zip(names).for_each(|(seed, name)| Raster::hills(9, 9, seed).save(&scratch, name));
    scratch
}

#[test]
fn an_unmounted_archive_keeps_the_reports_and_the_saved_work() {
    for dem in ["archive/a.tif", "links/*.tif", "folders/*/a.tif", "mosaics/*.vrt"] {
        let scratch = with_dems(&["archive/a.tif", "archive/b.tif"]);
        let views =
            "mkdir links folders mosaics; ln -s ../archive/a.tif ../archive/b.tif links; ln -s ../archive folders/one
            gdalbuildvrt mosaics/a.vrt $PWD/archive/a.tif";
        scratch.shell(views).exits(0);
        write_pipeline(&scratch, dem, "");
        assert_ne!(solved(&scratch), "");
        let report = scratch.read("out/towers.csv");
        scratch.shell("mv archive away").exits(0);
        for _night in 0..2 {
            scratch.run("run p.toml").exits(2).says(&["no survey could be read", "failed: "]);
            assert_eq!(scratch.read("out/towers.csv"), report);
            assert!(surveys(&scratch).iter().all(|survey| survey["status"] == "failed"));
        }
        scratch.shell("mv away archive").exits(0);
        assert_eq!(solved(&scratch), "", "{dem}");
    }
}

#[test]
fn one_survey_that_cannot_be_read_keeps_its_saved_work() {
    let scratch = archive();
    solved(&scratch);
    let report = scratch.read("out/towers.csv");
    scratch.shell("cp -r archive kept; echo junk > archive/b_dem.tif; rm archive/c_std.tif").exits(0);
    scratch.run("run p.toml").exits(1).says(&["2 failed"]);
    scratch.shell("cp kept/* archive").exits(0);
    assert_eq!((solved(&scratch), scratch.read("out/towers.csv")), (String::new(), report));
    scratch.shell("rm archive/c_*; watchtower run -q p.toml").exits(0).says(&["c: it is no longer found"]);
}

#[test]
fn an_unreadable_folder_is_reported_but_system_folders_stop_nothing() {
    for dem in ["archive/*/dem.tif", "archive/*/*.tif", "archive/**/*.tif", "archive/**/dem.tif"] {
        let scratch = with_dems(&["archive/a/dem.tif", "archive/b/dem.tif", "archive/.copying/dem.tif"]);
        write_pipeline(&scratch, dem, "");
        scratch.shell("mkdir -m 0 archive/lost+found archive/.Trash-1000; ln -s .. archive/a/up").exits(0);
        scratch.run_unprivileged("run p.toml").exits(0).says(&["2 solved"]);
        scratch.shell("chmod 0 archive/b").exits(0);
        for _night in 0..2 {
            scratch.run_unprivileged("run p.toml").exits(1).says(&["archive/b", "Permission denied", "1 cached"]);
        }
        scratch.shell("chmod 755 archive/b archive/lost+found archive/.Trash-1000").exits(0);
        assert_eq!(solved(&scratch), "", "{dem}");
    }
}

#[test]
fn odd_names_are_read_or_reported() {
    let scratch = with_dems(&["in/a_dem.tif", "in/b_dem.TIF", "in/c_dem.Tif", "in/D_DEM.TIF", "in/deep/e_dem.tif"]);
    write_pipeline(&scratch, "in/*_dem.tif", "");
    assert_eq!(solved(&scratch), "abc");
    scratch.run("run -q p.toml").exits(0).says(&["D_DEM.TIF", "letter case"]);
    scratch.shell(r"cp in/a_dem.tif in/$'m\xfcnster_dem.tif'; cp in/b_dem.TIF in/a_dem.TIF").exits(0);
    scratch.run("run p.toml").exits(1).says(&["nster_dem.tif", "not UTF-8", "a_dem.TIF", "3 cached, 2 failed"]);

    scratch.shell("cp in/a_dem.tif in/e_dem.tif").exits(0);
    write_pipeline(&scratch, "in/**/e_dem.tif", "");
    assert_eq!(solved(&scratch), ".deep");
}

#[test]
fn a_pipeline_takes_the_names_that_its_errors_suggest() {
    let scratch = with_dems(&["a.tif", "b.tif"]);
    let containers = "mkdir in; gdal_translate -b 1 -b 1 a.tif in/s.nc; zip in/s.zip a.tif b.tif
        for t in dtm dsm; do gdal_translate -ot Float32 a.tif in/s.gpkg -co RASTER_TABLE=$t -co APPEND_SUBDATASET=YES; done";
    scratch.shell(containers).exits(0);
    let expected = scratch.report("tiles a.tif --error 0.5")[0].number("height_m");
    let folder = format!("{}/", scratch.path("").canonicalize().unwrap().display());
    for kind in ["nc", "gpkg", "zip"] {
        write_pipeline(&scratch, &format!("in/*.{kind}"), "");
        let refusal = scratch.shell("rm -rf out; watchtower run p.toml").exits(1).stderr;
        let suggested = refusal.split_once("instead: ").unwrap().1.split(", ").next().unwrap();
        let relative = suggested.replace(&folder, "");
        for dem in [suggested, &relative, &relative.replace("in/s.", "in/*.")] {
            write_pipeline(&scratch, dem, "");
            scratch.shell("cd in; watchtower run ../p.toml").exits(0);
            let rows = scratch.csv("out/towers.csv");
            assert!(rows[0].number("height_m") == expected && ["s", "a"].contains(&rows[0].text("survey")), "{dem}");
        }
    }
}
