//! Tests that need the solver's insides. Those against the linear-program oracle are in `tests/`.

use std::sync::Arc;

use fastrand::Rng;

use super::check::Claim;
use super::planes::Planes;
use super::*;
use crate::terrain::Mesh;

fn random_grid(random: &mut Rng, void_share: f64, width: f64) -> Surface {
    loop {
        let (rows, cols) = (random.usize(2..9), random.usize(2..9));
        let low: Vec<f64> =
            (0..rows * cols).map(|_| if random.f64() < void_share { f64::NAN } else { 4.0 * random.f64() }).collect();
        let high = low.iter().map(|z| z + width * random.f64()).collect();
        if let Ok(surface) = Surface::grid(rows, cols, low, high) {
            return surface;
        }
    }
}

fn check(surface: &Surface, foot: &Foot, top: f64, terrain: &[f64]) -> Result<(), String> {
    check::check(surface, foot, [Claim::Sees { top, terrain }])
}

/// Between two claims that hold, so that neither can speak for it.
fn check_guarantee(surface: &Surface, foot: &Foot, height: f64) -> Result<(), String> {
    let safe = Claim::Sees { top: 1e6, terrain: &surface.low };
    check::check(surface, foot, [safe, Claim::SeesEveryTerrain { height }, safe])
}

fn planes_at<'a>(problem: &Problem<'a>, site: u32) -> Planes<'a> {
    Planes::new(problem.mesh, Foot::on_vertex(problem.mesh, site))
}

/// Walks the ray through every vertex, notes where it crosses the ground's edges, and returns the
/// lowest top that sees each crossing over all those before it.
fn top_by_ray_marching(surface: &Surface, foot: &Foot) -> f64 {
    let (mesh, z) = (&surface.mesh, &surface.low);
    let offset = |v: u32| [0, 1].map(|axis| mesh.point(v)[axis] - foot.at[axis]);
    let mut top = foot.interpolate(z);
    for ray in mesh.ground.iter().map(|&v| offset(v)).filter(|&ray| ray != [0.0; 2]) {
        let mut crossings = Vec::new();
        for (a, b) in mesh.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
            let [side_a, side_b] = [a, b].map(|v| ray[0] * offset(v)[1] - ray[1] * offset(v)[0]);
            if side_a * side_b <= 0.0 && side_a != side_b {
                let blend = |at_a: f64, at_b: f64| (at_a * side_b - at_b * side_a) / (side_b - side_a);
                let [along_a, along_b] = [a, b].map(|v| ray[0] * offset(v)[0] + ray[1] * offset(v)[1]);
                crossings.push((blend(along_a, along_b), blend(z[a as usize], z[b as usize])));
            }
        }
        for &(near, near_z) in crossings.iter().filter(|crossing| crossing.0 > 0.0) {
            for &(far, far_z) in crossings.iter().filter(|crossing| crossing.0 > near + 1e-9) {
                top = top.max(near_z + (near_z - far_z) * near / (far - near));
            }
        }
    }
    top
}

#[test]
fn the_planes_and_the_checker_agree_with_ray_marching() {
    let mut random = Rng::with_seed(1);
    let mut decided_by_the_rim = 0;
    for _ in 0..8000 {
        let mut surface = random_grid(&mut random, 0.25, 0.0);
        if random.bool() {
            // Flat terraces, so that only the rim can hide anything.
            let terrace = |(v, z): (usize, &f64)| z * 0.0 + (surface.mesh.points[v][0] / 3.0).floor() % 2.0;
            surface.low = surface.low.iter().enumerate().map(terrace).collect();
            surface.high = surface.low.clone();
        }
        let (mesh, z) = (&surface.mesh, &surface.low);
        // On a vertex, on an edge or inside, and often in line with two other vertices.
        let steps = [1, 2, 4, 1024][random.usize(..4)];
        let [a, b] = [0, 1].map(|_| f64::from(random.u32(..=steps)) / f64::from(steps));
        let triangle = mesh.triangles[random.usize(..mesh.triangles.len())];
        let foot = Foot::in_triangle(mesh, triangle, [a.min(b), (a - b).abs(), 1.0 - a.max(b)]);
        let (top, base) = (top_by_ray_marching(&surface, &foot), foot.interpolate(z));
        assert!((Planes::new(mesh, foot).top_needed(z).max(base) - top).abs() < 1e-9);
        assert_eq!(check(&surface, &foot, top, z), Ok(()));
        assert!(check(&surface, &foot, top - 1e-4, z).is_err());
        decided_by_the_rim += usize::from(Planes::of_triangles(mesh, foot).top_needed(z).max(base) < top - 1e-6);
    }
    assert!(decided_by_the_rim > 50, "{decided_by_the_rim}");
}

