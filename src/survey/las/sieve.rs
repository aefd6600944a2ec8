//! Picks the ground out of a file's points, and counts what is left and why.

use std::collections::BTreeSet;

use las::PointData;

use super::Cloud;
use super::header::Header;
use crate::error::{Error, Result};
use crate::solve::gridding::Spot;

/// Low and high.
pub(super) const NOISE: [u8; 2] = [7, 18];
/// A guard wire, a conductor and their connector, which hide nothing.
const WIRES: [u8; 3] = [13, 14, 16];
/// About so many first returns are kept, to tell how much of the ground is under something.
const SAMPLED: u64 = 50_000;
/// Classes that LAS gives to ground, and some surveys to other things: in Germany 20 is what is not ground.
const MAYBE_GROUND: [(u8, &str); 4] =
    [(8, "model key-points"), (10, "rail"), (11, "road surface"), (20, "ignored ground")];
/// In metres. Ground that is normalised lies this near to 0.
const NEAR_ZERO: f64 = 0.5;
/// More points than this outside the header's bounds are no mere strays.
const MOST_OUTLIERS: u64 = 10;
/// In the file's steps. Some writers take the bounds before they round the points.
const BOUNDS_SLACK: f64 = 2.0;

/// What is taken of a batch of points, in metres.
#[derive(Default)]
pub(crate) struct Returns {
    pub ground: Vec<Spot>,
    /// Those that may be of obstacles, if they are asked for.
    pub others: Vec<Spot>,
    /// With them, the ground points that were not their pulses' first returns.
    pub shaded: Vec<Spot>,
    /// An even sample of the first returns of both kinds.
    pub sample: Vec<Spot>,
    /// How many points they were among.
    pub among: u64,
}

pub(super) struct Sieve {
    takes_others: bool,
    /// A return is sampled if its hash is below this.
    sampled_below: u64,
    /// The bits of a record's byte 14 that hold its return's number.
    return_bits: u8,
    is_wanted: [bool; 256],
    /// The byte of a record that marks it as withheld, and the bit.
    withheld: (usize, u8),
    bounds: [Spot; 2],
    metres: [f64; 3],
}

pub(super) struct Sifted {
    pub taken: u64,
    /// Of those.
    near_zero: u64,
    /// Of the points that are not withheld.
    by_class: [u64; 256],
    withheld: u64,
    /// Points outside the header's bounds.
    outliers: u64,
    first_outlier: Option<Spot>,
}

impl Sieve {
    pub fn new(header: &Header, cloud: &Cloud, takes_others: bool) -> Self {
        let (classes, metres) = (&cloud.classes, cloud.frame.metres);
        let las::Vector { x, y, z } = header.transforms;
        let slack = [x, y, z].map(|transform| BOUNDS_SLACK * transform.scale.abs());
        let [least, most] = header.bounds;
        Self {
            takes_others,
            sampled_below: (u64::MAX / cloud.points().max(1)).saturating_mul(SAMPLED),
            return_bits: if header.format.is_extended { 0b1111 } else { 0b111 },
            is_wanted: std::array::from_fn(|class| classes.contains(&(class as u8))),
            // `las` gives this flag only by parsing the whole record, which takes longer than all the rest here.
            withheld: (15, if header.format.is_extended { 1 << 2 } else { 1 << 7 }),
            bounds: [[0, 1, 2].map(|axis| least[axis] - slack[axis]), [0, 1, 2].map(|axis| most[axis] + slack[axis])],
            metres,
        }
    }

    pub fn sift(&self, batch: &PointData, sifted: &mut Sifted) -> Returns {
        let mut taken =
            Returns { ground: Vec::with_capacity(batch.len()), among: batch.len() as u64, ..Returns::default() };
        let [least, most] = self.bounds;
        let places = batch.x().zip(batch.y()).zip(batch.z()).map(|((x, y), z)| [x, y, z]);
        let records = batch.raw_bytes().chunks_exact(batch.record_len());
        for ((place, class), record) in places.zip(batch.classification().map(usize::from)).zip(records) {
            if record[self.withheld.0] & self.withheld.1 != 0 {
                sifted.withheld += 1;
            } else if (0..3).any(|axis| !(least[axis]..=most[axis]).contains(&place[axis])) {
                sifted.outliers += 1;
                sifted.first_outlier.get_or_insert(place);
            } else {
                sifted.by_class[class] += 1;
                let spot = [0, 1, 2].map(|axis| place[axis] * self.metres[axis]);
                let is_first = record[14] & self.return_bits <= 1;
                if self.is_wanted[class] {
                    taken.ground.push(spot);
                    taken.shaded.extend((self.takes_others && !is_first).then_some(spot));
                } else if NOISE.contains(&(class as u8)) || WIRES.contains(&(class as u8)) {
                    continue;
                } else if self.takes_others {
                    taken.others.push(spot);
                }
                if is_first && hash(spot) < self.sampled_below {
                    taken.sample.push(spot);
                }
            }
        }
        sifted.taken += taken.ground.len() as u64;
        sifted.near_zero += taken.ground.iter().filter(|spot| spot[2].abs() < NEAR_ZERO).count() as u64;
        taken
    }
}

