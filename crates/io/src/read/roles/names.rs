//! What the name of a column says about it. Each list is of words with spaces between.

use crate::read::sample::Sample;

const TIMES: &str = "time timestamp timestamps datetime date ts t ds epoch \
    unixtime timestep year zeit datum zeitstempel fecha";
/// Within a name, these suggest a time, as in `time_ms`; but `response_time` is a quantity.
const HINTS_OF_TIME: &str = "time date stamp epoch month _at";
/// Words in the name of a time that is not the one at which the values were measured.
const SECOND_TIMES: &str = "end stop until received receipt ingest ingested ingestion inserted loaded \
    updated modified created exported processed";
/// Never guessed as values: a detector must not see the answers, and InfluxDB's number for each
/// table says nothing.
pub(super) const LABELS: &str = "label labels anomaly anomalies isanomaly changepoint type \
    class outlier isoutlier anomalylabel anomalytype table";
/// The last is no name at all.
pub(super) const INDEXES: &str = "index row record id unnamed0 no ";
/// What is measured. A column of that name tells series apart, even by whole numbers.
const SOURCES: &str =
    "host instance device entity server node pod container machine station site asset topic";
/// So does a column of one of these names, unless it holds numbers, which are then its readings.
const SERIES: &str = "series metric sensor tag field meter";
/// These tell series apart only with a word such as `id` after them.
const NUMBERED: &str = "unique serial plant line pump fan motor compressor inverter tank well probe \
    logger vehicle building room";
/// Or alone, if they hold a few whole numbers.
const COUNTED: &str = "unit channel engine turbine store";
/// The ids of these are no values, and no series either.
const TRADED: &str = "customer account product item";
const ID_WORDS: &str = "id uuid guid";
const NUMBER_WORDS: &str = "no nr nbr num number code key";
/// What is said about a row or changes while its series goes on, and so names no series.
const REMARKS: &str = "note notes comment comments remark remarks message msg description text \
    status state quality flag flags error alarm reason level mode event type unit units tz timezone \
    batch lot run shift recipe job order session request trace transaction user version row record";

pub(in crate::read) const YEARS: &str = "year yr yyyy yy jahr";
pub(super) const MONTHS: &str = "month mo mon mm monat";
pub(super) const DAYS: &str = "day dy dd tag";
pub(in crate::read) const DAYS_OF_THE_YEAR: &str = "doy dayofyear yearday yday julianday julian jday jd \
    ordinalday day dayno";
pub(in crate::read) const WEEKS: &str = "week isoweek weekofyear kw";
pub(in crate::read) const QUARTERS: &str = "quarter qtr";
pub(super) const HOURS: &str = "hour hr hh hhmm hourminute hrmin stunde";
pub(super) const TIMES_OF_DAY: &str = "time timeofday zeit uhrzeit ora orario hora heure tid tijd aika \
    klo kello klockan klokka czas godzina cas";
pub(super) const MINUTES: &str = "minute min mn mm";
pub(super) const SECONDS: &str = "second sec ss";
pub(super) const CALENDAR_FIELDS: &str = "year quarter month week day doy dayofyear weekday dayofweek \
    hour minute second";

/// Whether `name` is one of `names`, whatever its case and punctuation, and any unit after it.
pub(in crate::read) fn is_among(name: &str, names: &str) -> bool {
    let plain: String = without_unit(name).chars().filter(|c| c.is_alphanumeric()).collect();
    is_listed(&plain.to_ascii_lowercase(), names)
}

pub(super) fn is_called(sample: &Sample<'_>, column: usize, names: &str) -> bool {
    is_among(&sample.names[column], names)
}

fn without_unit(name: &str) -> &str {
    name.split(['(', '[']).next().unwrap_or_default()
}

/// The words of `name` in small letters, whether it is written `unit_id`, `Unit ID` or `unitId`.
pub(super) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in without_unit(name).chars() {
        spaced.extend((last.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
        last = letter;
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn is_listed(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// Whether the last part of `name`, as `host` is of `tags.host`, is one of the `nouns` and then one of the `endings`.
fn is_compound(name: &str, nouns: &[&str], endings: &[&str]) -> bool {
    let plain = words(name.trim_end_matches('.').rsplit('.').next().unwrap_or_default()).concat();
    let mut rests =
        nouns.iter().flat_map(|list| list.split(' ')).filter_map(|it| plain.strip_prefix(it));
    rests.any(|rest| endings.iter().any(|list| is_listed(rest, list)))
}

pub(super) fn names_a_source(name: &str) -> bool {
    is_compound(name, &[SOURCES, COUNTED], &[""])
}

pub(super) fn names_a_series(name: &str) -> bool {
    is_among(name, "id")
        || is_compound(name, &[SOURCES, SERIES], &["", "name"])
        || is_compound(name, &[SOURCES, SERIES, NUMBERED, COUNTED], &[ID_WORDS, NUMBER_WORDS])
}

/// As `id_station` does, but also `ID Fan Speed`.
pub(super) fn begins_with_id(name: &str) -> bool {
    words(name).first().is_some_and(|word| is_listed(word, ID_WORDS))
}

pub(super) fn names_an_id(name: &str) -> bool {
    let things = [SOURCES, SERIES, NUMBERED, COUNTED, TRADED, "batch lot run order"];
    // An id has no unit. `Pipe ID (mm)` is a diameter.
    let ends_with_id = without_unit(name) == name
        && words(name).last().is_some_and(|word| is_listed(word, ID_WORDS));
    begins_with_id(name)
        || ends_with_id
        || is_compound(name, &[REMARKS], &[ID_WORDS])
        || is_compound(name, &things, &[ID_WORDS, NUMBER_WORDS])
}

pub(super) fn names_a_remark(name: &str) -> bool {
    !names_a_series(name) && is_compound(name, &[REMARKS], &["", ID_WORDS, NUMBER_WORDS])
}

pub(super) fn hints_at_time(name: &str) -> bool {
    let small = name.to_lowercase();
    HINTS_OF_TIME.split(' ').any(|hint| small.contains(hint))
        || words(name).iter().any(|word| is_listed(word, "ts tst at start end"))
}

pub(super) fn names_a_second_time(name: &str) -> bool {
    words(name).iter().any(|word| is_listed(word, SECOND_TIMES))
}

pub(in crate::read) fn names_a_time(name: &str) -> bool {
    is_among(name, TIMES)
}
