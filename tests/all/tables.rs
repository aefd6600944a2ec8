//! `watchtower profile` and `watchtower points`, and the CSV files that they read.

use crate::support::{Scratch, assert_near, numbers, utf16};

const CLEAN: &str = "x,low,high\n0,2.5,2.5\n6,8.5,8.5\n12,8.5,10.5\n16,0.5,0.5\n";

#[test]
fn a_profile_prints_its_tower_from_a_file_or_standard_input() {
    let scratch = Scratch::new();
    scratch.write("ridge.csv", CLEAN);
    let tower = scratch.run("profile ridge.csv --base anywhere --plot ridge.svg").json();
    let [height, x, base, top] = ["height", "x", "base", "top"].map(|key| tower[key].as_f64().unwrap());
    assert_near(height, 68.0 / 21.0, 1e-9);
    assert_near(x, 76.0 / 7.0, 1e-9);
    assert_near(top - base, height, 1e-9);
    assert_eq!(scratch.run("profile - --base anywhere < ridge.csv").json(), tower);
    let plot = scratch.read("ridge.svg");
    assert!(
        ["intervals", "terrain", "visibility-polygon", "tower"].iter().all(|id| plot.contains(&format!("id=\"{id}\"")))
    );
    scratch.refuses("profile ridge.csv --plot ridge.svg", &["--overwrite"]);

    scratch.write("falling.csv", "x,z,error\n16,0.5,0\n12,9.5,0.5\n6,8.5,0\n0,2.5,0\n");
    let falling = scratch.run("profile falling.csv --base anywhere --error-scale 2").json();
    assert_eq!(numbers(&falling["terrain"]), numbers(&tower["terrain"]).into_iter().rev().collect::<Vec<_>>());
}

#[test]
fn spreadsheet_forms_give_the_clean_files_result() {
    let scratch = Scratch::new();
    scratch.write("clean.csv", CLEAN);
    let expected = scratch.run("profile clean.csv").json();
    let forms: Vec<Vec<u8>> = vec![
        format!("\u{feff}{CLEAN}").into(),
        utf16(&CLEAN.replace(',', "\t").replace('\n', "\r\n")),
        CLEAN.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace(',', ";").replace('.', ",").into(),
        CLEAN.replace(',', "   ").into(),
        CLEAN.replace("x,low,high", " X , Low (m),\"HIGH\"").into(),
        CLEAN.replace('\n', ",note\n\n,,,\n").into(),
        format!("The \"ridge, surveyed in May\n\n{CLEAN}").into(),
        [b"H\xf6he\n".as_slice(), CLEAN.as_bytes()].concat(),
        "high,id,x,low\n\"2,5\",a,0,\"2,5\"\n\"8,5\",b,6,\"8,5\"\n\"10,5\",c,12,\"8,5\"\n\"0,5\",d,16,\"0,5\"".into(),
    ];
    for form in forms {
        scratch.write("form.csv", &form);
        assert_eq!(scratch.run("profile form.csv").json(), expected, "{}", String::from_utf8_lossy(&form));
    }
    scratch.write("grouped.csv", "x;low;high\n1.000;0;0\n1.001,5;3;3\n1.003;0;0\n");
    assert_eq!(scratch.run("profile grouped.csv").json()["x"], 1001.5);
}

#[test]
fn a_bad_profile_is_refused_with_its_line() {
    let scratch = Scratch::new();
    for (text, words) in [
        ("x,low,high\n0,1,2\n\n0,1,2\n", ["line 4", "repeated"]),
        ("Title\nx,low,high\n0,1,2\n1,3,2\n", ["line 4", "low is above high"]),
        ("x,low,high\r\n0,1,2\r\n1,n/a,2\r\n", ["line 3", "not a number"]),
        ("x,low,high\n0,1,2\n1,NaN,2\n", ["line 3", "not a number"]),
        ("x,low,high\n0,1,2\n1,1\n", ["line 3", "not a number"]),
        ("x,low,high\n0,1,2\n2,1,2\n1,1,2\n", ["line 4", "sort"]),
        ("x,z,error\n0,1,2\n1,1,-2\n", ["line 3", "negative"]),
        ("x,low,high\n0,1,5,2,5\n1,1,2\n", ["line 2", "semicolons"]),
        ("x;low;high\n1.000;1,5;2\n2.000;1;2\n", ["line 2", "ambiguous"]),
        ("x\tlow\thigh\n0\t1\t2\n1,500\t1\t2\n", ["line 3", "thousands"]),
        ("x,low,high,x\n0,1,2,3\n", ["line 1", "two columns"]),
        ("x,low,high\n0,1,2\n1,1,1e300\n", ["line 3", "1e15"]),
        ("x,low,high\n0,1,2\n", ["at least 2", "1 rows"]),
        ("0,1,2\n1,1,2\n", ["no header", "x,z,error"]),
        ("", ["no header", "empty"]),
    ] {
        scratch.write("bad.csv", text);
        scratch.refuses("profile bad.csv", &["bad.csv", words[0], words[1]]);
    }
}

