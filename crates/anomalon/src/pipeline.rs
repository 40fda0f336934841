use std::sync::Arc;

use anomalon_core::{Clusterer, Describer, ForecastModel, Header, ScoreModel, SegmentModel};

use crate::fcm_ecdf::FuzzyCMeans;
use crate::forecasters::{PlainNarx, SeasonalNarx, Settings};
use crate::fuzzy_monitors::FuzzyMonitors;
use crate::mpstream::Manager;
use crate::threshold::Threshold;
use crate::{
    AutoParams, Config, Controls, Error, EventParams, ForecastKind, Method, Stream, Train, scapa,
};

/// Branco's managers raise an alarm or do not. At this strength each is worth waking someone.
const UNGRADED_STRENGTH: f64 = 4.0;

/// What a stream needs of a pipeline.
#[derive(Clone)]
pub(crate) struct Stages {
    /// The settings that are not the defaults, which a snapshot is checked against.
    pub settings: Arc<str>,
    pub forecaster: Option<Arc<dyn ForecastModel>>,
    pub scorer: Option<Arc<dyn ScoreModel>>,
    pub segmenter: Arc<dyn SegmentModel>,
    /// The rest of the automatic method, if it is in use.
    pub auto: Option<AutoParams>,
    pub controls: Controls,
    pub train: Train,
    pub events: EventParams,
    /// The longest segment, by which a lasting change is told from a long anomaly.
    pub max_len: usize,
}

impl Stages {
    pub(crate) fn rows_needed(&self) -> usize {
        let forecaster = self.forecaster.as_ref().map_or(0, |model| model.rows_needed());
        let scorer = self.scorer.as_ref().map_or(0, |model| model.rows_needed());
        // The segmenter learns from what the others make of the rows, once they have begun.
        forecaster.max(scorer) + self.segmenter.rows_needed()
    }
}

/// The stages that find, describe and cluster anomalies, ready for any number of series.
///
/// ```text
/// rows → time grid → forecaster → residuals ─┬→ segmenter → events → describer → clusterer
///                  └→ scorer, if any → scores ┘
/// ```
pub struct Pipeline {
    pub(crate) stages: Stages,
    pub(crate) describer: Box<dyn Describer>,
    pub(crate) clusterer: Box<dyn Clusterer>,
    pub(crate) catalog: Option<crate::Catalog>,
    pub(crate) keeps_rows: bool,
}

impl std::fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pipeline").field("settings", &self.stages.settings).finish_non_exhaustive()
    }
}

impl Pipeline {
    /// The pipeline that `config` describes.
    ///
    /// # Errors
    ///
    /// If a parameter is impossible.
    pub fn new(config: &Config) -> Result<Self, Error> {
        config.check()?;
        let narx = config.narx.clone();
        let forecaster: Option<Arc<dyn ForecastModel>> = match (config.method, config.forecast) {
            (Method::Scapa, _) => None,
            (_, ForecastKind::Narx) => Some(Arc::new(PlainNarx { narx, across_channels: false })),
            (_, ForecastKind::NarxAcrossChannels) => {
                Some(Arc::new(PlainNarx { narx, across_channels: true }))
            }
            (_, ForecastKind::SeasonalNarx) => {
                let dynamics = Settings { narx, follows_drift: config.method == Method::Auto };
                Some(Arc::new(SeasonalNarx { seasonal: config.seasonal.clone(), dynamics }))
            }
        };
        let sensitivity = config.controls.sensitivity;
        // Evidence grows with the square of a score.
        let threshold = |level: f64, strength| Threshold::new(level / sensitivity.sqrt(), strength);
        let join = config.events.join && config.method != Method::Scapa;
        let (scorer, segmenter): (Option<Arc<dyn ScoreModel>>, Arc<dyn SegmentModel>) =
            match config.method {
                Method::Mpstream => {
                    let is_graded = config.mpstream.manager == Manager::Limit;
                    let strength = if is_graded { 1.0 } else { UNGRADED_STRENGTH };
                    (
                        Some(Arc::new(config.mpstream.clone())),
                        Arc::new(threshold(config.mpstream.threshold(), strength)),
                    )
                }
                Method::FuzzySpc => (
                    Some(Arc::new(FuzzyMonitors(config.fuzzy_spc.clone()))),
                    Arc::new(threshold(1.0, 1.0)),
                ),
                _ => (None, Arc::new(sensitised(config.scapa.clone(), sensitivity))),
            };
        Ok(Self {
            stages: Stages {
                settings: config.departures().into(),
                forecaster,
                scorer,
                segmenter,
                auto: (config.method == Method::Auto).then(|| config.auto.clone()),
                controls: config.controls.clone(),
                train: config.train,
                events: EventParams { join, ..config.events.clone() },
                max_len: config.scapa.max_len,
            },
            describer: Box::new(config.description.clone()),
            clusterer: Box::new(FuzzyCMeans::new(&config.clusters)),
            catalog: None,
            keeps_rows: true,
        })
    }

    /// Forecasts with `model` instead.
    #[must_use]
    pub fn with_forecaster(mut self, model: impl ForecastModel + 'static) -> Self {
        self.stages.forecaster = Some(Arc::new(model));
        self
    }

    /// Gives the segmenter the scores of `model` in place of residuals. Events are then discords,
    /// and reach back over the scorer's window. The automatic method's own windows are not used.
    #[must_use]
    pub fn with_scorer(mut self, model: impl ScoreModel + 'static) -> Self {
        self.stages.scorer = Some(Arc::new(model));
        self.stages.auto = None;
        self
    }

    /// Finds anomalous rows with `model` instead of SCAPA.
    #[must_use]
    pub fn with_segmenter(mut self, model: impl SegmentModel + 'static) -> Self {
        self.stages.segmenter = Arc::new(model);
        self
    }

    /// Describes events with `describer` instead.
    #[must_use]
    pub fn with_describer(mut self, describer: impl Describer + 'static) -> Self {
        self.describer = Box::new(describer);
        self
    }

    /// Groups events with `clusterer` instead.
    #[must_use]
    pub fn with_clusterer(mut self, clusterer: impl Clusterer + 'static) -> Self {
        self.clusterer = Box::new(clusterer);
        self
    }

    /// Leaves [`Detection::rows`](crate::Detection::rows) empty, which saves most of the memory.
    #[must_use]
    pub fn without_rows(mut self) -> Self {
        self.keeps_rows = false;
        self
    }

    /// Starts on a series whose rows are still to come.
    ///
    /// # Errors
    ///
    /// If `header` has no channels, or the training stretch or the controls do not suit its clock.
    pub fn start(&self, header: Header) -> Result<Stream, Error> {
        Stream::new(self.stages.clone(), header)
    }
}

/// `params` with every penalty divided by `sensitivity`.
fn sensitised(mut params: scapa::Params, sensitivity: f64) -> scapa::Params {
    let collective = match &mut params.collective_penalty {
        scapa::Penalty::Single(penalty) => std::slice::from_mut(penalty),
        scapa::Penalty::PerChannel(penalties) => penalties,
        _ => &mut [],
    };
    let others = [&mut params.point_penalty, &mut params.row_penalty];
    collective.iter_mut().chain(others).for_each(|penalty| *penalty /= sensitivity);
    params
}
