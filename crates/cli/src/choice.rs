//! Options that take one of a few words.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

/// Reads each of the words in `choices` as the value beside it.
pub(crate) fn one_of<T: Clone + Send + Sync + 'static, const N: usize>(
    choices: [(impl Into<PossibleValue>, T); N],
) -> impl TypedValueParser<Value = T> {
    let choices: [(PossibleValue, T); N] = choices.map(|(word, value)| (word.into(), value));
    PossibleValuesParser::new(choices.clone().map(|(word, _)| word)).try_map(move |given| {
        let chosen = choices.iter().find(|(word, _)| word.matches(&given, false));
        chosen.map(|(_, value)| value.clone()).ok_or("it is none of the choices")
    })
}
