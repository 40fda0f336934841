//! Every stage can be replaced from outside the crate. The forecaster is in `examples/`.

use crate::support::{add, every, noisy, outline};
use anomalon::{
    Assignment, Clusterer, Config, Describer, EventKind, Excerpt, Findings, Pipeline, Sample,
    ScoreModel, Scorer, Segment, SegmentKind, SegmentModel, Segmenter, Series, StageError,
};

/// Scores the mean of the last eight values.
#[derive(Clone, Default)]
struct MovingMean([f64; 8]);

impl ScoreModel for MovingMean {
    fn fit(&self, _training: &Series) -> Result<Box<dyn Scorer>, StageError> {
        Ok(Box::new(self.clone()))
    }
}

impl Scorer for MovingMean {
    fn window(&self) -> usize {
        8
    }

    fn score(&mut self, sample: Sample<'_>, scores: &mut [f64]) {
        self.0[sample.slot as usize % 8] = sample.values[0];
        scores[0] = (self.0.iter().sum::<f64>() / 8.0).abs();
    }
}

/// Flags each value above 4, and blames `channel`.
#[derive(Clone, Default)]
struct Limit {
    channel: usize,
    findings: Findings,
}

impl SegmentModel for Limit {
    fn rows_needed(&self) -> usize {
        0
    }

    fn fit(&self, _training: &Series) -> Result<Box<dyn Segmenter>, StageError> {
        Ok(Box::new(self.clone()))
    }
}

impl Segmenter for Limit {
    fn push(&mut self, values: &[f64]) -> Result<&Findings, StageError> {
        let row = self.findings.settled;
        let point =
            Segment::new(SegmentKind::Point, row..=row, vec![self.channel], values[0] / 4.0);
        self.findings.open = (values[0] > 4.0).then_some(point);
        self.findings.closed = self.findings.open.iter().cloned().collect();
        self.findings.settled += 1;
        Ok(&self.findings)
    }

    fn flush(&mut self) -> &Findings {
        (self.findings.open, self.findings.closed) = (None, Vec::new());
        &self.findings
    }
}

/// Describes an anomaly by its length, and calls it short or long.
struct Length;

impl Describer for Length {
    fn describe(&self, excerpts: &[Excerpt]) -> Vec<Vec<f64>> {
        excerpts.iter().map(|excerpt| vec![excerpt.residuals[0].len() as f64]).collect()
    }
}

impl Clusterer for Length {
    fn cluster(&mut self, descriptions: &[Vec<f64>]) -> Result<Vec<Assignment>, StageError> {
        Ok(descriptions.iter().map(|d| Assignment::new(usize::from(d[0] > 50.0), 1.0)).collect())
    }

    fn assign(&self, description: &[f64]) -> Result<Option<Assignment>, StageError> {
        Ok(Some(Assignment::new(usize::from(description[0] > 50.0), 1.0)))
    }
}

fn three_shifts() -> anomalon::Input {
    let mut values = noisy(1, 3000, |_| 0.0);
    add(&mut values, 1000..1020, 40.0);
    add(&mut values, 1500..1600, 40.0);
    add(&mut values, 2000..2020, -40.0);
    every(300, &values)
}

fn pipeline() -> Pipeline {
    Pipeline::new(&Config::default()).unwrap()
}

#[test]
fn a_scorer_and_a_threshold_find_discords_over_their_windows() {
    let mut pipeline =
        pipeline().with_scorer(MovingMean::default()).with_segmenter(Limit::default());
    let detection = pipeline.detect(&three_shifts()).unwrap();
    let discord = |first, last| (EventKind::Discord, first, last);
    assert_eq!(outline(&detection), [discord(993, 1026), discord(1493, 1606), discord(1993, 2026)]);
}

#[test]
fn the_fuzzy_threshold_serves_any_scorer() {
    let limit = anomalon::fuzzy_spc::Limit::new(&anomalon::fuzzy_spc::Params::default());
    let detection = pipeline()
        .with_scorer(MovingMean::default())
        .with_segmenter(limit)
        .detect(&three_shifts())
        .unwrap();
    assert_eq!(
        outline(&detection).iter().map(|event| event.1).collect::<Vec<_>>(),
        [993, 1493, 1993]
    );
}

#[test]
fn a_describer_and_a_clusterer_decide_the_kinds() {
    let detection =
        pipeline().with_describer(Length).with_clusterer(Length).detect(&three_shifts()).unwrap();
    let clusters: Vec<usize> =
        detection.events.iter().map(|event| event.cluster.unwrap().cluster).collect();
    assert!(clusters[0] == clusters[2] && clusters[0] != clusters[1]);
}

/// The kinds that the `events` get as they come, if the kinds are saved and restored after each.
fn live_kinds(pipeline: &Pipeline, events: &[anomalon::Event]) -> Vec<usize> {
    let mut kinds = pipeline.kinds();
    let assign = |mut event| {
        kinds.assign(&mut event);
        kinds = pipeline.restore_kinds(&kinds.to_toml()).unwrap();
        event.cluster.unwrap().cluster
    };
    events.iter().cloned().map(assign).collect()
}

#[test]
fn they_decide_the_kinds_of_live_events_too() {
    let mut both = pipeline().with_describer(Length).with_clusterer(Length);
    let events = pipeline().detect(&three_shifts()).unwrap().events;
    // By their values, the rise and the fall are of different kinds. By their lengths they are of one.
    assert_eq!(live_kinds(&pipeline(), &events), [1, 2, 3]);
    assert_eq!(live_kinds(&pipeline().with_describer(Length), &events), [1, 2, 1]);
    assert_eq!(live_kinds(&both, &events), [1, 2, 1]);

    // A clusterer that has grouped earlier events keeps their numbers. This time the long one is its only kind.
    both.cluster(&mut events[1..2].to_vec()).unwrap();
    assert_eq!(live_kinds(&both, &events), [2, 1, 2]);
}

#[test]
fn a_stage_that_breaks_its_contract_is_an_error() {
    let mut pipeline = pipeline().with_segmenter(Limit { channel: 3, ..Limit::default() });
    let message = pipeline.detect(&three_shifts()).unwrap_err().to_string();
    assert!(
        message.starts_with("the segmenter failed: its segment over rows 1000 to 1000 names"),
        "{message}"
    );
}
