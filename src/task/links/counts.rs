//! How the links of a report fare, in all.

use crate::content::LinkRow;
use crate::task::kind::{Fact, SCENARIO_LINES};

/// Each link is in just one of the first six.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct LinkCounts {
    /// Those that are clear on no terrain in the intervals.
    pub blocked: usize,
    /// Those that are clear on some, but not on the midpoints.
    pub optimistic: usize,
    /// Those that are clear on the midpoints, but not on every terrain.
    pub nominal: usize,
    /// Those that are clear on every terrain.
    pub guaranteed: usize,
    /// Those that nothing known is sure to block, but that cross unsurveyed ground.
    pub unsurveyed: usize,
    /// Those whose ends are in one cell, and that are not judged.
    pub in_one_cell: usize,
    /// Those that are clear on nine in ten sampled terrains, or more. `None` if none were sampled.
    pub probable: Option<usize>,
}

impl LinkCounts {
    pub(crate) fn add(&mut self, LinkRow { link, probability, .. }: &LinkRow) {
        if let Some(probability) = probability {
            *self.probable.get_or_insert(0) += usize::from(*probability >= 0.9);
        }
        *match link.class {
            None => &mut self.in_one_cell,
            Some(0) => &mut self.blocked,
            Some(_) if link.unsurveyed > 0.0 => &mut self.unsurveyed,
            Some(1) => &mut self.optimistic,
            Some(2) => &mut self.nominal,
            Some(_) => &mut self.guaranteed,
        } += 1;
    }

    pub(super) fn facts(&self) -> Vec<Fact> {
        let Self { blocked, optimistic, nominal, guaranteed, unsurveyed, in_one_cell, probable } = *self;
        let clear =
            SCENARIO_LINES.into_iter().zip([optimistic + nominal + guaranteed, nominal + guaranteed, guaranteed]);
        let mut facts = Vec::from_iter(
            clear.map(|((label, meaning), count)| Fact { label, text: format!("{count} clear {meaning}") }),
        );
        facts.push(Fact { label: "Blocked", text: format!("{blocked} on every terrain") });
        facts.extend(probable.map(|count| Fact {
            label: "Probable",
            text: format!("{count} clear on 90% of sampled terrains or more"),
        }));
        let others = [
            ("Unknown", unsurveyed, "more may be clear, but cross unsurveyed ground"),
            ("Unjudged", in_one_cell, "with both ends in one cell"),
        ];
        let others = others.into_iter().filter(|&(_, count, _)| count > 0);
        facts.extend(others.map(|(label, count, what)| Fact { label, text: format!("{count} {what}") }));
        facts
    }
}
