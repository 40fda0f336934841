use crate::Mark;

/// One channel of a [`Row`]. A figure that does not exist, as during warm-up, is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The value seen.
    pub value: Option<f64>,
    /// The value expected. Inside an event, what would have happened without it.
    pub expected: Option<f64>,
    /// The lowest value that would not be a point anomaly.
    pub lower: Option<f64>,
    /// The highest such value.
    pub upper: Option<f64>,
    /// The bottom of the range that holds 99 ordinary values in 100. It is not below `lower`.
    pub usual_low: Option<f64>,
    /// The top of that range. It is not above `upper`.
    pub usual_high: Option<f64>,
    /// What the segmenter judged: the residual, or the score of the window that ends here.
    pub statistic: Option<f64>,
    /// The slow part of what was expected.
    pub trend: Option<f64>,
    /// What its cycles and the calendar add to that. The value less both is the remainder.
    pub season: Option<f64>,
    /// How anomalous this channel is; higher is stranger. Only methods with sources of evidence, such as
    /// the automatic one, give it.
    pub score: Option<f64>,
}

/// The final result for one input row.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Which row it is.
    pub at: Mark,
    /// One reading per channel.
    pub readings: Vec<Reading>,
    /// 0, or a strength up to 1 if an event was raised or got markedly worse here. It depends on
    /// this row and earlier ones only. 0.5 or more is worth waking someone. Under the automatic method,
    /// 0.75 or more is also worse than anything the series has seen.
    pub alert: f64,
    /// How anomalous the row is; higher is stranger. `None` if it was missing or not judged.
    pub score: Option<f64>,
    /// Whether the row lies in a closed event other than a gap.
    pub anomaly: bool,
    /// That event's cluster, once events have been clustered.
    pub cluster: Option<usize>,
}

impl Row {
    /// A row that was not judged: it has its `values`, NaN where missing, and nothing else.
    pub fn unjudged(at: Mark, values: impl IntoIterator<Item = f64>) -> Self {
        let reading = |value: f64| Reading {
            value: value.is_finite().then_some(value),
            ..Reading::default()
        };
        Self {
            at,
            readings: values.into_iter().map(reading).collect(),
            alert: 0.0,
            score: None,
            anomaly: false,
            cluster: None,
        }
    }
}
