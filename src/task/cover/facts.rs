//! The summary that `cover` prints.

use super::Cover;
use crate::solve::network::Network;
use crate::task::kind::{Fact, SCENARIO_LINES, ground_facts, share_facts};
use crate::task::links::LinkCounts;
use crate::task::sampling::wide_bracket;
use crate::task::seen::area_in_words;
use crate::task::settings::radio_in_words;
use crate::task::summary::Summary;

pub(super) fn of(options: &Cover, summary: &Summary, seconds: f64) -> Vec<Fact> {
    let Some((network, seen)) = summary.network.zip(summary.seen) else { return Vec::new() };
    let mut facts = vec![
        Fact { label: "Goal", text: goal(options, &network) },
        Fact { label: "Network", text: network.in_words() },
    ];
    facts.extend(network.targets_in_words().map(|text| Fact { label: "Targets", text }));
    facts.extend(radio_facts(options, summary, &network));
    facts.extend(ground_facts(summary));
    if network.weight.is_some() {
        let whole = if network.weight == Some(network.targets as f64) { "targets" } else { "weight" };
        facts.extend(SCENARIO_LINES.iter().zip(network.shares()).map(|(&(label, meaning), percent)| Fact {
            label,
            text: format!("{percent:.2}% of the {whole} is seen {meaning}"),
        }));
    } else {
        facts.extend(share_facts(&seen));
    }
    match network.sampled_in_words(options.aim().percent()) {
        Some(text) => facts.extend([options.sampling.fact(summary), Fact { label: "Sampled", text }]),
        None => facts.extend(wide_bracket([network.optimistic, network.guaranteed], "pass --correlation")),
    }
    facts.push(Fact { label: "Time", text: format!("{seconds:.1} s at an effort of {}", options.effort) });
    facts
}

fn radio_facts(options: &Cover, summary: &Summary, network: &Network) -> Vec<Fact> {
    let applies_to = match (options.connect, options.frequency.and(options.targets.as_ref())) {
        (None, None) => return Vec::new(),
        (Some(_), None) => "the links between towers",
        (None, Some(_)) => "the hops to the targets",
        (Some(_), Some(_)) => "the links between towers and the hops to the targets",
    };
    let links = options.connect.map(|metres| {
        let LinkCounts { optimistic, nominal, guaranteed, unsurveyed, .. } = summary.links.unwrap_or_default();
        let (count, to) = (
            optimistic + nominal + guaranteed + unsurveyed,
            if network.existing > 0 { "an existing one" } else { "the others" },
        );
        let doubt = if unsurveyed > 0 { format!(", and {unsurveyed} cross unsurveyed ground") } else { String::new() };
        let text =
            format!("{count} of up to {metres} m join each new tower to {to}; {guaranteed} are guaranteed{doubt}");
        Fact { label: "Links", text }
    });
    let but = if options.frequency.is_some() { ", but not for the ground" } else { "" };
    let radio = Fact { label: "Radio", text: format!("{}, for {applies_to}{but}", radio_in_words(options.radio())) };
    links.into_iter().chain([radio]).collect()
}

fn goal(options: &Cover, network: &Network) -> String {
    let &Cover { scenario, target_height, range, redundancy, min_angle, budget, .. } = options;
    let share = options.aim().percent().map_or("the most".into(), |percent| format!("{percent}%"));
    let (whole, heights) = match (network.targets, network.weight) {
        (0, None) => (area_in_words(network.ground), format!("with targets at {target_height} m")),
        (0, Some(_)) => {
            (format!("the weight on {}", area_in_words(network.ground)), format!("with targets at {target_height} m"))
        }
        (count, _) => (format!("{count} targets"), format!("at their own heights or else {target_height} m")),
    };
    let by = match min_angle {
        Some(degrees) => format!(" by bearings that cross at {degrees}°"),
        None if redundancy > 1 => format!(" by {redundancy} towers each"),
        None => String::new(),
    };
    let within = range.map_or(String::new(), |metres| format!(" within {metres} m"));
    let limit = budget.map_or(String::new(), |cost| format!(" for at most {cost}"));
    let outcome = if network.reached { "" } else { "; not reached" };
    let scenario = options.confidence.map_or(scenario.to_string(), |percent| format!("on {percent}% of terrains"));
    format!("{share} of {whole}{by}{within}{limit}, {scenario}, {heights}{outcome}")
}
