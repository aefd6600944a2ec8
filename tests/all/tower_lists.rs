//! Lists of towers as people keep them. An ordinary one gives the clean list's viewshed.

use crate::support::parquet::Parquet;
use crate::support::raster::Raster;
use crate::support::{Run, Scratch};

/// Per tower: x, y, longitude, latitude and height. The heights are 25 and 50 feet.
const TOWERS: [[&str; 5]; 2] = [
    ["500055", "3999965", "-116.999389", "36.144403", "7.62"],
    ["500155", "3999855", "-116.998277", "36.143411", "15.24"],
];
const TO_POINTS: &str =
    "ogr2ogr -oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -oo KEEP_GEOM_COLUMNS=NO -oo AUTODETECT_TYPE=YES";

struct Lists {
    scratch: Scratch,
    right: Raster,
}

impl Lists {
    fn new() -> Self {
        let scratch = Scratch::new();
        Raster::hills(20, 20, 4).save(&scratch, "dem.tif");
        let mut lists = Self { scratch, right: Raster::new(0, 0, |_, _| 0.0) };
        lists.table("right.csv", "x,y,height_m", "{x},{y},{h}");
        lists.look("right.csv").exits(0);
        lists.right = Raster::load(&lists.scratch, "v.tif");
        lists
    }

    fn table(&self, name: &str, header: &str, row: &str) {
        let fill = |(tower, feet): ([&str; 5], &str)| {
            let keys = ["{x}", "{y}", "{lon}", "{lat}", "{h}"].into_iter().zip(tower);
            let keys = keys.chain([("{ft}", feet), ("{west}", &tower[2][1..])]);
            keys.fold(format!("{row}\n"), |row, (key, value)| row.replace(key, value))
        };
        self.scratch
            .write(name, format!("{header}\n{}", String::from_iter(TOWERS.into_iter().zip(["25", "50"]).map(fill))));
    }

    fn look(&self, list: &str) -> Run {
        self.scratch.run(&format!("viewshed dem.tif --error 0 --mode height -o v.tif --overwrite --from {list}"))
    }

    #[track_caller]
    fn warns(&self, list: &str, words: &[&str]) -> Run {
        let run = self.look(list).exits(0).says(words);
        Raster::load(&self.scratch, "v.tif").assert_near(&self.right.values, 1e-4);
        run
    }

    #[track_caller]
    fn reads(&self, list: &str) {
        assert_eq!(self.warns(list, &["2 towers"]).stderr, "", "{list}");
    }
}

#[test]
fn a_table_has_its_units_in_the_header_or_the_cells() {
    let lists = Lists::new();
    for (header, row) in [
        ("Latitude (deg),Longitude (deg),height_m", "{lat},{lon},{h}"),
        ("Lat_DD,Lon_DD,Height (ft)", "{lat},{lon},{ft}"),
        ("lat (°N),long (°W),Mast height AGL [feet]", "{lat},{west},{ft}"),
        ("lat,lon,height", "{lat}° N,{west}° W,{ft} ft"),
        ("x,y,height", "{x},{y},{ft}'"),
        ("x,y,height,height_unit", "{x},{y},{ft},ft"),
        ("x,y,height,Units", "{x},{y},{ft},Feet"),
        ("x,y,height,Unit", "{x},{y},{h}m,Engine 4"),
        ("x,y,Height,height_m", "{x},{y},200,{h}"),
        ("x,y,Height (m AMSL),agl_ft", "{x},{y},200,{ft}"),
        ("X,Y,LATITUDE,LONGITUDE,height_m", "{lon},{lat},{lat},{lon},{h}"),
        ("X,Y,LATITUDE,LONGITUDE,height_m", "12,unknown,{lat},{lon},{h}"),
    ] {
        lists.table("t.csv", header, row);
        lists.reads("t.csv");
    }
    let sexagesimal = "Lat;Lon;Height\n36°08'39,85\"N;116°59'57,80\"W;7,62 m\nN 36 08,605;W 116 59,897;15,24\n";
    lists.scratch.write("t.csv", sexagesimal);
    lists.reads("t.csv");
    lists.table("t.csv", "x,y,Height,Tower height", "{x},{y},200,{h}");
    lists.warns("t.csv", &["those of Tower height, and not of Height"]);
    lists.table("t.csv", "X,Y,height_m", "{lon},{lat},{h}");
    lists.warns("t.csv", &["taken as longitude and latitude"]);
    lists.table("t.csv", "Lat (NAD83),Lon (NAD83),height_m", "{lat},{lon},{h}");
    lists.warns("t.csv", &["Lat (NAD83) is taken as degrees of WGS 84"]);
    lists.table("t.csv", "x,y,lat,lon,height_m", "{x},{y},{lat},-116.9999,{h}");
    lists.warns("t.csv", &["146 m apart", "x and y are taken"]);
}