#[test]
fn the_checker_refuses_a_stray_terrain_and_a_short_guarantee() {
    let surface = Surface::grid(2, 3, [0.0, 1.0, 0.0].repeat(2), [0.0, 2.0, 0.0].repeat(2)).unwrap();
    let foot = Foot::on_vertex(&surface.mesh, 0);
    assert_eq!(check(&surface, &foot, 9.0, &[0.0, 0.9, 0.0].repeat(2)), Err("vertex 1 is outside its interval".into()));
    assert!(check(&surface, &foot, 9.0, &[0.0, f64::NAN, 0.0].repeat(2)).is_err());
    assert_eq!(check_guarantee(&surface, &foot, 4.0), Ok(()));
    assert!(check_guarantee(&surface, &foot, 3.999).is_err());
}

#[test]
fn the_checker_lets_the_ground_lift_a_tower_between_vertices_and_refuses_one_off_the_ground() {
    // At x = 0.5 the far slope's plane is at 1.5 z, and the base at 0.5 z, for a crest at z.
    let surface = Surface::grid(2, 3, [0.0, 1.0, 0.0].repeat(2), [0.0, 2.0, 0.0].repeat(2)).unwrap();
    let foot = Foot::in_triangle(&surface.mesh, [0, 1, 4], [0.5, 0.5, 0.0]);
    assert_eq!(check_guarantee(&surface, &foot, 2.0), Ok(()));
    assert!(check_guarantee(&surface, &foot, 1.999).is_err());
    let across = Foot::in_triangle(&surface.mesh, [0, 2, 4], [0.5, 0.5, 0.0]);
    for foot in [across, Foot { weights: [0.5, 0.6, -0.1], ..foot }] {
        assert_eq!(check_guarantee(&surface, &foot, 99.0), Err("the tower does not stand on the ground".into()));
    }
}

#[test]
fn an_affine_map_of_the_mesh_changes_no_height() {
    let mut random = Rng::with_seed(2);
    for _ in 0..100 {
        let surface = random_grid(&mut random, 0.0, 1.0);
        let (stretch, shear, turn) = (0.1 + 30.0 * random.f64(), 2.0 * random.f64(), 6.0 * random.f64());
        let mirror = if random.bool() { 1.0 } else { -1.0 };
        let map = |&[x, y]: &[f64; 2]| {
            let (x, y) = (stretch * x + shear * y, mirror * y);
            [x * turn.cos() - y * turn.sin() + 700.0, x * turn.sin() + y * turn.cos() - 90.0]
        };
        let mesh = Mesh::from_triangles(surface.mesh.points.iter().map(map).collect(), surface.mesh.triangles.clone());
        let mapped = Surface { mesh: Arc::new(mesh), ..surface.clone() };
        let scenarios = [Scenario::Optimistic, Scenario::Nominal, Scenario::Guaranteed];
        for (scenario, base) in scenarios.into_iter().flat_map(|each| [(each, Base::Vertex), (each, Base::Anywhere)]) {
            let options = Options { scenario, base, epsilon: 0.0, ..Options::default() };
            let [before, after] = [&surface, &mapped].map(|surface| shortest_tower(surface, &options).unwrap().height);
            assert!((before - after).abs() < 1e-6, "{scenario}: {before} became {after}");
        }
    }
}

