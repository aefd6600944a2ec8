//! Every figure is a ratio to a baseline of the same run. `make bench` runs all sections, and
//! `make bench ONLY="tiles profiles"` some.

mod archive;
mod clouds;
mod cover;
mod data;
mod profiles;
// The tests use more of it than the benchmarks do.
#[allow(dead_code)]
#[path = "../../tests/all/support/mod.rs"]
mod support;
mod tiles;
mod viewshed;

use std::process::Stdio;
use std::time::Instant;

use support::Scratch;

/// What one process used.
#[derive(Clone, Copy)]
struct Cost {
    wall: f64,
    cpu: f64,
    megabytes: f64,
}

/// The CPU seconds of every process that has ended so far. `time` rounds its two parts down to 10 ms, which would flatter a short run.
fn cpu_of_children() -> f64 {
    // SAFETY: the record holds only numbers, and the call only fills it.
    let usage = unsafe {
        let mut usage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage), 0);
        usage
    };
    [usage.ru_utime, usage.ru_stime].iter().map(|time| time.tv_sec as f64 + 1e-6 * time.tv_usec as f64).sum()
}

/// The fastest of `runs` runs of a shell line, each after `prepare`.
fn measure(scratch: &Scratch, runs: usize, prepare: &str, line: &str) -> Cost {
    let once = |_| {
        scratch.shell(prepare).exits(0);
        let (start, cpu_before) = (Instant::now(), cpu_of_children());
        let mut command = scratch.command(&format!("exec /usr/bin/time -o peak -f %M {line}"));
        assert!(command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success(), "{line}");
        let (wall, cpu) = (start.elapsed().as_secs_f64(), cpu_of_children() - cpu_before);
        Cost { wall, cpu, megabytes: scratch.read("peak").trim().parse::<f64>().unwrap() / 1024.0 }
    };
    (0..runs).map(once).min_by(|a, b| a.wall.total_cmp(&b.wall)).unwrap()
}

fn main() {
    let sections: [(&str, fn()); 13] = [
        ("tiles", tiles::against_highs),
        ("whole", tiles::against_a_viewshed),
        ("kinds", tiles::kinds),
        ("anywhere", tiles::anywhere),
        ("threads", tiles::threads),
        ("mosaic", tiles::mosaic),
        ("viewshed", viewshed::against_peers),
        ("ranges", viewshed::ranges),
        ("cover", cover::against_greedy),
        ("networks", cover::large),
        ("clouds", clouds::run),
        ("archive", archive::run),
        // Last, because it changes how this process allocates.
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
