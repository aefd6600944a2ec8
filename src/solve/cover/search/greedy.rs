//! Minoux's lazy greedy choice. Gains only fall, so one that is still as it was counted is the greatest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(crate) struct LazyGreedy<Gain, Item>(BinaryHeap<(Gain, Reverse<Item>)>);

impl<Gain: Ord, Item: Ord + Copy> LazyGreedy<Gain, Item> {
    pub fn new(items: impl Iterator<Item = Item>, gain: impl Fn(Item) -> Gain) -> Self {
        Self(items.map(|item| (gain(item), Reverse(item))).collect())
    }

    /// Takes out the item whose `gain` is now the greatest, and of those the first.
    pub fn take_best(&mut self, gain: impl Fn(Item) -> Gain) -> Option<(Gain, Item)> {
        loop {
            let (counted, Reverse(item)) = self.0.pop()?;
            match gain(item) {
                now if now == counted => return Some((now, item)),
                now => self.0.push((now, Reverse(item))),
            }
        }
    }
}
