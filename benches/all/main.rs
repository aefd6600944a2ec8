//! Every figure is a ratio to a baseline of the same run. `make bench` runs all sections, and
//! `make bench ONLY="tiles profiles"` some. `EARLIER=/path/to/watchtower` adds another release as a baseline.

mod archive;
mod clouds;
mod cover;
mod data;
mod links;
mod plans;
mod profiles;
mod python;
mod regions;
mod sampling;
// The tests use more of it than the benchmarks do.
#[allow(dead_code)]
#[path = "../../tests/all/support/mod.rs"]
mod support;
mod tiles;
mod viewshed;

use std::process::Stdio;

use support::Scratch;

/// What one process used.
#[derive(Clone, Copy)]
struct Cost {
    wall: f64,
    cpu: f64,
    megabytes: f64,
}

/// The fastest of `runs` runs of a shell line, each after `prepare`.
fn measure(scratch: &Scratch, runs: usize, prepare: &str, line: &str) -> Cost {
    // The shell times the line alone, and to the millisecond. `/usr/bin/time` rounds down to ten, which would flatter a short run.
    scratch.write("timed.sh", format!("TIMEFORMAT='%3R %3U %3S'\ntime {line} 2>/dev/null"));
    let once = |_| {
        scratch.shell(prepare).exits(0);
        let mut command = scratch.command("exec /usr/bin/time -f %M bash timed.sh");
        let output = command.stdout(Stdio::null()).output().unwrap();
        assert!(output.status.success(), "{line}");
        let text = String::from_utf8(output.stderr).unwrap().replace(',', ".");
        let used = Vec::from_iter(text.split_whitespace().map(|word| word.parse::<f64>().unwrap()));
        let [wall, user, system, kilobytes] = used[..] else { panic!("{text}") };
        Cost { wall, cpu: user + system, megabytes: kilobytes / 1024.0 }
    };
    (0..runs).map(once).min_by(|a, b| a.wall.total_cmp(&b.wall)).unwrap()
}

/// The same line with an earlier release in the place of this program, if `EARLIER` names one.
fn measure_earlier(scratch: &Scratch, runs: usize, line: &str) -> Option<Cost> {
    let is_named = std::env::var_os("EARLIER").is_some_and(|program| !program.is_empty());
    is_named.then(|| measure(scratch, runs, "", &line.replacen("watchtower", "\"$EARLIER\"", 1)))
}

/// Empty where there is no baseline.
fn ratio_to(baseline: Option<Cost>, ratio: impl Fn(Cost) -> f64) -> String {
    baseline.map_or(String::new(), |cost| format!("{:.2}", ratio(cost)))
}

fn main() {
    let sections: [(&str, fn()); 19] = [
        ("tiles", tiles::against_highs),
        ("whole", tiles::against_a_viewshed),
        ("kinds", tiles::kinds),
        ("anywhere", tiles::anywhere),
        ("threads", tiles::threads),
        ("mosaic", tiles::mosaic),
        ("viewshed", viewshed::against_peers),
        ("ranges", viewshed::ranges),
        ("obstacles", viewshed::past_obstacles),
        ("cover", cover::against_greedy),
        ("networks", cover::large),
        ("regions", regions::run),
        ("plans", plans::run),
        ("links", links::run),
        ("sampling", sampling::run),
        ("clouds", clouds::run),
        ("archive", archive::run),
        // Last, because they change how this process allocates.
        ("python", python::run),
        ("profiles", profiles::run),
    ];
    let chosen: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    assert!(
        chosen.iter().all(|name| sections.iter().any(|section| section.0 == name)),
        "sections: {:?}",
        sections.map(|s| s.0)
    );
    for (name, run) in sections.into_iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|c| c == name)) {
        println!("\n## {name}\n");
        run();
    }
}
