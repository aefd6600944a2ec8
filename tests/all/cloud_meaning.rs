//! Clouds whose records, counts or points are not what they seem.

use las::Point;

use crate::support::cloud::{Bands, Cloud, SOUTH, WEST, keys, point, record, rolling, wkt};
use crate::support::{Scratch, assert_near};

/// A clean cloud, and its cells.
fn clean() -> (Scratch, Cloud, Bands) {
    let (scratch, cloud) = (Scratch::new(), Cloud::scattered(40.0, 40.0, rolling));
    cloud.save(&scratch, "c.las");
    let bands = Bands::of(&scratch, "c.las", &[]);
    (scratch, cloud, bands)
}

fn patch(scratch: &Scratch, name: &str, start: usize, new: &[u8]) {
    let mut bytes = std::fs::read(scratch.path(name)).unwrap();
    bytes[start..start + new.len()].copy_from_slice(new);
    scratch.write(name, bytes);
}

#[test]
fn points_that_are_delivered_twice_count_once() {
    let (scratch, cloud, expected) = clean();
    cloud.save(&scratch, "twice/c.laz");
    cloud.only(|x, _| x > 9.0).save(&scratch, "twice/east.las");
    Cloud { offset: [WEST - 50.0, SOUTH, 9.0], ..cloud.only(|_, y| y < 25.0) }.save(&scratch, "twice/south.laz");
    Cloud { points: [cloud.points.clone(), cloud.points.clone()].concat(), ..cloud }.save(&scratch, "merged.las");
    for name in ["twice", "merged.las"] {
        Bands::of(&scratch, name, &["6400 used"]).assert_same(&expected);
    }
}

#[test]
fn where_wkt_and_keys_disagree_the_header_picks_one_and_a_warning_names_both() {
    let (scratch, cloud, _) = clean();
    let records = vec![keys(&[[3072, 32612]]), wkt("EPSG:32611")];
    Cloud { records, minor_version: 4, ..cloud }.save(&scratch, "c.las");
    for (global_encoding, crs) in [(0, "(EPSG:32612)"), (16, "(EPSG:32611)")] {
        patch(&scratch, "c.las", 6, &[global_encoding]);
        scratch.run("info c.las").exits(0).says(&["WKT record has", "zone 11N", "keys have", "zone 12N", crs]);
    }
}

#[test]
fn a_vertical_crs_is_found_wherever_the_wkt_has_it() {
    let (scratch, cloud, in_metres) = clean();
    let [flat, up] = ["EPSG:32611", "EPSG:8228"].map(|code| String::from_utf8(wkt(code).data).unwrap());
    for text in [
        format!("COMPD_CS[\"a\",{flat}],{up}]"),
        format!("{flat},{up}"),
        format!("{},{up}]", flat.strip_suffix(']').unwrap()),
    ] {
        Cloud { records: vec![record(2112, text.into())], ..cloud.clone() }.save(&scratch, "c.las");
        let expected = in_metres.heights.map(|_, _, z| 0.3048 * z);
        Bands::of(&scratch, "c.las", &["feet"]).heights.assert_near(&expected.values, 1e-3);
    }
}

#[test]
fn datums_depths_and_unknown_units_are_not_passed_over() {
    let (scratch, cloud, _) = clean();
    let save = |name, key| Cloud { records: vec![keys(&[[3072, 32611], key])], ..cloud.clone() }.save(&scratch, name);
    save("a.las", [4096, 5703]);
    save("b.las", [4096, 3855]);
    scratch.refuses("grid c.las a.las b.las -o g.tif", &["b.las", "EGM2008", "a.las", "1988"]);
    save("deep.las", [4096, 5715]);
    scratch.run("info deep.las").exits(0).says(&["depth", "--z-axis"]);
    assert!(!scratch.run("info deep.las --z-axis down").exits(0).stderr.contains("depth"));
    save("odd.las", [4099, 9999]);
    scratch.refuses("grid odd.las -o g.tif", &["odd.las", "9999", "--z-unit"]);
    Bands::of(&scratch, "odd.las --z-unit m", &[]);
}

#[test]
fn points_beyond_the_headers_count_are_read() {
    let (scratch, _, expected) = clean();
    for count in [3000_u32, 0] {
        patch(&scratch, "c.las", 107, &count.to_le_bytes());
        Bands::of(&scratch, "c.las", &["6400 used of 6400"]).assert_same(&expected);
    }
}

#[test]
fn ground_in_other_classes_and_normalised_heights_earn_warnings() {
    let (scratch, cloud, expected) = clean();
    let reclassed = |own: &Point| point(own.x, own.y, own.z, if own.x < WEST + 12.0 { 11 } else { 2 });
    Cloud { points: cloud.points.iter().map(reclassed).collect(), ..cloud }.save(&scratch, "c.las");
    Bands::of(&scratch, "c.las", &["class 11 (road surface)", "--classes 2,9,11"]);
    Bands::of(&scratch, "c.las --classes 2,9,11", &[]).assert_same(&expected);
    assert_eq!(scratch.run("grid c.las --classes 2,9 --error 0 -o g.tif").exits(0).stderr, "");
    Cloud::scattered(20.0, 20.0, |x, _| 0.02 * x.sin()).save(&scratch, "flat.las");
    Bands::of(&scratch, "flat.las", &["normalised"]);
}

#[test]
fn a_resolution_is_metres_on_the_ground_and_is_held_to_the_points() {
    let (scratch, mut cloud, _) = clean();
    Bands::of(&scratch, "c.las --resolution 0.1", &["cells for each ground point"]);
    scratch.refuses("grid c.las --resolution 0.005 -o g.tif", &["c.las", "it is in metres", "1 suits"]);
    // At 60° N, where a unit of Web Mercator is half a metre.
    cloud.points.iter_mut().for_each(|point| point.y += 4.4e6);
    Cloud { records: vec![wkt("EPSG:3857")], offset: [WEST, 8.4e6, 0.0], ..cloud.clone() }.save(&scratch, "web.las");
    assert_near(Bands::of(&scratch, "web.las --resolution 2", &[]).heights.transform[1], 4.0, 0.02);
    cloud
        .points
        .iter_mut()
        .for_each(|point| (point.x, point.y) = (10.0 + (point.x - WEST) / 100.0, 60.0 + (point.y - 8.4e6) / 100.0));
    Cloud { records: Vec::new(), offset: [10.0, 60.0, 0.0], ..cloud }.save(&scratch, "degrees.las");
    scratch.refuses("grid degrees.las -o g.tif", &["look like degrees", "--src-crs EPSG:4326"]);
    Bands::of(&scratch, "degrees.las --src-crs EPSG:4326", &[]);
}

#[test]
fn a_small_group_far_from_the_rest_is_strays_but_a_second_patch_is_ground() {
    let (scratch, cloud, expected) = clean();
    let with_copies = |count: usize| {
        let copies = cloud.points[..count].iter().map(|own| point(own.x + 900.0, own.y + 900.0, own.z, 2));
        Cloud { points: cloud.points.iter().cloned().chain(copies).collect(), ..cloud.clone() }.save(&scratch, "c.las");
    };
    for count in [12, 60] {
        with_copies(count);
        Bands::of(&scratch, "c.las", &[&format!("{count} stray ground points")]).assert_same(&expected);
    }
    with_copies(2000);
    Bands::of(&scratch, "c.las --resolution 4", &["8400 used"]);
}
