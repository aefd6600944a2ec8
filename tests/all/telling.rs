//! What the user is told, and when.

use std::sync::Mutex;

use watchtower::solve::Scenario;
use watchtower::{Cover, Error, Input, Job, Observer, Task, Uncertainty, Viewshed};

use crate::support::Scratch;
use crate::support::raster::Raster;

/// Stops a job at its first warning.
#[derive(Default)]
struct Impatient(Mutex<Vec<String>>);

impl Observer for Impatient {
    fn warning(&self, message: &str) {
        self.0.lock().unwrap().push(message.into());
    }

    fn is_cancelled(&self) -> bool {
        !self.0.lock().unwrap().is_empty()
    }
}

#[test]
fn a_low_target_is_warned_of_before_any_sweep_with_a_height_that_cures_it() {
    let scratch = Scratch::new();
    Raster::hills(20, 20, 1).save(&scratch, "dem.tif");
    let (mut input, mut cover, mut viewshed) =
        (Input::new(scratch.path("dem.tif")), Cover::default(), Viewshed::default());
    input.error = Some(Uncertainty::Metres(5.2));
    (cover.max_height, cover.scenario, cover.target_height) = (Some(9.0), Scenario::Guaranteed, 2.0);
    (viewshed.at, viewshed.height) = (vec![[500_055.0, 3_999_965.0]], Some(9.0));
    for task in [Task::Cover(cover), Task::Viewshed(viewshed)] {
        let observer = Impatient::default();
        let outcome = Job::new(input.clone(), task, [scratch.path("seen.tif")]).run(&observer);
        assert!(matches!(outcome, Err(Error::Cancelled)), "{outcome:?}");
        assert!(observer.0.lock().unwrap()[0].contains("raise it to 11 or more"));
    }
    let cured = "viewshed dem.tif --error 5.2 --at 500055,3999965 --height 9 --target-height 11 -o v.tif";
    assert_eq!(scratch.run(cured).exits(0).stderr, "");
}

#[test]
fn a_count_of_towers_is_held_to_the_limit() {
    let scratch = Scratch::new();
    Raster::hills(120, 120, 1).save(&scratch, "dem.tif");
    let plan = "cover dem.tif --error 0 --max-height 9 --range 5 --effort 0 -o c.csv --towers";
    for towers in ["100000", "100000 --coverage 99"] {
        scratch.refuses(&format!("{plan} {towers}"), &["limit is 10000", "--towers"]);
    }
    scratch.run(&format!("{plan} 3")).exits(0).says(&["3 towers"]);
}

#[test]
fn a_pipelines_summary_gives_the_range_of_heights_and_the_goals_that_were_missed() {
    let scratch = Scratch::new();
    Raster::hills(20, 20, 1).save(&scratch, "archive/hills.tif");
    Raster::hills(20, 20, 1).map(|_, _, z| z / 20.0).save(&scratch, "archive/plain.tif");
    let pipeline =
        |keys: &str| format!("[input]\ndem='archive/*.tif'\nerror=0\n[cover]\n{keys}\n[output]\nformats=['csv']\n");
    scratch.write("p.toml", pipeline("towers=1\ncoverage=90\neffort=0"));
    let run = scratch.run("run p.toml").exits(0);
    let [tall, short] = [0, 1].map(|row| scratch.csv("out/cover.csv")[row].number("height_m"));
    assert!(!run.says(&[&format!("2 towers of {short} to {tall} m")]).stdout.contains("not reached"));
    scratch.write("p.toml", pipeline(&format!("towers=1\ncoverage=90\neffort=0\nmax_height={}", 2.0 * short)));
    for state in ["2 solved", "2 cached"] {
        scratch.run("run p.toml").exits(0).says(&[state, "not reached in hills;"]);
    }
}
