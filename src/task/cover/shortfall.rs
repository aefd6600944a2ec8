//! Why a network is less than was asked for, in words.

use super::Cover;
use crate::solve::cover::Shortfall;
use crate::solve::network::{Network, USEFUL_ANGLE, Verdict};
use crate::task::seen::area_in_words;

/// Towers stand together if their bearings cross on less than this part of what they see.
const LEAST_CROSSED: f64 = 2.0 / 3.0;

pub(super) fn warnings(options: &Cover, network: &Network, verdict: &Verdict) -> impl Iterator<Item = String> {
    let seen = network.shares()[options.scenario.position()];
    let unsure = options.confidence.zip(network.confidence).filter(|_| !network.reached).map(|(asked, attained)| {
        let (percent, taller) = (options.aim().percent().unwrap_or_default(), options.height_flag());
        let cause = match verdict.shortfall.and_then(|_| cause(options, network, verdict)) {
            Some(cause) => cause,
            None if options.towers.is_some() => "that is what --existing sees".into(),
            None => format!("lower --coverage or --confidence, or raise {taller} or --target-height"),
        };
        format!("{percent}% is reached on only {attained:.1}% of the terrains, and not {asked}%: {cause}")
    });
    let unmet = cause(options, network, verdict).filter(|_| options.confidence.is_none()).map(|cause| {
        match options.aim().percent().filter(|_| !network.reached) {
            Some(percent) => format!("{percent}% cannot be reached, only {seen:.2}%: {cause}"),
            None if network.towers == 0 => format!("no tower is placed: {cause}"),
            None if options.budget.is_some() => format!("less than --budget is spent: {cause}"),
            None => format!("fewer than --towers are placed: {cause}"),
        }
    });
    let crossed = verdict.crossed.filter(|&crossed| options.spacing.is_none() && crossed < LEAST_CROSSED * seen);
    let huddled = crossed.map(|crossed| {
        format!(
            "the towers of --redundancy stand together or in line: {seen:.2}% is seen by {}, but their bearings cross at \
             {USEFUL_ANGLE}° on only {crossed:.2}%; to locate what is seen, pass --min-angle {USEFUL_ANGLE}, or keep them apart with --spacing",
            options.redundancy
        )
    });
    unmet.or(unsure).into_iter().chain(huddled)
}

fn cause(options: &Cover, network: &Network, verdict: &Verdict) -> Option<String> {
    let &Cover { towers, budget, spacing, min_angle, .. } = options;
    let (taller, binding) = (options.height_flag(), binding(&verdict.binding));
    if towers == Some(0) {
        return (!network.reached).then(|| "that is what --existing sees; for new towers, drop --towers 0".into());
    }
    let Some(cheapest) = verdict.cheapest else {
        let is_needed = !network.reached || network.shares()[options.scenario.position()] < 100.0;
        return is_needed.then(|| format!("no site is allowed; {}", binding.unwrap_or("allow more --sites".into())));
    };
    if let Some(budget) = budget.filter(|&budget| budget < cheapest && network.towers == 0) {
        return Some(format!(
            "--budget {budget} buys none, since the cheapest mast with its site costs {cheapest}; raise it"
        ));
    }
    let Some(shortfall) = verdict.shortfall else { return binding };
    Some(match shortfall {
        Shortfall::Uncoverable { weight, is_exact } => {
            let (about, percent) = (if is_exact { "" } else { "about " }, verdict.unit_share * weight as f64);
            let whole = match network.weight {
                Some(_) if network.targets > 0 => "targets' weight".into(),
                Some(_) => "weight".into(),
                None => format!("ground ({})", area_in_words(percent / 100.0 * network.ground)),
            };
            let by = match options.aim().need() {
                1 => "no allowed site".into(),
                need => format!("fewer than {need} allowed sites"),
            };
            let rule = binding.map_or(String::new(), |binding| binding + ", or ");
            format!(
                "{about}{percent:.2}% of the {whole} is seen from {by}; {rule}raise {taller}, --target-height or --range"
            )
        }
        Shortfall::Rules => {
            let rules = spacing.map(|metres| format!("--spacing {metres}")).into_iter();
            let rules = Vec::from_iter(rules.chain(min_angle.map(|degrees| format!("--min-angle {degrees}"))));
            match &rules[..] {
                [] => format!(
                    "a cell carries one mast, and too few sites see the rest; allow more --sites, or raise {taller}"
                ),
                [rule] => format!(
                    "{rule} binds, since no better network was found that keeps it; lower it, or allow more sites"
                ),
                _ => format!(
                    "{} bind, since no better network was found that keeps both; lower one",
                    rules.join(" and ")
                ),
            }
        }
        Shortfall::Links => {
            let (metres, to) = (
                options.connect.unwrap_or_default(),
                if network.existing > 0 { "an existing one" } else { "each other" },
            );
            format!(
                "--connect {metres} binds, since no better network was found whose towers all reach {to}; this one is \
                 connected, and for more raise --connect or {taller}, or allow more sites"
            )
        }
        Shortfall::TooFewTowers => match budget {
            Some(budget) => format!("--budget {budget} binds; raise it, or drop it to find what that share costs"),
            None => {
                let (towers, height) = (towers.unwrap_or_default(), network.height);
                format!(
                    "no {towers} towers of up to {height} m were found that see more; raise --towers, {taller} or --range"
                )
            }
        },
        Shortfall::TooManyTowers => {
            let remedy = format!("raise --target-height or {taller}, or coarsen the survey with --resolution");
            format!("the views of more than {} towers cannot be held in memory; {remedy}", network.towers)
        }
    })
}

/// The flags come from the most binding.
fn binding(flags: &[String]) -> Option<String> {
    let remedy = match flags.first()?.as_str() {
        "--sites" => "allow more --sites",
        "--exclude" => "exclude less land",
        "--near" => "raise --within",
        "--max-slope" => "raise --max-slope",
        "--spacing" => "lower --spacing",
        _ => "give more cells a cost",
    };
    Some(match flags {
        [only] => format!("{only} binds, so {remedy}"),
        _ => format!("{} bind, the first most, so {remedy}", flags.join(" and ")),
    })
}