#[test]
fn fields_have_the_same_names_in_every_format() {
    let lists = Lists::new();
    lists.table("t.csv", "x,y,Tower height,Height unit", "{x},{y},{ft},ft");
    lists.table("titled.csv", "Masts of the district,,\n,,\nLatitude,Longitude,Height (ft)", "{lat},{lon},{ft}");
    let convert = format!(
        "for kind in gpkg shp geojson; do {TO_POINTS} -a_srs EPSG:32611 t.$kind t.csv; done
        for kind in xlsx ods; do ogr2ogr -oo AUTODETECT_TYPE=YES t.$kind t.csv; ogr2ogr -oo HEADERS=NO titled.$kind titled.csv; done
        ogr2ogr plain.gpkg t.csv; zip -q t.zip titled.csv; gzip -k titled.csv
        printf 'made,by\\nMay,crew\\n' > notes.csv; ogr2ogr two.xlsx notes.csv; ogr2ogr -update two.xlsx t.csv"
    );
    lists.scratch.shell(&convert).exits(0);
    let files =
        "t.gpkg t.shp t.geojson t.xlsx t.ods titled.xlsx titled.ods plain.gpkg t.zip t.zip/titled.csv titled.csv.gz";
    files.split(' ').chain(["two.xlsx", "'two.xlsx|layername=t'"]).for_each(|file| lists.reads(file));
    lists.look("'two.xlsx|layername=notes'").exits(2).says(&["notes has no points, and no columns x,y or lon,lat"]);
    for sites in ["titled.xlsx", "t.zip", "plain.gpkg"] {
        let rows = lists.scratch.report(&format!("cover dem.tif --error 0 --max-height 9 --towers 2 --sites {sites}"));
        assert!(
            rows.len() == 2 && TOWERS.iter().all(|tower| rows.iter().any(|row| row.text("x").starts_with(tower[0])))
        );
    }
}

