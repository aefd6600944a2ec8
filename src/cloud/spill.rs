//! Points on disk, found again by place, so that memory does not grow with a cloud and its order does not matter.
//!
//! Each million points is halved again and again into pages of neighbours. A page is 12 bytes a point: x, y and z as
//! little-endian `u32` ticks from the page's least corner. An R-tree in memory finds the pages. The file has no name,
//! so it goes with the process, however that ends.
//!
//! A point that was delivered twice, as in the overlap of two tiles, counts only in the first place that holds it.

use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::error::{Error, Result};
use crate::os;
use crate::parallel;
use crate::solve::gridding::{Census, Spot};
use crate::task::Progress;
use crate::terrain::Point;

/// Finer than any survey. Rounding to it makes a point the same whatever scale and offset its file has.
const TICKS_PER_METRE: f64 = 1e5;
const RUN_POINTS: usize = 1 << 20;
const PAGE_POINTS: usize = 512;

const POINT_BYTES: usize = 12;

type Ticks = [i64; 3];

struct Page {
    start: u64,
    points: usize,
    least: Ticks,
}

/// A bit for each point of a page that is a repeat.
type Repeats = [u64; PAGE_POINTS / 64];

type PlacedPage = GeomWithData<Rectangle<Point>, Page>;

pub(super) struct Spiller {
    file: File,
    folder: PathBuf,
    length: u64,
    paging: Paging,
    waiting: Vec<Ticks>,
    pages: Vec<PlacedPage>,
}

pub(super) struct Spill {
    file: File,
    folder: PathBuf,
    pages: RTree<PlacedPage>,
    /// By the start of each page that has any.
    repeats: HashMap<u64, Repeats>,
}

fn in_metres(ticks: Ticks) -> Spot {
    ticks.map(|count| count as f64 / TICKS_PER_METRE)
}

fn failed(folder: &Path, error: std::io::Error) -> Error {
    Error::output(folder, format!("{error}, in a temporary file of {POINT_BYTES} bytes a point"))
}

/// How finely points are sorted by place.
#[derive(Clone, Copy)]
pub(super) struct Paging {
    /// How many points are halved at once, and down to how many.
    run_points: usize,
    page_points: usize,
}

impl Paging {
    pub const OF_GROUND: Self = Self { run_points: RUN_POINTS, page_points: PAGE_POINTS };
    /// Other returns are many, and are only streamed past each block, so they are sorted less and in less memory.
    pub const OF_OTHERS: Self = Self { run_points: RUN_POINTS / 8, page_points: 4 * PAGE_POINTS };
}

/// Points that lie together, with their least and greatest ticks.
struct Patch<'a> {
    points: &'a [Ticks],
    bounds: [Ticks; 2],
}

fn halved(points: &mut [Ticks], page_points: usize) -> Vec<Patch<'_>> {
    let widen = |[least, most]: [Ticks; 2], point: &Ticks| {
        [[0, 1, 2].map(|axis| least[axis].min(point[axis])), [0, 1, 2].map(|axis| most[axis].max(point[axis]))]
    };
    let bounds @ [least, most] = points.iter().fold([[i64::MAX; 3], [i64::MIN; 3]], widen);
    let span = |axis: usize| most[axis] - least[axis];
    let axis = match (0..3).find(|&axis| span(axis) > u32::MAX.into()) {
        Some(too_long) => too_long,
        None if points.len() <= page_points => return vec![Patch { points, bounds }],
        None => usize::from(span(1) > span(0)),
    };
    let middle = points.len() / 2;
    points.select_nth_unstable_by_key(middle, |point| point[axis]);
    let (first, second) = points.split_at_mut(middle);
    let (mut patches, more) = rayon::join(|| halved(first, page_points), || halved(second, page_points));
    patches.extend(more);
    patches
}

impl Spiller {
    pub fn new(folder: &Path, paging: Paging) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(|error| failed(folder, error.kind().into()))?;
        Ok(Self { file, folder: folder.to_owned(), length: 0, paging, waiting: Vec::new(), pages: Vec::new() })
    }

    pub fn add(&mut self, spots: &[Spot]) -> Result<()> {
        for part in spots.chunks(self.paging.run_points / 8) {
            self.waiting.extend(part.iter().map(|spot| spot.map(|at| (at * TICKS_PER_METRE).round() as i64)));
            if self.waiting.len() >= self.paging.run_points {
                self.write_run()?;
            }
        }
        Ok(())
    }

    fn write_run(&mut self) -> Result<()> {
        let mut bytes = Vec::with_capacity(self.waiting.len() * POINT_BYTES);
        for Patch { points, bounds: [least, most] } in halved(&mut self.waiting, self.paging.page_points) {
            let page = Page { start: self.length + bytes.len() as u64, points: points.len(), least };
            let [south_west, north_east] = [least, most].map(in_metres).map(|[x, y, _]| [x, y]);
            self.pages.push(PlacedPage::new(Rectangle::from_corners(south_west, north_east), page));
            for point in points {
                bytes.extend([0, 1, 2].map(|axis| ((point[axis] - least[axis]) as u32).to_le_bytes()).as_flattened());
            }
        }
        self.waiting.clear();
        self.length += bytes.len() as u64;
        self.file.write_all(&bytes).map_err(|error| failed(&self.folder, error))
    }

    pub fn finish(mut self) -> Result<Spill> {
        if !self.waiting.is_empty() {
            self.write_run()?;
        }
        Ok(Spill { file: self.file, folder: self.folder, pages: RTree::bulk_load(self.pages), repeats: HashMap::new() })
    }
}

