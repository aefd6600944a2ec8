//! The manual's commands run, print what it shows, and its links lead somewhere.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::support::Scratch;

fn pages() -> Vec<(PathBuf, String)> {
    let paths = ["README.md", "docs/**/*.md", "sample_rasters/*.md"].map(|pattern| glob::glob(pattern).unwrap());
    let read = |path: PathBuf| (path.clone(), std::fs::read_to_string(path).unwrap());
    paths.into_iter().flatten().flatten().map(read).collect()
}

/// Times differ from run to run.
fn without_times(text: &str) -> String {
    let words = Vec::from_iter(text.split_whitespace());
    let is_time = |index: usize| matches!(words.get(index + 1), Some(&"s" | &"s:"));
    Vec::from_iter((0..words.len()).filter(|&index| !is_time(index)).map(|index| words[index])).join(" ")
}

fn with_samples() -> Scratch {
    let (scratch, checkout) = (Scratch::new(), env!("CARGO_MANIFEST_DIR"));
    let copy =
        format!("cp -r '{checkout}/sample_rasters' . && mkdir pipelines && cp '{checkout}'/pipelines/*.toml pipelines");
    scratch.shell(&copy).exits(0);
    scratch
}

#[test]
fn its_commands_run_and_print_what_it_shows() {
    let mut printed = BTreeMap::new();
    for (path, page) in pages() {
        let fenced = Vec::from_iter(page.split("```").skip(1).step_by(2));
        // The steps of a guide build on each other.
        let shared = path.starts_with("docs/guides").then(with_samples);
        for (index, block) in fenced.iter().enumerate() {
            let Some(script) = block.strip_prefix("sh\n").filter(|script| script.contains("watchtower ")) else {
                continue;
            };
            let output = printed.entry(script.to_string()).or_insert_with(|| {
                let run = |scratch: &Scratch| scratch.shell(&format!("set -e\n{script}")).exits(0).stdout;
                shared.as_ref().map_or_else(|| run(&with_samples()), run)
            });
            if let Some(shown) = fenced.get(index + 1).and_then(|next| next.strip_prefix("text\n")) {
                assert_eq!(without_times(output), without_times(shown), "{}", path.display());
            }
        }
    }
    assert!(printed.len() >= 10, "{}", printed.len());
}

#[test]
fn its_links_lead_to_files_and_headings() {
    let anchor = |heading: &str| {
        let kept = heading.trim_start_matches('#').trim().chars().filter(|&c| c.is_alphanumeric() || " -".contains(c));
        String::from_iter(kept).to_lowercase().replace(' ', "-")
    };
    let mut count = 0;
    for (path, page) in pages() {
        let links = page.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.parent().unwrap_or(Path::new("")).join(file) };
            let has_heading = |page: String| page.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            let is_there =
                target.exists() && (heading.is_empty() || std::fs::read_to_string(&target).is_ok_and(has_heading));
            assert!(is_there, "{}: {link}", path.display());
            count += 1;
        }
    }
    assert!(count > 40, "{count}");
}
