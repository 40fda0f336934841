//! A model in plain words.

use anomalon_core::Span;
use anomalon_support::Rounded;

/// Spans with names, in days: as a rate, and as a cycle.
const NAMED: [(f64, &str, &str); 5] = [
    (1.0 / 24.0, "an hour", "an hourly"),
    (1.0, "a day", "a daily"),
    (7.0, "a week", "a weekly"),
    (30.436_875, "a month", "a monthly"),
    (365.2425, "a year", "a yearly"),
];

/// How a series' level moves.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Drift {
    None,
    RandomWalk,
    /// It is at `level`, and changes by `slope` in a row.
    Trend {
        level: f64,
        slope: f64,
    },
}

/// A level with this `drift` and these `periods`, in a series whose rows are `step` apart.
pub(crate) fn model(drift: Drift, periods: &[f64], step: Option<Span>) -> String {
    let level = match drift {
        Drift::None => "no steady trend".to_owned(),
        Drift::RandomWalk => "wandering like a random walk".to_owned(),
        Drift::Trend { level, slope } => trend(level, slope, step),
    };
    let name = |&period: &f64| {
        let days = step.map(|step| period * step.ratio(Span::DAY))?;
        NAMED.iter().find(|own| (days / own.0 - 1.0).abs() < 0.002).map(|own| own.2)
    };
    let named: Vec<&str> = periods.iter().filter_map(name).collect();
    let others = periods.iter().filter(|period| name(period).is_none());
    let cycles: Vec<String> = (!named.is_empty())
        .then(|| format!("{} cycle", listed(&named)))
        .into_iter()
        .chain(others.map(|&period| format!("a cycle of {}", length(period, step))))
        .collect();
    if cycles.is_empty() { level } else { format!("{level}, with {}", listed(&cycles)) }
}

fn trend(level: f64, slope: f64, step: Option<Span>) -> String {
    let units =
        step.into_iter().flat_map(|step| NAMED.map(|own| (own.0 * Span::DAY.ratio(step), own.1)));
    // A rate is given for the shortest span that has ten rows.
    let long_enough = units.clone().find(|own| own.0 >= 10.0);
    let (rows, unit) = long_enough.or(units.last()).unwrap_or((100.0, "in 100 rows"));
    let (verb, change) = (if slope > 0.0 { "growing" } else { "falling" }, (slope * rows).abs());
    match change / level {
        share @ 0.001..1.0 => format!("{verb} {}% {unit}", Rounded::new(100.0 * share, 2)),
        _ => format!("{verb} by {} {unit}", Rounded::new(change, 2)),
    }
}

/// So many `slots` as a time, or as rows if there is no `step`.
pub(crate) fn length(slots: f64, step: Option<Span>) -> String {
    match step {
        Some(step) => step.times(slots).to_string(),
        None if slots == 1.0 => "1 row".to_owned(),
        None => format!("{} rows", (slots * 10.0).round() / 10.0),
    }
}

/// From `least` to `most` slots, with a unit that they share said once.
pub(crate) fn lengths(least: f64, most: f64, step: Option<Span>) -> String {
    let (least, most) = (length(least, step), length(most, step));
    match (least.split_once(' '), most.split_once(' ')) {
        _ if least == most => most,
        (Some((number, unit)), Some((_, other))) if unit == other && !unit.contains(' ') => {
            format!("{number} to {most}")
        }
        _ => format!("{least} to {most}"),
    }
}

pub(crate) fn listed(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_model_is_said_in_the_units_of_its_step() {
        let (day, growth) = (Some(Span::DAY), Drift::Trend { level: 1000.0, slope: 1.3 });
        assert_eq!(
            model(growth, &[7.0, 365.2425], day),
            "growing 4% a month, with a weekly and a yearly cycle"
        );
        assert_eq!(
            model(growth, &[12.5], None),
            "growing 13% in 100 rows, with a cycle of 12.5 rows"
        );
        let debt = Drift::Trend { level: -50.0, slope: -2.0 };
        assert_eq!(model(debt, &[], day), "falling by 61 a month");
        let minute = Some(Span::from_seconds(60));
        assert_eq!(lengths(14.0, 22.0, minute), "14 to 22 min");
        assert_eq!(lengths(55.0, 65.0, minute), "55 min to 1 h 5 min");
    }
}
