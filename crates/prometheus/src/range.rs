//! Prometheus' `query_range`.

use std::ops::RangeInclusive;

use serde::Deserialize;

use crate::{Endpoint, Error, Labels};

/// The most steps that Prometheus gives in one answer.
pub const MOST_STEPS: usize = 11_000;

/// One series of an answer.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RangeSeries {
    /// Its labels.
    pub labels: Labels,
    /// Its value at each step, NaN where it has none.
    pub values: Vec<f64>,
}

#[derive(Deserialize)]
struct Answer<'a> {
    #[serde(borrow)]
    data: Data<'a>,
}

#[derive(Deserialize)]
struct Data<'a> {
    #[serde(borrow)]
    result: Vec<Listed<'a>>,
}

#[derive(Deserialize)]
struct Listed<'a> {
    metric: Labels,
    /// A native histogram has none.
    #[serde(borrow, default)]
    values: Vec<(f64, &'a str)>,
}

impl Endpoint {
    /// What `query` gives every `step` seconds over `times`, in seconds since 1970.
    ///
    /// # Errors
    ///
    /// [`Error::TooMuch`] for more than [`MOST_STEPS`] steps or too large an answer,
    /// [`Error::Unavailable`] if asking again may succeed, and otherwise [`Error::Refused`].
    pub fn query_range(
        &self,
        query: &str,
        times: RangeInclusive<i64>,
        step: u32,
    ) -> Result<Vec<RangeSeries>, Error> {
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
        let body = self.read(self.post("/api/v1/query_range").send_form(form))?;
        let foreign = |why: String| {
            Error::Refused(self.says(format_args!("its answer is not one of Prometheus': {why}")))
        };
        let answer: Answer<'_> =
            serde_json::from_slice(&body).map_err(|e| foreign(e.to_string()))?;
        let on_grid = |listed: Listed<'_>| {
            let mut values = vec![f64::NAN; steps];
            for (time, value) in listed.values {
                let place = ((time - start as f64) / step as f64).round();
                // A caching proxy may give a little more than it was asked for.
                if let Some(to) = values.get_mut(place as usize).filter(|_| place >= 0.0) {
                    *to =
                        value.parse().map_err(|_| foreign(format!("{value:?} is not a number")))?;
                }
            }
            Ok(RangeSeries { labels: listed.metric, values })
        };
        answer.data.result.into_iter().map(on_grid).collect()
    }
}