#[test]
fn points_are_triangulated_and_a_repeated_one_counts_once() {
    let scratch = Scratch::new();
    // A peak in a square: from its summit, everything shows.
    scratch.write("peak.csv", "x,y,z,error\n0,0,5,0\n8,0,5,0\n0,8,5,0\n8,8,5,0\n3,4,9,0.5\n3,4,9,0.5\n");
    let run = scratch.run("points peak.csv --scenario guaranteed");
    assert_eq!(run.stderr, "");
    let tower = run.json();
    assert_eq!(
        ["height", "lower_bound", "x", "y", "base"].map(|key| tower[key].as_f64().unwrap()),
        [0.0, 0.0, 3.0, 4.0, 8.5]
    );
    assert_eq!(numbers(&tower["terrain"]), [5.0, 5.0, 5.0, 5.0, 8.5, 8.5]);
    assert_eq!(tower["triangles"].as_array().unwrap().len(), 4);
}

#[test]
fn points_that_span_no_ground_are_refused() {
    let scratch = Scratch::new();
    for (rows, cause) in [
        ("0,0,1,1\n1,0,1,1\n0,1,1,1\n1,0,2,2", "line 3 and line 5 are conflicting duplicates"),
        ("0,0,1,1\n1,1,1,1\n2,2,1,1\n5,5,1,1", "collinear"),
        ("500000.1,4000000.3,1,1\n500000.2,4000000.6,1,1\n500000.3,4000000.9,2,2", "collinear"),
        ("0,0,1,1\n1,1,1,1\n1,1,1,1", "at least 3"),
    ] {
        scratch.write("bad.csv", format!("x,y,low,high\n{rows}\n"));
        scratch.refuses("points bad.csv", &["bad.csv", cause]);
    }
}

#[test]
fn a_hull_sliver_that_dictates_the_height_earns_a_warning() {
    let scratch = Scratch::new();
    let slivers = "50,0.01,1,0\n50,99.99,1,0\n";
    scratch
        .write("sliver.csv", format!("x,y,z,error\n0,0,0,0\n100,0,0,0\n0,100,0,0\n100,100,0,0\n50,50,0,0\n{slivers}"));
    let tower = scratch.run("points sliver.csv").says(&["warning", "sliver", "lines"]).json();
    assert_near(tower["height"].as_f64().unwrap(), 5000.0, 1e-3);

    // A grid turned and rounded to the millimetre has slivers behind slivers on every side.
    let point = |index: usize| {
        let (u, v, (sin, cos)) = (2.0 * (index % 40) as f64, 2.0 * (index / 40) as f64, 0.4f64.sin_cos());
        format!("{:.3},{:.3},{:.3},0.1\n", u * cos - v * sin, u * sin + v * cos, (u / 9.0).sin())
    };
    scratch.write("turned.csv", format!("x,y,z,error\n{}", (0..1600).map(point).collect::<String>()));
    scratch.run("points turned.csv").exits(0).says(&["sliver"]);
}

#[test]
fn tables_take_an_error_nodata_the_usual_names_and_a_path() {
    let scratch = Scratch::new();
    let solve = |command: &str, text: &str| {
        scratch.write("t.csv", text);
        scratch.run(&format!("{command} t.csv"))
    };
    let right = solve("profile", "x,z,error\n0,10,1\n50,20,1\n75,20,1\n85,10,1\n").json();
    for (flags, text) in [
        ("", "x,y,z,error\n0,0,10,1\n30,40,20,1\n15,60,20,1\n15,70,10,1\n"),
        ("", "x,y,z,error\n0,7,10,1\n50,7,20,1\n75,7,20,1\n85,7,10,1\n"),
        ("", "x,n,z,error\n0,4,10,1\n50,9,20,1\n75,2,20,1\n85,7,10,1\n"),
        ("--error 1", "distance,elevation,x,y\n0,10,1,1\n50,20,2,3\n75,20,1,5\n85,10,0,0\n"),
        ("--error 0.5 --error-scale 2", "Station;Height;Error\n0;10;9\n50;20;9\n75;20;9\n85;10;9\n"),
        ("--nodata -9999", "x,z,sigma\n0,10,1\n20,-9999,-9999\n50,20,1\n75,20,1\n85,10,1\n"),
    ] {
        assert_eq!(solve(&format!("profile {flags}"), text).json(), right, "{text}");
    }
    solve("profile --error 1", "x,z\n0,1\n5,-9999\n9,1\n").exits(0).says(&["line 3", "--nodata -9999"]);
    let right = solve("points", "x,y,z,error\n0,0,1,.1\n9,0,2,.1\n0,8,3,.1\n9,9,1,.1\n").json();
    let usual = "Northing,Easting,Elevation\n0,0,1\n0,9,2\n4,4,0\n8,0,3\n9,9,1\n";
    assert_eq!(solve("points --error 0.1 --nodata 0", usual).json(), right);
    solve("points", usual).exits(2).says(&["t.csv", "--error"]);
}
