//! A profile, its chosen terrain, the visibility polygon and the tower, as SVG.

use crate::solve::Scenario;
use crate::solve::profile::{Tower, visibility_polygon};
use crate::terrain::{Point, Profile};

const LEFT: f64 = 70.0;
const RIGHT: f64 = 930.0;
const TOP: f64 = 80.0;
const BOTTOM: f64 = 490.0;
/// With more vertices than this, single intervals cannot be told apart.
const MOST_BARS: usize = 200;

/// Round values between `from` and `to`, with their labels.
fn ticks(from: f64, to: f64) -> impl Iterator<Item = (f64, String)> {
    let power = 10f64.powf(((to - from) / 8.0).log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|factor| (to - from) / (factor * power) <= 8.0).unwrap_or(10.0) * power;
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let values = (0..10).map(move |index| ((from / step).ceil() + f64::from(index)) * step + 0.0);
    values.filter(move |&value| value <= to).map(move |value| (value, format!("{value:.decimals$}")))
}

/// Keeps the first, lowest, highest and last point of each column of pixels.
fn thinned(points: Vec<Point>) -> String {
    let mut text = String::new();
    for column in points.chunk_by(|a, b| a[0].floor() == b[0].floor()) {
        let by_height = |&a: &usize, &b: &usize| column[a][1].total_cmp(&column[b][1]);
        let extremes = [(0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height)];
        let kept: std::collections::BTreeSet<usize> =
            extremes.into_iter().flatten().chain([0, column.len() - 1]).collect();
        text.extend(kept.into_iter().map(|index| format!("{:.2},{:.2} ", column[index][0], column[index][1])));
    }
    text
}

pub(crate) fn svg(profile: &Profile, tower: &Tower, scenario: Scenario) -> String {
    let (x, low, high) = (profile.x(), profile.low(), profile.high());
    let terrain = profile.reorder(tower.terrain.clone());
    // P belongs to the taut string; the other scenarios have one terrain, and that has its own.
    let fixed =
        Profile::new(x.to_vec(), terrain.clone(), terrain.clone()).ok().filter(|_| scenario != Scenario::Optimistic);
    let polygon = visibility_polygon(fixed.as_ref().unwrap_or(profile));

    let (first, last) = (x[0], x[x.len() - 1]);
    let (least, most) =
        (low.iter().copied().fold(f64::INFINITY, f64::min), high.iter().copied().fold(tower.top, f64::max));
    let span = if most > least { most - least } else { 1.0 };
    let (floor, ceiling) = (least - 0.08 * span, most + 0.3 * span);
    let across = |x: f64| LEFT + 15.0 + (x - first) / (last - first) * (RIGHT - LEFT - 30.0);
    let up = |z: f64| BOTTOM - (z - floor) / (ceiling - floor) * (BOTTOM - TOP);
    let path = |z: &[f64]| x.iter().zip(z).map(|(&x, &z)| [across(x), up(z)]).collect::<Vec<_>>();

    let mut axes = String::new();
    for (value, label) in ticks(first, last) {
        let at = across(value);
        axes += &format!(
            r##"<path d="M{at:.1} {TOP}V{BOTTOM}" stroke="#eee"/><text x="{at:.1}" y="508" text-anchor="middle">{label}</text>"##
        );
    }
    for (value, label) in ticks(floor, ceiling) {
        let at = up(value);
        axes += &format!(
            r##"<path d="M{LEFT} {at:.1}H{RIGHT}" stroke="#eee"/><text x="62" y="{at:.1}" dy="4" text-anchor="end">{label}</text>"##
        );
    }
    let corridor = thinned(path(high)) + &thinned(path(low).into_iter().rev().collect());
    let bar =
        |v: usize| format!("M{0:.1} {1:.1}V{2:.1}m-3 0h6M{0:.1} {1:.1}m-3 0h6", across(x[v]), up(low[v]), up(high[v]));
    let bars: String = (0..x.len()).filter(|_| x.len() <= MOST_BARS).map(bar).collect();
    let boundary: Vec<Point> = polygon.iter().map(|&[x, z]| [across(x), up(z)]).collect();
    let sky = boundary.iter().fold(0.0, |sky: f64, point| sky.min(point[1])) - 10.0;
    let region = format!("{}{:.2},{sky:.2} {:.2},{sky:.2}", thinned(boundary), across(last), across(first));
    let (site, base, top) = (across(tower.x), up(tower.base), up(tower.top));
    let heights = tower.heights;
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 960 530" width="960" height="530" font-family="sans-serif" font-size="12">
<title>The shortest {scenario} watchtower</title>
<rect width="960" height="530" fill="#fff"/>
<text x="{LEFT}" y="28" font-size="16" font-weight="bold">The shortest {scenario} tower: {:.3} at x = {:.3}</text>
<text x="{LEFT}" y="48">At this site: optimistic {:.3}, nominal {:.3}, guaranteed {:.3}</text>
<text x="{LEFT}" y="68"><tspan fill="#667">■ intervals</tspan><tspan dx="20" fill="#2a6b33">■ chosen terrain</tspan><tspan dx="20" fill="#2b78c2">■ P, the tops that see it all</tspan><tspan dx="20" fill="#d1302b">■ tower</tspan></text>
{axes}
<clipPath id="frame"><rect x="{LEFT}" y="{TOP}" width="860" height="410"/></clipPath>
<g clip-path="url(#frame)">
<polygon id="visibility-polygon" points="{region}" fill="#2b78c2" fill-opacity="0.15" stroke="#2b78c2"/>
<g id="intervals"><polygon points="{corridor}" fill="#667" fill-opacity="0.2"/><path d="{bars}" stroke="#667" fill="none"/></g>
<polyline id="terrain" points="{}" fill="none" stroke="#2a6b33" stroke-width="2" stroke-linejoin="round"/>
<g id="tower" fill="#d1302b"><path d="M{site:.2} {base:.2}V{top:.2}" stroke="#d1302b" stroke-width="3"/><circle cx="{site:.2}" cy="{top:.2}" r="4.5"/></g>
</g>
<rect x="{LEFT}" y="{TOP}" width="860" height="410" fill="none" stroke="#999"/>
</svg>
"##,
        tower.height,
        tower.x,
        heights.optimistic,
        heights.nominal,
        heights.guaranteed,
        thinned(path(&terrain)),
    )
}