/// The height that dense propagation proves at one site of each of many grids, and the height that HiGHS needs there, in all.
fn dense_against_highs(void_share: f64, with_rim: bool) -> [f64; 2] {
    let (mut random, mut proven, mut needed) = (Rng::with_seed(7), 0.0, 0.0);
    for _ in 0..200 {
        let (rows, cols) = (random.usize(2..22), random.usize(2..22));
        let height = |_| if random.f64() < void_share { f64::NAN } else { 1.5 * random.f64() };
        let (low, high) = (0..rows * cols).map(height).map(|z| (z, z + 1.0)).unzip();
        let Ok(surface) = Surface::grid(rows, cols, low, high) else { continue };
        let (problem, mesh) = (Problem::new(&surface), &*surface.mesh);
        let site = random.choice(&mesh.ground).copied().unwrap();
        let (planes, base) = (planes_at(&problem, site), problem.high[site as usize]);
        let least = planes.top_needed(&highs::solve(&problem, &planes).unwrap().z).max(base);
        let (mut dense, rim) =
            (dense::Dense::new(&problem, [cols, rows]), if with_rim { &planes.rim[..] } else { &[] });
        assert!(dense.refute(site, rim, least + 1e-3, 0.0).is_none());

        let mut top = base;
        for _ in 0..4 {
            let Some(proof) = dense.refute(site, rim, top + 1e-3, 0.0) else { break };
            assert!(proof.iter().all(|(plane, _)| plane.is_rim || mesh.triangles.contains(&plane.corners)));
            let higher = cut::Cut::new(&problem, Scenario::Optimistic, planes.foot.at, proof).top(site, planes.foot.at);
            assert!(top < higher && higher <= least + 1e-7, "{top}, then {higher}, of {least}");
            top = higher;
        }
        (proven, needed) = (proven + top - base, needed + least - base);
    }
    assert!(needed > 50.0, "{needed}");
    [proven, needed]
}

#[test]
fn dense_propagation_proves_nearly_all_of_a_height() {
    let [proven, needed] = dense_against_highs(0.0, false);
    assert!(proven > 0.99 * needed, "{proven} of {needed}");
}

#[test]
fn dense_propagation_proves_across_voids_what_triangles_alone_cannot() {
    let [[by_triangles, _], [proven, needed]] = [false, true].map(|with_rim| dense_against_highs(0.25, with_rim));
    assert!(by_triangles < 0.95 * needed && proven > 0.98 * needed, "{by_triangles}, then {proven}, of {needed}");
}

#[test]
fn the_matrix_reads_the_same_by_vertex_as_by_plane() {
    let mut random = Rng::with_seed(8);
    for _ in 0..200 {
        let surface = random_grid(&mut random, 0.15, 1.0);
        let site = random.choice(&surface.mesh.ground).copied().unwrap();
        let planes = Planes::new(&surface.mesh, Foot::on_vertex(&surface.mesh, site));
        let (matrix, mut sums) = (matrix::Matrix::new(&planes), vec![0.0; planes.len()]);
        for &vertex in &surface.mesh.ground {
            matrix.touching(vertex, |index, weight| sums[index as usize] += weight * surface.low[vertex as usize]);
        }
        for (index, excess) in matrix.excesses(&surface.low, 1.0).into_iter().enumerate() {
            let value = planes.get(index as u32).value(&surface.low);
            assert!((sums[index] - value).abs() < 1e-9 && excess == value - 1.0);
            assert_eq!(matrix.plane(index as u32).value(&surface.low), value);
        }
    }
}

#[test]
fn sites_come_in_the_order_of_what_all_cuts_prove() {
    let mut random = Rng::with_seed(9);
    for scenario in [Scenario::Optimistic, Scenario::Nominal, Scenario::Guaranteed].repeat(6) {
        let (rows, cols, void_share) = (random.usize(15..40), random.usize(15..40), 0.1 * f64::from(random.u8(..2)));
        let height = |_| if random.f64() < void_share { f64::NAN } else { 2.0 * random.f64() };
        let (low, high) = (0..rows * cols).map(height).map(|z| (z, z + 1.0)).unzip();
        let surface = Surface::grid(rows, cols, low, high).unwrap();
        let problem = Problem::new(&surface);
        let sites = Vec::from_iter(surface.mesh.ground.iter().copied().filter(|_| random.u8(..4) > 0));
        let mut search = Search::new(&problem, scenario, sites.clone());
        let winner = search.shortest(0.01).unwrap().foot.site();
        let (mut seen, mut last) = (vec![winner], 0.0);
        while let Some(next) = search.bounds.lowest(f64::INFINITY) {
            assert!(next.bound >= last && (next.bound - search.bounds.at(next.site)).abs() < 1e-9, "{scenario}");
            search.bounds.close(next);
            seen.push(next.site);
            last = next.bound;
        }
        // The search itself closed the few sites that it finished.
        assert!(seen.iter().all(|site| sites.contains(site)) && seen.len() + 5 > sites.len());
    }
}

