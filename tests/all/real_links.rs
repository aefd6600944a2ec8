//! The known answers for links.

use crate::support::raster::Raster;
use crate::support::{SCENARIOS, Scratch, assert_near, json_lines, numbers, shared};

#[test]
#[ignore = "needs the real data"]
fn known_links() {
    let mut count = 0;
    for case in json_lines(shared("cases/links.jsonl")) {
        let (scratch, [dem, error]) = (Scratch::new(), ["z", "error"].map(|key| Raster::of_case(&case[key])));
        dem.save(&scratch, "dem.tif");
        error.save(&scratch, "error.tif");
        let [towers, links] =
            ["towers", "links"].map(|key| Vec::from_iter(case[key].as_array().unwrap().iter().map(numbers)));
        let tower = |own: &Vec<f64>| format!("{},{}\n", dem.centre(own[0] as usize, own[1] as usize), own[2]);
        scratch.write("towers.csv", format!("x,y,height_m\n{}", String::from_iter(towers.iter().map(tower))));
        let zone = case["frequency"].as_f64().map(|ghz| format!("--frequency {ghz} --clearance {}", case["clearance"]));
        let rows = scratch.report(&format!(
            "links dem.tif --error error.tif --curvature 0 --from towers.csv {}",
            zone.unwrap_or_default()
        ));
        assert_eq!(rows.len(), links.len());
        for (row, expected) in rows.iter().zip(links) {
            assert_eq!([row.number("from"), row.number("to")], expected[..2]);
            for (scenario, &room) in SCENARIOS.iter().zip(&expected[2..]) {
                match row.text(&format!("{scenario}_m")) {
                    "" => assert!(room.is_nan()),
                    own => assert_near(own.parse().unwrap(), room, 1e-5),
                }
            }
            count += 1;
        }
    }
    assert_eq!(count, 168);
}
