//! ASCII grids and XYZ files as other programs write them.

use crate::meaning::{Right, hills};
use crate::support::raster::Raster;
use crate::support::utf16;

const READ: &str = "--error 0.5 --src-crs EPSG:32611";

fn holed(dem: Raster) -> Right {
    Right::new(dem.map(|row, col, z| if row + col == 0 || (row / 2, col / 3) == (3, 2) { f64::NAN } else { z }))
}

fn spelt(z: f64, void: &str) -> String {
    if z.is_nan() { void.into() } else { z.to_string() }
}

fn ascii(dem: &Raster, tag: &str, void: &str) -> String {
    let row = |row: &[f64]| Vec::from_iter(row.iter().map(|&z| spelt(z, void))).join(" ") + "\n";
    let header = format!("ncols 18\nnrows 15\nxllcorner 500000\nyllcorner 3999850\ncellsize 10\nNODATA_value {tag}\n");
    header + &dem.values.chunks(18).map(row).collect::<String>()
}

#[test]
fn a_word_in_an_ascii_grid_is_a_void() {
    for right in [holed(hills()), holed(Raster::hills(15, 18, 2))] {
        for (tag, void) in [("nan", "nan"), ("-9999", "NA"), ("-9999", "-1.#IND"), ("*", "*"), ("-9999", "-")] {
            right.scratch.write("a.asc", ascii(&right.dem, tag, void));
            right.reads_quietly(&format!("a.asc {READ}"));
        }
    }
    let right = holed(hills());
    let text = ascii(&right.dem, "-9999", "NULL");
    right.scratch.write("marked.asc", format!("\u{feff}{}", text.replace('\n', "\r\n")));
    right.scratch.write("mac.asc", text.replace('\n', "\r"));
    right.reads_quietly(&format!("mac.asc {READ}"));
    right.scratch.write("wide.asc", utf16(&text));
    let grass = "north: 4000000\nsouth: 3999850\neast: 500180\nwest: 500000\nrows: 15\ncols: 18\n";
    right.scratch.write("grass.txt", grass.to_owned() + ascii(&right.dem, "", "*").splitn(7, '\n').last().unwrap());
    right.prepare(
        "gdalsrsinfo -o wkt_esri --single-line EPSG:32611 > wide.prj; zip wide.zip wide.asc wide.prj; gzip -k wide.asc",
    );
    for survey in
        [&format!("marked.asc {READ}"), &format!("grass.txt {READ}"), "wide.asc --error 0.5", "wide.asc.gz --error 0.5"]
    {
        right.reads_quietly(survey);
    }
    right.scratch.write("typo.asc", text.replace("NULL", "2o5"));
    right.scratch.refuses("tiles typo.asc --error 1 -o t.csv", &["line 7", "2o5"]);
    right.prepare("gdal_translate -of AAIGrid -co DECIMAL_PRECISION=3 dem.tif cut.asc; sed -i s/nan/0.000/g cut.asc; truncate -s -3 cut.asc");
    right.warns("cut.asc --error 1", &["may be truncated"]);
}

#[test]
fn xyz_is_read_by_its_header_in_any_order_and_with_gaps() {
    let right = holed(hills());
    let mut cells =
        Vec::from_iter((0..15 * 18).map(|cell| (right.dem.centre(cell / 18, cell % 18), right.dem.values[cell])));
    for is_shuffled in [false, true] {
        if is_shuffled {
            fastrand::Rng::with_seed(1).shuffle(&mut cells);
        }
        let table = |header: &str, row: &str, void: Option<&str>| -> String {
            let line = |(centre, z): &(String, f64)| {
                let (x, y) = centre.split_once(',').unwrap();
                let z = if z.is_nan() { void?.into() } else { z.to_string() };
                Some(row.replace('X', x).replace('Y', y).replace('Z', &z) + "\n")
            };
            header.to_owned() + &cells.iter().filter_map(line).collect::<String>()
        };
        for text in [
            table("", "X Y Z", None).into_bytes(),
            table("", "X;Y;Z", Some("nan")).replace('.', ",").into(),
            table("x,y,z\n", "X,Y,Z", Some("NA")).into(),
            table("x,y,z,z_err\n", "X,Y,Z,0.1", Some("")).into(),
            table("Northing,Easting,Elevation\n", "Y,X,Z", None).into(),
            table("\u{feff}Survey of 2024\nid\tz\ty\tx\n", "7\tZ\tY\tX", None).into(),
            utf16(&table("x y z\r\n", "X Y Z\r", None)),
        ] {
            right.scratch.write("a.csv", text);
            right.reads_quietly(&format!("a.csv {READ}"));
        }
    }
    for (text, words) in [
        ("x,y,z\n0,0,1\n7.13,2.2,1\n3.01,9.5,2\n3,4.07,2\n", &["not lie on a grid", "watchtower points"][..]),
        ("y,x,z\n0,0,1\n0,1,1\n1,0,1\n1,1,1\n0,1,2\n", &["line 3 and line 6"]),
    ] {
        right.scratch.write("bad.xyz", text);
        right.scratch.refuses("tiles bad.xyz --error 1 -o t.csv", words);
    }
    for (header, guess) in [("V1,V2,V3", "taken as x, y and z"), ("x,y,layer", "taken as the height")] {
        let rows = cells.iter().map(|(centre, z)| format!("{centre},{}\n", spelt(*z, "NA")));
        right.scratch.write("a.csv", format!("{header}\n{}", rows.collect::<String>()));
        assert!(right.read(&format!("a.csv {READ}")).contains(guess));
    }
    right.scratch.write("deg.csv", "lat,lon,elevation\n50,8,1\n50,8.1,2\n50,8.2,2\n50.1,8,3\n50.1,8.1,4\n50.1,8.2,2\n");
    right.scratch.run("info deg.csv --src-crs 4326").exits(0).says(&["7.95,49.95,8.25,50.15"]);
}