fn is_repeat(repeats: &Repeats, point: usize) -> bool {
    repeats[point / 64] >> (point % 64) & 1 == 1
}

impl Spill {
    pub fn is_empty(&self) -> bool {
        self.pages.size() == 0
    }
    /// Leaves out the repeats from here on, and takes a census of the rest.
    pub fn drop_repeats(&mut self, progress: Progress) -> Result<Census> {
        let (mut census, mut repeats) = (Census::default(), HashMap::new());
        for pages in Vec::from_iter(&self.pages).chunks(RUN_POINTS / PAGE_POINTS) {
            progress.check()?;
            let sorted = parallel::try_map(pages, |page| self.without_repeats(page))?;
            for (page, (spots, own)) in pages.iter().zip(sorted) {
                census.add(&spots);
                repeats.extend((spots.len() < page.data.points).then_some((page.data.start, own)));
            }
        }
        self.repeats = repeats;
        Ok(census)
    }
    /// Calls `visit` with each point's number in the page, and its place.
    fn read(&self, page: &Page, mut visit: impl FnMut(usize, Ticks)) -> Result<()> {
        let bytes = &mut vec![0; page.points * POINT_BYTES];
        os::read_exact_at(&self.file, bytes, page.start).map_err(|error| failed(&self.folder, error))?;
        for (number, point) in bytes.as_chunks::<4>().0.as_chunks::<3>().0.iter().enumerate() {
            visit(number, [0, 1, 2].map(|axis| page.least[axis] + i64::from(u32::from_le_bytes(point[axis]))));
        }
        Ok(())
    }

    fn without_repeats(&self, placed: &PlacedPage) -> Result<(Vec<Spot>, Repeats)> {
        let (page, mut own, mut repeats) = (&placed.data, Vec::with_capacity(PAGE_POINTS), Repeats::default());
        self.read(page, |number, ticks| own.push((ticks, number)))?;
        own.sort_unstable_by_key(|&([x, y, z], _)| (x, y, z));
        let mut mark = |point: usize| repeats[point / 64] |= 1 << (point % 64);
        own.windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| mark(pair[1].1));
        let [least, most] = [placed.geom().lower(), placed.geom().upper()];
        let [west_east, south_north] =
            [0, 1].map(|axis| page.least[axis]..=(most[axis] * TICKS_PER_METRE).round() as i64);
        for earlier in self.pages_in([least, most]).filter(|other| other.start < page.start) {
            self.read(earlier, |_, ticks| {
                if west_east.contains(&ticks[0]) && south_north.contains(&ticks[1]) {
                    own.get(own.partition_point(|point| point.0 < ticks))
                        .filter(|point| point.0 == ticks)
                        .inspect(|point| mark(point.1));
                }
            })?;
        }
        let kept = own.into_iter().filter(|&(_, point)| !is_repeat(&repeats, point));
        Ok((kept.map(|(ticks, _)| in_metres(ticks)).collect(), repeats))
    }

    /// Calls `visit` with every point in a box, and with some beside it.
    pub fn visit_near(&self, bounds: [Point; 2], mut visit: impl FnMut(Spot)) -> Result<()> {
        self.pages_in(bounds).try_for_each(|page| self.read(page, |_, ticks| visit(in_metres(ticks))))
    }

    fn pages_in(&self, [least, most]: [Point; 2]) -> impl Iterator<Item = &Page> {
        self.pages.locate_in_envelope_intersecting(&AABB::from_corners(least, most)).map(|placed| &placed.data)
    }

    /// The points in a box, in no set order, or `None` if there are more than `most_points`.
    pub fn within(&self, bounds @ [least, most]: [Point; 2], most_points: usize) -> Result<Option<Vec<Spot>>> {
        let mut spots = Vec::new();
        let is_inside = |spot: &Spot| (0..2).all(|axis| (least[axis]..=most[axis]).contains(&spot[axis]));
        for page in self.pages_in(bounds) {
            let repeats = self.repeats.get(&page.start).copied().unwrap_or_default();
            self.read(page, |point, ticks| {
                spots.extend(Some(in_metres(ticks)).filter(|spot| is_inside(spot) && !is_repeat(&repeats, point)))
            })?;
            if spots.len() > most_points {
                return Ok(None);
            }
        }
        Ok(Some(spots))
    }
}
