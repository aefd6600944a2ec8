//! The 1.5D solvers from 10⁴ to 10⁷ vertices, against a sort.

use std::hint::black_box;
use std::time::Instant;

use watchtower::solve::Scenario;
use watchtower::solve::profile::{Base, shortest_tower};
use watchtower::terrain::Profile;

const SIZES: [usize; 4] = [10_000, 100_000, 1_000_000, 10_000_000];

/// The median time of `work`, each time on a fresh input, so that no branch is learnt by heart.
fn seconds<T>(size: usize, mut input: impl FnMut() -> T, work: impl Fn(&mut T)) -> f64 {
    let once = |_| {
        let mut input = input();
        let start = Instant::now();
        work(black_box(&mut input));
        start.elapsed().as_secs_f64()
    };
    let mut times: Vec<f64> = (0..(10_000_000 / size).clamp(3, 101)).map(once).collect();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn profile(shape: &str, size: usize, random: &mut fastrand::Rng) -> Profile {
    let vertex = |index: usize| {
        // As deep at every size, per step, so that the string bends at most vertices.
        let parabola = (index as f64 - 0.5 * size as f64 + 0.3).powi(2) * 1e-5;
        let (z, width) = match shape {
            "rough" => (10.0 * random.f64(), 2.0 * random.f64()),
            "convex" => (parabola, 0.5),
            "concave" => (-parabola, 0.5),
            _ => (3.0 * (index % 2) as f64, 1.0),
        };
        (z, z + width)
    };
    let (low, high) = (0..size).map(vertex).unzip();
    Profile::new((0..size).map(|index| index as f64).collect(), low, high).unwrap()
}

/// In bytes. A larger array is mapped afresh.
pub const MAPPED_FROM: i32 = 1 << 16;

/// glibc recycles small arrays between repeats and maps large ones afresh. This makes every size pay for fresh pages, as a single
/// call does.
pub fn take_fresh_pages() {
    // SAFETY: it only sets a threshold, and no other thread is running.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, MAPPED_FROM);
    }
}

pub fn run() {
    take_fresh_pages();
    let mut random = fastrand::Rng::with_seed(1);
    let sort = seconds(
        SIZES[2],
        || Vec::from_iter((0..SIZES[2]).map(|_| random.f64())),
        |values| values.sort_unstable_by(f64::total_cmp),
    );
    println!("An unstable sort of 10^6 random f64 takes {:.1} ms.\n", 1e3 * sort);
    println!(
        "| profile | base | 10^5 / 10^4 | 10^6 / 10^5 | 10^7 / 10^6 | 10^6 / sort |\n| --- | --- | --- | --- | --- | --- |"
    );
    for shape in ["rough", "convex", "concave", "sawtooth"] {
        for base in [Base::Vertex, Base::Anywhere] {
            let solve =
                |profile: &mut Profile| drop(black_box(shortest_tower(profile, Scenario::Optimistic, base).unwrap()));
            let [a, b, c, d] = SIZES.map(|size| seconds(size, || profile(shape, size, &mut random), solve));
            println!("| {shape} | {base} | {:.1} | {:.1} | {:.1} | {:.2} |", b / a, c / b, d / c, c / sort);
        }
    }
}
