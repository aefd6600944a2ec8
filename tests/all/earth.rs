//! Reports for Google Earth, read back by GDAL.

use crate::support::Scratch;
use crate::support::raster::Raster;

const HOSTILE: &str = "<img src=x>&]]>\u{1}";

fn scratch_with_hills() -> (Scratch, Raster) {
    let (scratch, dem) = (Scratch::new(), Raster::hills(70, 90, 3));
    dem.save(&scratch, "dem.tif");
    (scratch, dem)
}

/// The share of the cells of `raster` on which a KMZ's overlay has the same value, and the share on which it is clear.
fn agreement(scratch: &Scratch, kmz: &str, raster: &str) -> [f64; 2] {
    let text = scratch.shell(&format!("python3 -m zipfile -e {kmz} unzipped && cat unzipped/doc.kml")).exits(0).stdout;
    let tree = roxmltree::Document::parse(&text).unwrap();
    let value = |tag: &str| tree.descendants().find(|node| node.has_tag_name(tag)).unwrap().text().unwrap();
    let corners = ["west", "north", "east", "south"].map(value).join(" ");
    scratch
        .shell(&format!(
            "gdal_translate -q -a_srs EPSG:4326 -a_nodata 99 -a_ullr {corners} unzipped/{} draped.tif && cp {raster} back.tif && \
             gdalwarp -q draped.tif back.tif",
            value("href")
        ))
        .exits(0);
    let [painted, back] = [raster, "back.tif"].map(|name| Raster::load(scratch, name).values);
    let share = |count: usize| count as f64 / painted.len() as f64;
    let same = painted.iter().zip(&back).filter(|(own, other)| own == other).count();
    [share(same), share(back.iter().filter(|&&value| value == 8.0).count())]
}

#[test]
fn the_overlay_of_a_network_lies_on_its_raster_in_any_crs() {
    // Far from the central meridian, across the antimeridian, and round the South Pole.
    for place in [
        "EPSG:32633 -a_ullr 200000 7500000 200900 7499300",
        "EPSG:32760 -a_ullr 819200 8118400 820100 8117700",
        "EPSG:3031 -a_ullr -450 350 450 -350",
    ] {
        let (scratch, _) = scratch_with_hills();
        scratch.shell(&format!("gdal_translate -q -a_srs {place} dem.tif moved.tif")).exits(0);
        scratch.run("cover moved.tif --error 0.1 --max-height 3 --towers 2 --effort 0 -o c.kmz -o c.tif").exits(0);
        let [same, clear] = agreement(&scratch, "c.kmz", "c.tif");
        let seen = Raster::load(&scratch, "c.tif").values.iter().filter(|&&class| class >= 2.0).count();
        assert!(same > 0.9 && clear < 0.05 && (300..6000).contains(&seen), "{place}: {same} {clear} {seen}");
        assert!(place.contains("3031") || same == 1.0, "{place}: {same}");
    }
}

#[test]
fn a_viewshed_s_overlay_is_clear_beyond_the_range() {
    let (scratch, dem) = scratch_with_hills();
    let range = 30.0 * dem.transform[1];
    scratch
        .run(&format!(
            "viewshed dem.tif --error 0.1 --at {} --height 3 --range {range} -o v.kmz -o v.tif",
            dem.centre(35, 45)
        ))
        .exits(0);
    let [same, clear] = agreement(&scratch, "v.kmz", "v.tif");
    // A circle of 30 cells holds 2,821 of the 61 x 61.
    assert_eq!([same, clear], [2821.0 / 3721.0, 900.0 / 3721.0]);
    scratch.refuses(
        &format!("viewshed dem.tif --error 0.1 --at {} --height 3 -o v.gpkg", dem.centre(35, 45)),
        &[".tif, .html, .kml or .kmz"],
    );
}

#[test]
fn every_report_holds_its_rows_and_names_stay_text() {
    let (scratch, dem) = scratch_with_hills();
    scratch.write(
        "old.csv",
        format!("name,x,y,height_m\n{HOSTILE},{},9\nB,{},7\n", dem.centre(10, 10), dem.centre(60, 70)),
    );
    for (command, layer) in [
        ("tiles --tile-size 30", "towers"),
        ("transects --along rows --every 20", "towers"),
        ("links --from old.csv", "links"),
        ("cover --max-height 9 --towers 2 --existing old.csv --connect 900 --effort 0", "towers"),
    ] {
        scratch.run(&format!("{command} dem.tif --error 0.1 -o r.kml -o r.kmz -o r.geojson --overwrite")).exits(0);
        let expected = scratch.json("r.geojson")["features"].as_array().unwrap().clone();
        for file in ["r.kml", "r.kmz"] {
            let read = scratch
                .shell(&format!("ogr2ogr -f GeoJSON -dim XY -lco SIGNIFICANT_FIGURES=12 /vsistdout/ {file} {layer}"))
                .json();
            let read = read["features"].as_array().unwrap();
            assert!(read.len() == expected.len() && !read.is_empty(), "{command}");
            for (own, other) in read.iter().zip(&expected) {
                let numbers = |feature: &serde_json::Value| {
                    let text = feature["geometry"]["coordinates"].to_string().replace(['[', ']'], "");
                    Vec::from_iter(text.split(',').map(|number| (1e8 * number.parse::<f64>().unwrap()).round()))
                };
                assert_eq!(numbers(own), numbers(other), "{command}");
                assert_eq!(own["properties"]["survey"], "dem");
            }
        }
    }
    let text = scratch.read("r.kml");
    let tree = roxmltree::Document::parse(&text).unwrap();
    let texts =
        |tag| Vec::from_iter(tree.descendants().filter(|node| node.has_tag_name(tag)).filter_map(|node| node.text()));
    assert!(
        texts("name").iter().any(|name| name.contains("<img src=x>&]]>"))
            && texts("href")[0].starts_with("data:image/png;base64,")
    );
    assert!(
        texts("description").iter().all(|html| !html.contains("<img"))
            && texts("description").concat().contains("&lt;img src=x&gt;")
    );

    // Its links and its overlay are not taken for towers.
    for file in ["r.geojson", "r.kml", "r.kmz"] {
        let run = scratch.run(&format!("viewshed dem.tif --error 0.1 --from {file} -o {file}.tif")).exits(0);
        assert!(run.stdout.contains("4 towers"), "{}", run.stdout);
        assert_eq!(
            Raster::load(&scratch, &format!("{file}.tif")).values,
            Raster::load(&scratch, "r.geojson.tif").values
        );
    }
}

#[test]
fn a_pipeline_drapes_each_survey_and_one_with_no_crs_is_refused() {
    let (scratch, _) = scratch_with_hills();
    scratch.shell("mkdir in; cp dem.tif in/a.tif; cp dem.tif in/b.tif; gdal_translate -q -of AAIGrid dem.tif bare.asc; rm -f bare.prj bare.asc.aux.xml").exits(0);
    let task = "[cover]\nmax_height = 5\ntowers = 2\neffort = 0";
    scratch
        .write("p.toml", format!("[input]\ndem = \"in/*.tif\"\nerror = 0.1\n{task}\n[output]\nformats = [\"kmz\"]\n"));
    scratch.run("run p.toml").exits(0);
    let listing = scratch.shell("python3 -m zipfile -l out/cover.kmz").stdout;
    assert_eq!(
        Vec::from_iter(listing.lines().skip(1).filter_map(|line| line.split(' ').next())),
        ["doc.kml", "files/seen1.png", "files/seen2.png"]
    );
    scratch.refuses("tiles bare.asc --error 0.1 -o t.kml", &["no CRS", "KML", "--src-crs"]);
}
