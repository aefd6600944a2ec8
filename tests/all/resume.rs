//! Kills, signals, locks and damage: the next run always gives the undisturbed report.

use std::process::{Child, Stdio};
use std::time::Duration;

use crate::support::Scratch;
use crate::support::raster::Raster;

const BLOCKS: usize = 196;

/// A pipeline of many blocks, and the report that it gives undisturbed. Its cache is empty.
fn long_run() -> (Scratch, String) {
    let scratch = Scratch::new();
    Raster::hills(1793, 1793, 1).save(&scratch, "dem.tif");
    scratch.write(
        "p.toml",
        "threads = 2\n[input]\ndem = \"dem.tif\"\nerror = 2\n[tiles]\ntile_size = 16\n[output]\nformats = [\"csv\"]\n",
    );
    scratch.run("run p.toml").exits(0).says(&[&format!("{BLOCKS} of {BLOCKS} blocks")]);
    scratch.shell("rm -r out/.cache").exits(0);
    let report = scratch.read("out/towers.csv");
    (scratch, report)
}

fn saved_blocks(scratch: &Scratch) -> Vec<std::path::PathBuf> {
    scratch.files("out/.cache/v1/work").into_iter().filter(|path| !path.ends_with("plan")).collect()
}

fn signal(child: &Child, signal: i32) {
    // SAFETY: the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

/// Starts a run and freezes it as soon as `is_far_enough`.
pub fn frozen(scratch: &Scratch, args: &str, is_far_enough: impl Fn() -> bool) -> Child {
    let mut child = scratch
        .command(&format!("exec watchtower {args}"))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // It runs only in short bursts, so a busy machine cannot let it finish unseen.
    loop {
        signal(&child, libc::SIGSTOP);
        if is_far_enough() {
            return child;
        }
        assert!(child.try_wait().unwrap().is_none(), "it ended first");
        signal(&child, libc::SIGCONT);
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn kills_lose_only_the_blocks_under_way_and_never_the_last_report() {
    let (scratch, report) = long_run();
    for blocks in [1, 9, 20] {
        let mut child = frozen(&scratch, "run p.toml", || saved_blocks(&scratch).len() >= blocks);
        child.kill().unwrap();
        assert_eq!(child.wait().unwrap().code(), None);
        assert_eq!(scratch.read("out/towers.csv"), report);
    }
    let left = BLOCKS - saved_blocks(&scratch).len();
    scratch.run("run p.toml").exits(0).says(&[&format!(" {left} of {BLOCKS} blocks")]);
    assert_eq!(scratch.read("out/towers.csv"), report);

    // And while the report is being written.
    let is_writing = || scratch.files("out").iter().any(|path| path.to_string_lossy().contains(".watchtower-staging"));
    scratch.shell("touch out/towers.csv").exits(0);
    let mut child = frozen(&scratch, "run p.toml", is_writing);
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(scratch.read("out/towers.csv"), report);
    scratch.run("run p.toml").exits(0);
    assert!(!is_writing() && scratch.read("out/towers.csv") == report);
}

#[test]
fn a_live_run_excludes_others_and_stops_on_a_signal() {
    let (scratch, report) = long_run();
    for (stop, args) in [(libc::SIGINT, "run p.toml"), (libc::SIGTERM, "run p.toml --shard 0/2")] {
        let before = saved_blocks(&scratch).len();
        let mut child = frozen(&scratch, args, || saved_blocks(&scratch).len() > before);
        for other in ["run p.toml", "merge p.toml", "run p.toml --shard 0/2"] {
            scratch.run(other).exits(2).says(&["already running"]);
        }
        [stop, libc::SIGCONT].into_iter().for_each(|each| signal(&child, each));
        assert_eq!(child.wait().unwrap().code(), Some(128 + stop));
    }
    assert!(saved_blocks(&scratch).len() < BLOCKS / 2);
    scratch.run("run p.toml").exits(0);
    assert_eq!(scratch.read("out/towers.csv"), report);

    let before = scratch.files("");
    let mut child = frozen(&scratch, "tiles dem.tif --error 2 --tile-size 16 -o t.csv", || scratch.files("") != before);
    [libc::SIGINT, libc::SIGCONT].into_iter().for_each(|each| signal(&child, each));
    assert_eq!((child.wait().unwrap().code(), scratch.files("")), (Some(130), before));
}

#[test]
fn damaged_cache_entries_are_recomputed() {
    let (scratch, report) = long_run();
    scratch.run("run p.toml").exits(0);
    let blocks = saved_blocks(&scratch);
    let text = std::fs::read_to_string(&blocks[0]).unwrap();
    for (block, damaged) in
        blocks.iter().zip([text.replacen("\"height\":", "\"height\":1", 1), text[..200].into(), String::new(), text])
    {
        std::fs::write(block, damaged).unwrap();
    }
    scratch.shell("rm out/towers.csv; watchtower run p.toml").exits(0).says(&[&format!(" 4 of {BLOCKS} blocks")]);
    assert_eq!(scratch.read("out/towers.csv"), report);
    scratch.files("out").iter().for_each(|file| std::fs::write(file, b"\xff junk").unwrap());
    scratch.run("run p.toml").exits(0);
    assert_eq!(scratch.read("out/towers.csv"), report);
}

#[test]
fn no_block_is_kept_from_a_file_that_changed_while_it_was_read() {
    let (scratch, report) = long_run();
    Raster::hills(1793, 1793, 2).save(&scratch, "new.tif");
    let sidecar = r#"<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>"#;
    scratch.write("sidecar", sidecar);
    for (change, undo) in [
        ("cp dem.tif old.tif; cp new.tif dem.tif", "cp old.tif dem.tif"),
        ("cp sidecar dem.tif.aux.xml", "rm dem.tif.aux.xml"),
    ] {
        let before = saved_blocks(&scratch).len();
        let mut child = frozen(&scratch, "run p.toml", || saved_blocks(&scratch).len() > before);
        let saved = saved_blocks(&scratch).len();
        scratch.shell(change).exits(0);
        signal(&child, libc::SIGCONT);
        assert_eq!(child.wait().unwrap().code(), Some(2));
        // Each of the two threads may have been about to save a block that it had read before.
        assert!((saved..=saved + 2).contains(&saved_blocks(&scratch).len()));
        assert!(scratch.read("out/manifest.json").contains("changed while they were read"));
        scratch.shell(undo).exits(0);
    }
    let left = BLOCKS - saved_blocks(&scratch).len();
    scratch.shell("rm out/towers.csv; watchtower run p.toml").exits(0).says(&[&format!(" {left} of {BLOCKS} blocks")]);
    assert_eq!(scratch.read("out/towers.csv"), report);
}
