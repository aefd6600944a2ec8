//! Bad input exits 2 with its cause, and leaves nothing behind.

use crate::support::Scratch;
use crate::support::raster::Raster;

fn with_dem() -> (Scratch, Raster) {
    let (scratch, dem) = (Scratch::new(), Raster::hills(120, 120, 1));
    dem.save(&scratch, "dem.tif");
    (scratch, dem)
}

#[test]
fn bad_options() {
    let (scratch, _) = with_dem();
    for (options, word) in [
        ("", "--error"),
        ("--error -1", "--error must"),
        ("--error nan", "--error must"),
        ("--error dem.tif", "their own error"),
        ("--error-band 2", "no band 2"),
        ("--error 1 --error-scale -2", "--error-scale"),
        ("--error 1 --tile-size 0", "--tile-size"),
        ("--error 1 --tile-size 1025", "--resolution"),
        ("--error 1 --epsilon -1", "--epsilon"),
        ("--error 1 --curvature inf", "--curvature"),
        ("--error 1 --max-height -3", "--max-height"),
        ("--error 1 --scenario hopeful", "guaranteed"),
        ("--error 1 --threads 0", "--threads"),
        ("--error 1 --crs EPSG:999999", "--crs"),
        ("--error 1 --src-crs EPSG:4326", "in degrees"),
        ("--error 1 --bbox 0,0,10,10", "--bbox lies outside"),
        ("--error 1 --bbox 9,0,1,1", "minimum"),
        ("--error 1 --resolution 5000", "--resolution"),
        ("--error 1 -o t.shp", "parquet"),
        ("--error 1 -o t.csv", "twice"),
    ] {
        scratch.refuses(&format!("tiles dem.tif -o t.csv {options}"), &[word]);
    }
}

#[test]
fn bad_rasters() {
    let (scratch, dem) = with_dem();
    scratch.write("empty.tif", "");
    scratch.write("text.tif", "not a raster");
    dem.part([0, 0], [0, 50]).save(&scratch, "row.tif");
    dem.part([0, 0], [0, 0]).save(&scratch, "cell.tif");
    dem.map(|_, _, _| f64::NAN).save(&scratch, "void.tif");
    Raster { unit: "furlong", ..dem.clone() }.save(&scratch, "unit.tif");
    let huge = |side: u64| {
        format!(
            r#"<VRTDataset rasterXSize="{side}" rasterYSize="{side}"><VRTRasterBand dataType="Float32" band="1"/></VRTDataset>"#
        )
    };
    scratch.write("huge.vrt", huge(2_000_000_000));
    scratch.write("large.vrt", huge(100_000));
    let damage = "gdal_translate dem.tif whole.tif && head -c 60000 whole.tif > cut.tif
        gdal_translate -of AAIGrid dem.tif whole.asc && head -c 30000 whole.asc > cut.asc
        gdal_translate -of netCDF dem.tif whole.nc && head -c 60000 whole.nc > cut.nc
        gdal_translate -of ENVI dem.tif cut.dat && truncate -s 60000 cut.dat
        cp dem.tif gone.tif && gdalbuildvrt lost.vrt gone.tif && rm gone.tif
        gdal_translate -b 1 -b 1 -of netCDF dem.tif several.nc";
    scratch.shell(damage).exits(0);
    for (name, word) in [
        ("absent.tif", "No such file"),
        ("text.tif", "cannot open"),
        ("empty.tif", "is empty"),
        ("cut.tif", "truncated"),
        ("cut.asc", "truncated"),
        ("cut.nc", "truncated"),
        ("cut.dat", "truncated"),
        ("lost.vrt", "gone.tif"),
        ("row.tif", "51 x 1 cells"),
        ("cell.tif", "too small"),
        ("void.tif", "no ground"),
        ("unit.tif", "--z-unit"),
        ("several.nc", "several.nc\":Band2"),
        ("huge.vrt", "limit"),
        ("large.vrt", "--max-cells"),
    ] {
        scratch.refuses(&format!("tiles {name} --error 1 -o t.csv -o t.gpkg"), &[name, word]);
    }
}

#[test]
fn a_whole_file_of_another_kind_is_not_called_damaged() {
    let (scratch, _) = with_dem();
    scratch.write("shape.geojson", r#"{"type": "Point", "coordinates": [1, 2]}"#);
    scratch.write("cloud.las", "LASF and then its points");
    scratch.write("notes.txt", "not a raster at all");
    scratch.write("folder/file", "");
    for (args, words) in [
        ("tiles shape.geojson", "vector file (GeoJSON)"),
        ("tiles dem.tif --sites cloud.las", "point cloud"),
        ("tiles notes.txt", "--formats"),
        ("tiles folder", "gdalbuildvrt"),
        ("transects dem.tif --lines dem.tif", "is a raster (GTiff)"),
    ] {
        let run = scratch.run(&format!("{args} --error 1 -o t.csv")).exits(2).says(&[words]);
        assert!(!run.stderr.contains("damaged"), "{}", run.stderr);
    }
    scratch.shell("head -c 12 dem.tif > cut.tif").exits(0);
    scratch.refuses("tiles cut.tif --error 1 -o t.csv", &["GTiff", "truncated"]);
}

#[test]
fn bad_error_rasters() {
    let (scratch, dem) = with_dem();
    dem.map(|row, col, _| if (row, col) == (100, 7) { -0.1 } else { 0.2 }).save(&scratch, "negative.tif");
    Raster { transform: [600_000.0, 10.0, 0.0, 4e6, 0.0, -10.0], ..dem }.save(&scratch, "elsewhere.tif");
    for (name, word) in
        [("negative.tif", "row 100, column 7"), ("elsewhere.tif", "does not overlap"), ("absent.tif", "No such file")]
    {
        scratch.refuses(&format!("tiles dem.tif --error {name} -o t.parquet"), &[name, word]);
    }
}

#[test]
fn outputs_that_cannot_or_may_not_be_written() {
    let (scratch, _) = with_dem();
    scratch.write("old.csv", "keep");
    scratch.refuses("tiles dem.tif --error 1 -o new.csv -o old.csv", &["old.csv", "--overwrite"]);
    scratch.refuses("tiles dem.tif --error 1 -o new.csv -o absent/t.csv", &["absent/t.csv", "folder exists"]);
    scratch.shell("gdal_translate -ot Float32 dem.tif dem.gpkg").exits(0);
    scratch.refuses("tiles dem.gpkg --error 1 -o dem.gpkg --overwrite", &["an input"]);

    // A limit on file size fails a write just as a full disk does.
    for name in ["old.csv", "t.parquet", "t.geojson", "t.gpkg", "t.html"] {
        let before = scratch.files("");
        let line = format!("ulimit -f 8; watchtower tiles dem.tif --error 1 --tile-size 4 -o {name} --overwrite");
        scratch.shell(&line).exits(2).says(&["cannot write", name, "File too large", "free space"]);
        assert_eq!((scratch.files(""), scratch.read("old.csv")), (before, "keep".into()));
    }
}