#[test]
fn a_doubtful_height_is_refused_or_warned_of() {
    let lists = Lists::new();
    for (header, row, words) in [
        ("x,y,height", "{x},{y},n/a", "line 2 has no height;"),
        ("x,y,height_m", "{x},{y},{ft} ft", r#"both "m" and "ft""#),
        ("x,y,height (storeys)", "{x},{y},3", r#""storeys", which is no unit"#),
        ("x,y,height", "{x},{y},210 m asl", "no unit of height above the ground"),
        ("x,y,height", "{x},{y},10-15", "not a number"),
        ("x,y,height,height", "{x},{y},3,4", "two columns are named height"),
    ] {
        lists.table("t.csv", header, row);
        lists.look("t.csv").exits(2).says(&["t.csv", words]);
        assert_eq!(lists.look("t.csv --height 9").exits(0).stderr, "");
    }
    lists.table("t.csv", "x,y,Height", "{x},{y},215");
    lists.look("t.csv").exits(0).says(&["look like elevations", "line 2 is 215 m tall"]);
    lists.scratch.write("t.csv", "x,y,height\n500055,3999965,9\n500155,3999855,9999\n1,2,n/a\n");
    lists.look("t.csv").exits(0).says(&["line 3 is 9999 m tall", "line 4 is off the raster"]);
}

#[test]
fn a_list_that_misses_the_survey_is_told_why() {
    let lists = Lists::new();
    for (header, row, words) in [
        ("lon,lat,height", "{lat},{lon},5", "look swapped"),
        ("lon,lat,height", "{west},{lat},5", "west is negative"),
        ("lon,lat,height", "{lon},-{lat},5", "south is negative"),
        ("x,y,height", "{y},{x},5", "x is the easting"),
        ("lon,lat,height", "7,50,5", "longitude -117.0000 to -116.9978 and latitude 36.1429 to 36.1447"),
        ("WKT,height", "POINT({lon} {lat}),5", "-a_srs EPSG:4326"),
        ("lon,lat,height", "{lat} N,{west} W,5", "which is not a longitude"),
    ] {
        lists.table("t.csv", header, row);
        lists.look("t.csv").exits(2).says(&["t.csv", words]);
    }
}

#[test]
fn a_mast_that_is_listed_twice_stands_once() {
    let lists = Lists::new();
    lists.scratch.write("twice.csv", lists.scratch.read("right.csv") + "500057,3999962,3\n");
    let plan = "cover dem.tif --error 0 --redundancy 2 --max-height 9 --coverage 30 --effort 0 --existing";
    assert_eq!(lists.scratch.report(&format!("{plan} twice.csv")), lists.scratch.report(&format!("{plan} right.csv")));
    lists.scratch.run(&format!("{plan} twice.csv -o c.csv")).exits(0).says(&["line 4 with line 2", "count as one"]);
    lists.warns("twice.csv", &["line 4 with line 2", "each counts"]);
}

#[test]
fn the_towers_of_gpx_and_kmz_are_their_pins() {
    let lists = Lists::new();
    lists.look("right.csv --height 9").exits(0);
    let lists = Lists { right: Raster::load(&lists.scratch, "v.tif"), ..lists };
    let fixes =
        |tag: &str| String::from_iter(TOWERS.map(|[_, _, lon, lat, _]| format!(r#"<{tag} lat="{lat}" lon="{lon}"/>"#)));
    let (route, track) =
        (format!("<rte>{}</rte>", fixes("rtept")), format!("<trk><trkseg>{}</trkseg></trk>", fixes("trkpt")));
    let gpx =
        |content: String| lists.scratch.write("t.gpx", format!(r#"<gpx version="1.1" creator="gps">{content}</gpx>"#));
    for content in [fixes("wpt"), fixes("wpt") + &route + &track, route.clone() + &track] {
        gpx(content);
        lists.reads("t.gpx --height 9");
    }
    gpx(track);
    lists.look("t.gpx --height 9").exits(2).says(&["no points"]);
    lists.reads("'t.gpx|layername=track_points' --height 9");

    let [first, second] = TOWERS.map(|[_, _, lon, lat, _]| {
        format!("<Placemark><Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>")
    });
    let link = |to: &str| format!("<NetworkLink><Link><href>{to}</href></Link></NetworkLink>");
    let kml = |name: &str, content: String| {
        lists
            .scratch
            .write(name, format!(r#"<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{content}</Document></kml>"#))
    };
    kml("doc.kml", first.clone() + &link("files/index.kml"));
    kml("files/index.kml", link("./more.kml") + &link("../doc.kml"));
    kml("files/more.kml", second.clone());
    kml("files/unused.kml", second.clone());
    kml("outside.kml", first + &second + &link("elsewhere.kml"));
    lists.scratch.shell("zip -qr linked.kmz doc.kml files; zip -q outside.kmz outside.kml").exits(0);
    lists.warns("linked.kmz --height 9", &["2 towers"]);
    for file in ["outside.kml", "outside.kmz"] {
        lists.warns(&format!("{file} --height 9"), &["not followed to elsewhere.kml"]);
    }
}

#[test]
fn the_rows_of_other_surveys_stay_in_their_own_places() {
    let scratch = Scratch::new();
    Raster::hills(20, 20, 4).save(&scratch, "archive/near.tif");
    Raster { crs: "EPSG:32612", ..Raster::hills(20, 20, 5) }.save(&scratch, "archive/far.tif");
    let pipeline =
        "[input]\ndem='archive/*.tif'\nerror=0\n[cover]\nmax_height=9\ntowers=2\n[output]\nformats=['csv']\n";
    let look = "watchtower run p.toml && watchtower viewshed archive/near.tif --error 0 --from out/cover.csv -o v.tif --overwrite";
    scratch.write("p.toml", pipeline);
    scratch.shell(look).exits(0).says(&["Swept      2 towers", "2 of 4 towers are skipped"]);
    scratch.write("p.toml", format!("{pipeline}crs='EPSG:3857'\n"));
    scratch.shell(look).exits(0).says(&["it holds several surveys"]);
}

#[test]
fn a_shortest_tower_is_not_moved_in_silence() {
    let lists = Lists::new();
    lists.scratch.run("tiles dem.tif --error 0 --tile-size 8 --base anywhere -o t.csv -o t.gpkg -o t.parquet").exits(0);
    for report in ["t.csv", "t.gpkg", "t.parquet"] {
        lists.look(report).exits(0).says(&["moved to a cell's centre", "--base vertex"]);
    }
}

#[test]
fn a_parquet_column_outside_its_file_is_refused() {
    let lists = Lists::new();
    lists.scratch.run("tiles dem.tif --error 0 --tile-size 8 -o t.parquet").exits(0);
    let path = lists.scratch.path("t.parquet");
    let (whole, file) = (std::fs::read(&path).unwrap(), Parquet::open(&path));
    let look = |footer: Vec<u8>| {
        lists.scratch.write("changed.parquet", [whole.clone(), footer].concat());
        lists.look("changed.parquet")
    };
    look(file.footer(|chunk| chunk)).exits(0);
    for footer in [
        file.footer(|chunk| chunk.set_data_page_offset(-4)),
        file.footer(|chunk| chunk.set_dictionary_page_offset(Some(-4))),
        file.footer(|chunk| chunk.set_total_compressed_size(-1)),
        file.footer(|chunk| chunk.set_total_compressed_size(i64::MAX)),
    ] {
        look(footer).exits(2).says(&["changed.parquet", "a column lies outside the file"]);
    }
}