/// Of a place to the centimetre, so that a sample depends on neither the points' order nor their files.
fn hash([x, y, _]: Spot) -> u64 {
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    let mix = |bits: u64| (bits ^ bits >> 32).wrapping_mul(MIXER);
    let [east, north] = [x, y].map(|metres| (100.0 * metres + 0.123) as i64 as u64);
    mix(mix(east).wrapping_add(north))
}

impl Default for Sifted {
    fn default() -> Self {
        Self { taken: 0, near_zero: 0, by_class: [0; 256], withheld: 0, outliers: 0, first_outlier: None }
    }
}

fn listed(classes: &BTreeSet<u8>) -> String {
    Vec::from_iter(classes.iter().map(u8::to_string)).join(",")
}

impl Sifted {
    pub fn add(&mut self, other: &Self) {
        self.by_class.iter_mut().zip(other.by_class).for_each(|(own, others)| *own += others);
        self.taken += other.taken;
        self.near_zero += other.near_zero;
        self.withheld += other.withheld;
    }

    pub fn of_normalising(&self) -> Option<String> {
        (100 * self.near_zero >= 99 * self.taken).then(|| format!(
        "its ground lies within {NEAR_ZERO} m of 0 throughout, so its heights look normalised, and it is planned on as flat \
         land; give the cloud as it was before normalising"
    ))
    }

    /// For a cloud of which `classes` were taken unasked.
    pub fn of_other_ground(&self, classes: &BTreeSet<u8>) -> Option<String> {
        let others = Vec::from_iter(MAYBE_GROUND.into_iter().filter(|&(class, _)| self.has_class(class)));
        let counts = others
            .iter()
            .map(|&(class, name)| format!("{} points of class {class} ({name})", self.by_class[usize::from(class)]));
        let all = BTreeSet::from_iter(classes.iter().copied().chain(others.iter().map(|&(class, _)| class)));
        (!others.is_empty()).then(|| format!(
        "{} are left out, though LAS counts them as ground; if they are, pass --classes {}, and if not, --classes {}",
        Vec::from_iter(counts).join(" and "), listed(&all), listed(classes)
    ))
    }

    pub fn has_class(&self, class: u8) -> bool {
        self.by_class[usize::from(class)] > 0
    }

    fn outliers_in_words(&self) -> Option<String> {
        let [x, y, z] = self.first_outlier?;
        Some(format!(
            "{} of its points lie outside its header's bounds, the first at {x:.2}, {y:.2}, {z:.2}",
            self.outliers
        ))
    }

    pub fn check_bounds(&self, header: &Header) -> Result<()> {
        let remedy = "it is damaged, so copy it again; or its header is out of date, so mend it with lasinfo -repair or pdal translate";
        // Damage to compressed points spoils the rest of their chunk, and many of those stay inside the bounds.
        let most = if header.format.is_compressed { 1 } else { MOST_OUTLIERS };
        let cause = self.outliers_in_words().filter(|_| self.outliers > most);
        cause.map_or(Ok(()), |cause| Err(Error::input(&header.path, format!("{cause}: {remedy}"))))
    }

    pub fn of_outliers(&self, header: &Header) -> Option<String> {
        let fact = self.outliers_in_words()?;
        Some(format!("{}: {fact}; they are strays or damage, and are left out", header.path.display()))
    }

    pub fn why_no_ground(&self, classes: &BTreeSet<u8>) -> String {
        let held = self.by_class.iter().enumerate().filter(|(_, count)| **count > 0);
        let mut held = Vec::from_iter(held.map(|(class, count)| format!("{count} in class {class}")));
        held.extend((self.withheld > 0).then(|| format!("{} withheld", self.withheld)));
        format!(
            "it has no ground points in the classes {}, but {}; classify the ground first, as with PDAL's filters.smrf, \
             or name the classes that are ground with --classes",
            listed(classes),
            held.join(", ")
        )
    }
}