#[test]
fn vector_instructions_change_no_bit() {
    let mut random = Rng::with_seed(6);
    for round in 0..60 {
        let (rows, cols, wave) = (random.usize(2..50), random.usize(2..50), 0.1 + 0.4 * random.f64());
        let height = |v: usize| match round % 3 == 0 && random.u8(..12) == 0 {
            true => f64::NAN,
            false => (wave * (v / cols) as f64).sin() * (wave * (v % cols) as f64).cos() + 0.2 * random.f64(),
        };
        let (low, high) = (0..rows * cols).map(height).map(|z| (z - 0.1, z + 0.1)).unzip();
        let surface = Surface::grid(rows, cols, low, high).unwrap();
        let [plain, wide] = [true, false].map(|is_plain| {
            crate::solve::cpu::IS_PLAIN.set(is_plain);
            format!("{:?}", shortest_tower(&surface, &Options::default()).unwrap())
        });
        assert_eq!(plain, wide);
    }
}

#[test]
fn the_highs_fallback_finds_and_proves_the_same_height() {
    let mut random = Rng::with_seed(3);
    for _ in 0..60 {
        let surface = random_grid(&mut random, 0.1, 1.0);
        let (problem, site) = (Problem::new(&surface), surface.mesh.ground[0]);
        let usual = Search::new(&problem, Scenario::Optimistic, vec![site]).shortest(0.0).unwrap();
        let mut bounds = bounds::Bounds::new(&problem, Scenario::Optimistic, vec![site]);
        let fallback = site::solve_with_highs(&problem, &planes_at(&problem, site), &mut bounds).unwrap();
        assert!((fallback.height - usual.height).abs() < 1e-6 && (bounds.at(site) - usual.height).abs() < 1e-6);
    }
}

#[test]
fn lowering_alone_often_succeeds_and_never_below_the_optimum() {
    let mut random = Rng::with_seed(4);
    let mut successes = 0;
    for _ in 0..200 {
        let surface = random_grid(&mut random, 0.1, 2.0);
        let (problem, site) = (Problem::new(&surface), surface.mesh.ground[0]);
        let least = Search::new(&problem, Scenario::Optimistic, vec![site]).shortest(0.0).unwrap().height;
        let (planes, base) = (planes_at(&problem, site), problem.high[site as usize]);
        assert!(least == 0.0 || lowering::lower(&problem, &planes, base + least - 1e-3).is_none());
        if let Some(z) = lowering::lower(&problem, &planes, base + 1.2 * least) {
            assert!(planes.top_needed(&z) <= base + 1.2 * least + 1e-8);
            successes += 1;
        }
    }
    assert!(successes > 100, "{successes}");
}

/// Wide, gentle slopes are where propagation falls short. HiGHS would hide a broken stage, so here it only judges.
#[test]
fn the_interior_point_method_finishes_gentle_slopes_without_highs() {
    let mut random = Rng::with_seed(11);
    for _ in 0..25 {
        let (size, wave, relief) = (random.usize(20..34), 0.1 + 0.3 * random.f64(), 0.3 + random.f64());
        let height = |v: usize| {
            relief * (wave * (v / size) as f64).sin() * (wave * (v % size) as f64).cos() + 0.05 * random.f64()
        };
        let (low, high) = (0..size * size).map(height).map(|z| (z - 0.1, z + 0.1)).unzip();
        let surface = Surface::grid(size, size, low, high).unwrap();
        let (problem, site) = (Problem::new(&surface), random.u32(..(size * size) as u32));
        let no_bounds = || bounds::Bounds::new(&problem, Scenario::Optimistic, vec![site]);
        let least = site::solve_with_highs(&problem, &planes_at(&problem, site), &mut no_bounds()).unwrap().height;

        let foot = Foot::on_vertex(problem.mesh, site);
        let question =
            question::Question { foot, floor: 0.0, cutoff: f64::INFINITY, allowance: 1e-6, may_leave: false };
        let mut bounds = no_bounds();
        let Some(question::Verdict::Works(found)) =
            site::SiteSolver::new(&problem).ask_without_highs(question, &mut bounds)
        else {
            panic!("it fell back to HiGHS on {size} x {size} cells");
        };
        assert!((found.height - least).abs() < 2e-6 && (bounds.at(site) - least).abs() < 2e-6);
    }
}
