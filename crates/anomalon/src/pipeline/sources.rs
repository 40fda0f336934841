//! The automatic method's sources of evidence.

use crate::config::Config;
use crate::evidence::{
    Absence, Departure, Discount, EachChannel, Evidence, ForecastError, Level, Pooling, Relation,
    Repeats, Shape, SourceModel, Statistic, Step, SuddenChange,
};

/// Sudden change is what people want to be woken for, and has nearly all the budget. The other
/// statistics wander, so that days of them say little of their tails. They page for what is gross:
/// rarer by this power of ten.
const GROSS: f64 = 4.0;
/// Or for a record, even one that is this much short of the budget. Chosen on NAB and the incidents.
const RECORD: f64 = -0.2;
/// A new shape is set against thousands of earlier ones already, and needs only this much more.
const NEW_SHAPE: f64 = 0.5;
/// A run of one value is often no fault at all, and must be this much rarer.
const STUCK: f64 = 3.0;
/// The rows in a short window, as few as show that a spike was not alone, and in a long one.
const SHORT: usize = 4;
const LONG: usize = 64;
/// What a row's distance from the usual level, and a long window's, count for in the score beside
/// the distance to the nearest window. Chosen on TSB-AD.
const ROW_WEIGHT: f64 = 0.05;
const LEVEL_WEIGHT: f64 = 0.15;
/// A step of many channels may be this much short of the budget, since it also needs the rows around it to
/// be disturbed, which chance seldom gives. Chosen on ASD, as are the rest.
const MANY_AT_ONCE: f64 = -0.6;
/// The rows over which the errors of several channels are averaged with their signs, and without.
const DEPARTURE: usize = 5;
const SCATTER: usize = 16;
/// What a step counts for in a channel's score, and what the other pooled sources do.
const STEP_WEIGHT: f64 = 9.0;
const POOLED_WEIGHT: f64 = 3.0;

pub(super) fn sources(config: &Config) -> Vec<SourceModel> {
    let auto = &config.auto;
    let unless = |pages: bool, own: Discount| if pages { own } else { Discount::NEVER_PAGES };
    let none = unless(auto.records, Discount::NONE);
    let slow = unless(auto.records, Discount { of_a_record: RECORD, ..Discount::of(GROSS) });
    let stuck = unless(auto.records, Discount::of(STUCK));
    let windows = Discount::of(NEW_SHAPE);
    let (row, level) = (ROW_WEIGHT * auto.row_weight, LEVEL_WEIGHT * auto.level_weight);

    let mut sources = vec![
        source("change", SuddenChange::default(), Evidence::Change, none, 0.0),
        source("spike", ForecastError::over(1), Evidence::Residual, slow, 0.0),
        source("noise", ForecastError::over(SHORT), Evidence::Residual, slow, 0.0),
        source("range", Level::over(1), Evidence::Level, slow, row),
        source("level", Level::over(LONG), Evidence::Level, slow, level),
        source(
            "shape",
            Shape::default(),
            Evidence::Shape,
            unless(auto.discords, windows),
            auto.shape_weight,
        ),
        source(
            "absence",
            Absence::default(),
            Evidence::Level,
            unless(auto.records, Discount::of(0.0)),
            0.0,
        ),
        source("repeats", Repeats::default(), Evidence::Residual, stuck, 0.0),
    ];
    sources.extend(pooled(auto.records));
    #[cfg(feature = "mpstream")]
    if auto.mpstream {
        sources.push(source(
            "mpstream",
            crate::evidence::MatrixProfile::new(&config.mpstream),
            Evidence::Shape,
            windows,
            1.0,
        ));
    }
    #[cfg(feature = "fuzzy-spc")]
    if auto.fuzzy_spc {
        sources.push(source(
            "fuzzy-spc",
            crate::evidence::FuzzyControl::new(&config.fuzzy_spc),
            Evidence::Shape,
            windows,
            1.0,
        ));
    }
    sources
}

/// The sources that judge several channels together. They raise events and page only if they are `heard`.
fn pooled(heard: bool) -> [SourceModel; 4] {
    let never = Discount::NEVER_PAGES;
    let [sudden, gross] =
        [MANY_AT_ONCE, GROSS].map(|own| if heard { Discount::of(own) } else { never });
    let relation = SourceModel::added(Relation::default());
    [
        (source("step", Step::default(), Evidence::Change, sudden, STEP_WEIGHT), 2),
        (
            source(
                "departure",
                Departure::over(DEPARTURE),
                Evidence::Residual,
                never,
                POOLED_WEIGHT,
            ),
            2,
        ),
        (source("scatter", ForecastError::over(SCATTER), Evidence::Residual, never, 0.0), 4),
        (relation.built_in(Evidence::Relation, gross, POOLED_WEIGHT), 4),
    ]
    .map(|(mut model, order)| {
        model.pooling = Some(Pooling { order, raises_events: heard });
        model
    })
}

fn source<S: Statistic + 'static>(
    name: &'static str,
    statistic: S,
    evidence: Evidence,
    discount: Discount,
    weight: f64,
) -> SourceModel {
    let mut model = SourceModel::added(EachChannel::new(name, statistic));
    model.is_of_the_remainder = S::IS_OF_THE_REMAINDER;
    model.built_in(evidence, discount, weight)
}
