//! The limits of one kind on all vertices, and how one arc's are narrowed from the arc beside it.
//!
//! Limits are on the slope of the sight line, `(z − top) / ring`, and a plane then says that the slope does not fall along a ray.
//! So floors pass outwards and ceilings inwards. A ceiling is stored negated, which makes the two alike. A vertex has a left and
//! a right neighbour on the ring that the pass comes from, and two rules can narrow it:
//!
//! - [`STRAIGHT`]: its ray crosses the edge between those two, so it takes a mean of their limits.
//! - [`ASIDE`]: the ray of the nearer one crosses its edge to a sibling on its own ring. Where the sibling's opposite limit
//!   falls short of that neighbour's, this vertex must make up for it.

use super::lanes::{LANES, LaneMask, Lanes};
use super::rings::Arc;

pub(super) const STRAIGHT: u32 = 1;
pub(super) const ASIDE: u32 = 2;

/// A slope by which two limits must cross for that to be more than rounding.
const LEAST_CONFLICT: f32 = 1e-6;

/// Per slot. A void and an unused slot are NaN, so no rule that touches one ever wins.
#[derive(Default)]
pub(super) struct Limits {
    /// At the first top.
    pub values: Vec<f32>,
    /// The change for each metre that the top rises.
    pub rates: Vec<f32>,
    /// Two bits for each pass of this kind, from the lowest: the rules that beat the limit. `ASIDE` is tried last.
    pub rules: Vec<u32>,
}

/// What is the same for all the arcs of a pass.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub number: usize,
    /// Metres by which the top has risen.
    pub rise: f32,
    /// A smaller gain, in metres, is passed over.
    pub worthwhile: f32,
}

impl Pass {
    /// Where a pass has its bits in [`Limits::rules`].
    #[inline(always)]
    pub fn shift(number: usize) -> usize {
        number / 2 * 2
    }
}

pub(super) struct Outcome {
    pub has_narrowed: bool,
    pub has_conflict: bool,
}

#[derive(Clone, Copy)]
struct Limit {
    value: Lanes,
    rate: Lanes,
}

impl Limit {
    #[inline(always)]
    fn at(self, rise: Lanes) -> Lanes {
        self.value + self.rate * rise
    }

    #[inline(always)]
    fn mixed(self, own_weight: Lanes, other: Self, weight: Lanes) -> Self {
        Self {
            value: self.value * own_weight + other.value * weight,
            rate: self.rate * own_weight + other.rate * weight,
        }
    }

    #[inline(always)]
    fn unless(self, mask: LaneMask, other: Self) -> Self {
        Self { value: mask.choose(other.value, self.value), rate: mask.choose(other.rate, self.rate) }
    }
}

impl Limits {
    /// Leaves all but the unused slots at either end to be given.
    pub fn resize(&mut self, slots: usize) {
        self.values.resize(slots, f32::NAN);
        self.values[slots - 2 * LANES..].fill(f32::NAN);
        self.rates.resize(slots, 0.0);
        self.rules.resize(slots, 0);
    }

    #[inline(always)]
    pub fn give(&mut self, slot: usize, values: Lanes, rate: f32) {
        values.store(&mut self.values, slot);
        Lanes::all(rate).store(&mut self.rates, slot);
        self.rules[slot..slot + LANES].fill(0);
    }

    #[inline(always)]
    fn load(&self, slot: usize) -> Limit {
        Limit { value: Lanes::load(&self.values, slot), rate: Lanes::load(&self.rates, slot) }
    }

    /// Narrows `arc` from the arc `from`, which is on the ring before it in the direction of the pass.
    #[inline(always)]
    pub fn narrow<const OUTWARDS: bool>(&mut self, opposite: &Self, arc: Arc, from: Arc, pass: Pass) -> Outcome {
        // Knowing this, the compiler checks each index once.
        let slots = self.values.len();
        assert!(self.rates.len() == slots && self.rules.len() == slots);
        assert!(opposite.values.len() == slots && opposite.rates.len() == slots);
        let [ring, from_ring] = [Lanes::all(arc.first.ring as f32), Lanes::all(from.first.ring as f32)];
        let (one, rise) = (Lanes::all(1.0), Lanes::all(pass.rise));
        let per_ring = one / ring;
        let worthwhile = Lanes::all(pass.worthwhile) * per_ring;
        let first_left = from.slot + arc.first.along - from.first.along - usize::from(OUTWARDS);
        let (mut narrowed, mut crossed) = (LaneMask::NONE, LaneMask::NONE);
        let mut along = Lanes::COUNTING + Lanes::all(arc.first.along as f32);
        for offset in (0..arc.len).step_by(LANES) {
            let (left, right, slot) =
                (self.load(first_left + offset), self.load(first_left + offset + 1), arc.slot + offset);
            let on_left = if OUTWARDS { along } else { ring - along };
            let on_right = ring - on_left;
            let straight = left.mixed(on_left * per_ring, right, on_right * per_ring);

            let is_left = on_left.above(on_right);
            let leverage = from_ring / (is_left.choose(on_left, on_right) + (from_ring - ring));
            let sibling = opposite.load(slot + 1).unless(is_left, opposite.load(slot - 1));
            let aside = right.unless(is_left, left).mixed(leverage, sibling, leverage - one);

            let old = self.load(slot);
            let to_beat = old.at(rise) + worthwhile;
            let by_straight = straight.at(rise).above(to_beat);
            let by_aside = aside.at(rise).above(by_straight.choose(straight.at(rise), to_beat));
            let new = old.unless(by_straight, straight).unless(by_aside, aside);
            new.value.store(&mut self.values, slot);
            new.rate.store(&mut self.rates, slot);
            for (lane, rules) in self.rules[slot..slot + LANES].iter_mut().enumerate() {
                *rules |= (by_straight.0[lane] & STRAIGHT | by_aside.0[lane] & ASIDE) << Pass::shift(pass.number);
            }
            narrowed = narrowed.or(by_straight).or(by_aside);
            crossed = crossed.or((new.at(rise) + opposite.load(slot).at(rise)).above(Lanes::all(LEAST_CONFLICT)));
            along = along + Lanes::all(LANES as f32);
        }
        Outcome { has_narrowed: narrowed.any(), has_conflict: crossed.any() }
    }
}
