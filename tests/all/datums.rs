//! What is said and kept when coordinates change their datum.

use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, SpatialRef};

use crate::support::raster::Raster;
use crate::support::{Scratch, assert_near};

fn at(scratch: &Scratch, crs: &'static str, [x, y]: [f64; 2], cell: f64) {
    Raster { crs, transform: [x, cell, 0.0, y, 0.0, -cell], ..Raster::hills(6, 6, 1) }.save(scratch, "dem.tif");
}

/// The British grid is not among those that Debian's PROJ comes with.
#[test]
fn a_rough_shift_is_named_with_its_accuracy_and_a_good_one_is_not() {
    let scratch = Scratch::new();
    let said = |args: &str| scratch.run(&format!("{args} dem.tif --error 0 -q --overwrite")).exits(0).stderr;
    for (crs, corner, cell, words) in [
        ("EPSG:27700", [4e5, 3e5], 1.0, &["accuracy of 2 m", "OSTN15", "projsync"][..]),
        ("+proj=utm +zone=30 +ellps=intl", [4.4e5, 4.474e6], 30.0, &["ballpark", "--src-crs"]),
        ("EPSG:27700", [4e5, 3e5], 5.0, &[]),
        ("EPSG:25832", [5e5, 5.6e6], 0.5, &[]),
    ] {
        at(&scratch, crs, corner, cell);
        scratch.write(
            "p.json",
            r#"{"type": "Polygon", "coordinates": [[[-179, -80], [179, -80], [179, 80], [-179, 80]]]}"#,
        );
        for args in ["tiles -o t.geojson", "tiles -o t.csv --crs EPSG:4326", "tiles -o t.csv --sites p.json"] {
            let text = said(args);
            assert!(
                text.lines().count() == words.len().min(1) && words.iter().all(|word| text.contains(word)),
                "{crs} {args}: {text}"
            );
        }
        assert_eq!(said("tiles -o t.csv"), "");
    }
    // PROJ has something to say of this one.
    at(&scratch, "EPSG:7912", [135.0, -25.0], 1e-4);
    assert!(said("tiles -o t.geojson").lines().all(|line| line.starts_with("warning: the datum shift")));
    at(&scratch, "EPSG:27700", [4e5, 3e5], 1.0);
    crate::support::archive::write_pipeline(&scratch, "dem.tif", "");
    scratch.shell("echo 'crs = 4326' >> p.toml; watchtower run p.toml").exits(0).says(&["OSTN15"]);
}

#[test]
fn a_grid_that_cannot_be_downloaded_is_named_as_the_cause() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let network = format!("PROJ_NETWORK=ON PROJ_NETWORK_ENDPOINT=http://{}", server.local_addr().unwrap());
    std::thread::spawn(move || server.incoming().for_each(drop));
    let scratch = Scratch::new();
    at(&scratch, "EPSG:27700", [4e5, 3e5], 1.0);
    scratch.write("at.csv", "lon,lat\n-2.00135,52.59778\n");
    scratch.write("at.json", r#"{"type": "Point", "coordinates": [-2.00135, 52.59778]}"#);
    scratch.shell("gdalwarp -t_srs EPSG:4326 dem.tif other.tif").exits(0);
    for args in ["0 -o t.geojson", "0 --sites at.csv", "0 --sites at.json", "0 --sites other.tif", "other.tif"] {
        let line = format!("no_proxy=127.0.0.1 {network} watchtower tiles dem.tif -o t.csv --error {args}");
        scratch.shell(&line).exits(2).says(&["cannot download", "projsync", "PROJ_NETWORK=OFF"]);
    }
    scratch.shell(&format!("{network} watchtower tiles dem.tif --error 0 -o t.csv")).exits(0);
}

#[test]
fn a_coordinate_epoch_is_used_and_kept() {
    let scratch = Scratch::new();
    at(&scratch, "EPSG:9000", [135.0, -25.0], 1e-5);
    scratch.shell("gdal_translate -a_srs EPSG:9000 -a_coord_epoch 2026.0 dem.tif dated.tif").exits(0);
    let [plain, dated] =
        ["dem", "dated"].map(|name| scratch.report(&format!("tiles {name}.tif --error 0 --crs EPSG:28353")).remove(0));
    let (source, mut target) =
        (gdal::Dataset::open(scratch.path("dated.tif")).unwrap(), SpatialRef::from_epsg(28353).unwrap());
    target.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
    let (mut x, mut y) = ([dated.number("x")], [dated.number("y")]);
    CoordTransform::new(&source.spatial_ref().unwrap(), &target)
        .unwrap()
        .transform_coords(&mut x, &mut y, &mut [])
        .unwrap();
    assert_near(dated.number("geometry_x"), x[0], 1e-3);
    assert_near(dated.number("geometry_y"), y[0], 1e-3);
    assert!((dated.number("geometry_y") - plain.number("geometry_y")).abs() > 0.2);
    scratch.run("cover dated.tif --error 0 --max-height 99 -o c.gpkg -o c.parquet -o c.tif").exits(0);
    for check in ["ogrinfo -so c.gpkg towers", "gdalinfo c.tif", "grep -ao 'epoch.:2026' c.parquet"] {
        scratch.shell(check).exits(0).says(&["epoch", "2026"]);
    }
}
