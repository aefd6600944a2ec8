//! The multiple-choice knapsack: one item from each of many menus, within one limit.

#[derive(Clone, Copy)]
pub(super) struct Item {
    /// Of the limit.
    pub uses: f64,
    /// Lower is better.
    pub score: f64,
}

/// From one item on a menu's convex hull to the next.
struct Step {
    menu: usize,
    from: usize,
    to: usize,
    gain_per_use: f64,
}

/// The positions of the items that no other beats, from the one that uses least.
fn undominated(menu: &[Item]) -> Vec<usize> {
    let (mut order, mut least) = (Vec::from_iter(0..menu.len()), f64::INFINITY);
    order.sort_by(|&a, &b| menu[a].uses.total_cmp(&menu[b].uses).then(menu[a].score.total_cmp(&menu[b].score)));
    order.retain(|&item| {
        let is_better = menu[item].score < least;
        least = least.min(menu[item].score);
        is_better
    });
    order
}

fn steps(menu: usize, items: &[Item], undominated: &[usize]) -> Vec<Step> {
    let step = |from: usize, to: usize| {
        let gain_per_use = (items[from].score - items[to].score) / (items[to].uses - items[from].uses);
        Step { menu, from, to, gain_per_use }
    };
    let mut hull: Vec<Step> = Vec::new();
    for pair in undominated.windows(2) {
        let mut last = step(pair[0], pair[1]);
        while let Some(before) = hull.pop_if(|before| before.gain_per_use < last.gain_per_use) {
            last = step(before.from, last.to);
        }
        hull.push(last);
    }
    hull
}

/// The position of an item in each menu, of which none is empty. If no choice is within the limit, the one that uses least.
///
/// It takes the steps along the hulls that gain most for their use, and so misses the best by less than one of them.
pub(super) fn choose(menus: &[Vec<Item>], limit: f64) -> Vec<usize> {
    let kept = Vec::from_iter(menus.iter().map(|menu| undominated(menu)));
    let mut chosen = Vec::from_iter(kept.iter().map(|items| items[0]));
    let mut left = limit - menus.iter().zip(&chosen).map(|(menu, &item)| menu[item].uses).sum::<f64>();
    let mut switch = |chosen: &mut [usize], menu: usize, to: usize| {
        let more = menus[menu][to].uses - menus[menu][chosen[menu]].uses;
        if more > 0.0 && more <= left {
            (chosen[menu], left) = (to, left - more);
        }
    };
    let mut all = Vec::from_iter((0..menus.len()).flat_map(|menu| steps(menu, &menus[menu], &kept[menu])));
    all.sort_by(|one, other| other.gain_per_use.total_cmp(&one.gain_per_use));
    for Step { menu, from, to, .. } in all {
        if chosen[menu] == from {
            switch(&mut chosen, menu, to);
        }
    }
    // What is left may still pay for items that are off the hulls.
    for (menu, items) in kept.iter().enumerate() {
        items.iter().for_each(|&item| switch(&mut chosen, menu, item));
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_the_limit_and_is_within_one_menus_span_of_the_best() {
        let (mut random, mut optimal) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..500 {
            let mut item = |_| Item { uses: random.u8(..20).into(), score: random.u8(..20).into() };
            let menus = Vec::from_iter((0..4).map(|_| Vec::from_iter((0..4).map(&mut item))));
            let totals = |choice: &[usize]| {
                let items = menus.iter().zip(choice).map(|(menu, &item)| menu[item]);
                items.fold([0.0; 2], |[uses, score], item| [uses + item.uses, score + item.score])
            };
            let every = Vec::from_iter((0..256).map(|code: usize| totals(&[0, 2, 4, 6].map(|bit| code >> bit & 3))));
            let limit = f64::from(random.u8(..50));
            let [uses, score] = totals(&choose(&menus, limit));
            match every.iter().filter(|own| own[0] <= limit).map(|own| own[1]).reduce(f64::min) {
                Some(best) => {
                    assert!(uses <= limit && score < best + 20.0);
                    optimal += usize::from(score == best);
                }
                None => {
                    assert!(every.iter().all(|own| own[0] >= uses));
                    optimal += 1;
                }
            }
        }
        assert!(optimal > 450, "{optimal}");
    }
}
