//! The automatic method's sources of evidence.

use anomalon_core::Evidence;

use crate::config::Config;
use crate::evidence::{
    Absence, Discount, EachChannel, ForecastError, FuzzyControl, Level, MatrixProfile, Repeats,
    Shape, SourceModel, Statistic, SuddenChange,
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

pub(super) fn sources(config: &Config) -> Vec<SourceModel> {
    let auto = &config.auto;
    let unless = |pages: bool, own: Discount| if pages { own } else { Discount::NEVER_PAGES };
    let none = unless(auto.records, Discount::NONE);
    let slow = unless(auto.records, Discount { usual: GROSS, of_a_record: RECORD });
    let stuck = unless(auto.records, Discount { usual: STUCK, of_a_record: STUCK });
    let windows = Discount { usual: NEW_SHAPE, of_a_record: NEW_SHAPE };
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
        source("absence", Absence::default(), Evidence::Level, none, 0.0),
        source("repeats", Repeats::default(), Evidence::Residual, stuck, 0.0),
    ];
    if auto.mpstream {
        sources.push(source(
            "mpstream",
            MatrixProfile::new(&config.mpstream),
            Evidence::Shape,
            windows,
            1.0,
        ));
    }
    if auto.fuzzy_spc {
        sources.push(source(
            "fuzzy-spc",
            FuzzyControl::new(&config.fuzzy_spc),
            Evidence::Shape,
            windows,
            1.0,
        ));
    }
    sources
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
