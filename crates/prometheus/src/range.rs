//! Prometheus' `query_range`.

use std::ops::RangeInclusive;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::{Endpoint, Error, Labels};

/// The most steps that Prometheus gives in one answer.
pub const MOST_STEPS: usize = 11_000;
/// VictoriaMetrics alone sends this header. By default it holds back this many seconds.
const VICTORIA_METRICS: (&str, u32) = ("X-Server-Hostname", 30);

/// One series of an answer.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RangeSeries {
    /// Its labels.
    pub labels: Labels,
    /// Its value at each step, NaN where it has none.
    pub values: Vec<f64>,
}

/// All that a server says of a range.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RangeAnswer {
    /// The series of numbers.
    pub series: Vec<RangeSeries>,
    /// How many others had only native histograms.
    pub histograms: usize,
    /// The server's warning, if the answer may lack some of the data.
    pub partial: Option<String>,
    /// For how many seconds before now the server makes values up or leaves them out.
    pub held_back: u32,
}

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    data: Data<'a>,
    #[serde(default)]
    warnings: Option<Vec<String>>,
    #[serde(default, rename = "isPartial")]
    is_partial: bool,
}

#[derive(Deserialize)]
struct Data<'a> {
    /// Old Cortex gives `null` for no series.
    #[serde(borrow, deserialize_with = "Option::deserialize")]
    result: Option<Vec<Listed<'a>>>,
}

#[derive(Deserialize)]
struct Listed<'a> {
    metric: Option<Labels>,
    /// A native histogram has none.
    #[serde(borrow, default)]
    values: Option<Vec<(f64, &'a str)>>,
    histograms: Option<IgnoredAny>,
}

impl Endpoint {
    /// What `query` gives every `step` seconds over `times`, in seconds since 1970.
    ///
    /// # Errors
    ///
    /// [`Error::TooMuch`] for more than [`MOST_STEPS`] steps or too large an answer, [`Error::Unavailable`] if
    /// asking again may succeed, and otherwise [`Error::Unevaluable`] or [`Error::Refused`].
    pub fn ask_range(
        &self,
        query: &str,
        times: RangeInclusive<i64>,
        step: u32,
    ) -> Result<RangeAnswer, Error> {
        let (start, end, step) = (*times.start(), *times.end(), i64::from(step.max(1)));
        let steps = usize::try_from(end.saturating_sub(start) / step + 1).unwrap_or(0);
        if steps > MOST_STEPS {
            return Err(Error::TooMuch(
                self.says(format_args!("{steps} steps are too many to ask for")),
            ));
        }
        let numbers = [start, end, step].map(|number| number.to_string());
        let form =
            [("query", query), ("start", &numbers[0]), ("end", &numbers[1]), ("step", &numbers[2])];
        let response = self.post("/api/v1/query_range").send_form(form);
        let holds_back =
            response.as_ref().is_ok_and(|own| own.headers().contains_key(VICTORIA_METRICS.0));
        let body = self.read(response)?;
        let foreign = |why: String| {
            Error::Refused(self.says(format_args!("its answer is not one of Prometheus': {why}")))
        };
        let answer: Answer<'_> =
            serde_json::from_slice(&body).map_err(|e| foreign(e.to_string()))?;
        let on_grid = |listed: Listed<'_>| {
            let mut values = vec![f64::NAN; steps];
            for (time, value) in listed.values.unwrap_or_default() {
                let place = ((time - start as f64) / step as f64).round();
                // A caching proxy may give a little more than it was asked for.
                if let Some(to) = values.get_mut(place as usize).filter(|_| place >= 0.0) {
                    *to =
                        value.parse().map_err(|_| foreign(format!("{value:?} is not a number")))?;
                }
            }
            Ok(RangeSeries { labels: listed.metric.unwrap_or_default(), values })
        };
        let warning = answer.warnings.into_iter().flatten().find(|text| !is_about_the_query(text));
        let warning = warning.or_else(|| answer.is_partial.then(|| "isPartial".to_owned()));
        let (histograms, series): (Vec<_>, Vec<_>) =
            answer.data.result.unwrap_or_default().into_iter().partition(|listed| {
                listed.values.as_ref().is_none_or(Vec::is_empty) && listed.histograms.is_some()
            });
        Ok(RangeAnswer {
            series: series.into_iter().map(on_grid).collect::<Result<_, _>>()?,
            histograms: histograms.len(),
            partial: warning.map(|own| self.says(format_args!("its answer may be partial: {own}"))),
            held_back: if holds_back { VICTORIA_METRICS.1 } else { 0 },
        })
    }
}

/// Whether a `warning` is one of Prometheus' on how the query is written, or its count of those that it has left
/// out. Neither means that data is missing.
fn is_about_the_query(warning: &str) -> bool {
    match warning.split_whitespace().collect::<Vec<_>>()[..] {
        ["PromQL", ..] => true,
        [count, "more", .., "annotations", "omitted"] => count.parse::<u64>().is_ok(),
        _ => false,
    }
}
