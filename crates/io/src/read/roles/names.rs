//! What the name of a column says about it.

const TIMES: [&str; 16] = [
    "time",
    "timestamp",
    "timestamps",
    "datetime",
    "date",
    "ts",
    "t",
    "ds",
    "epoch",
    "unixtime",
    "timestep",
    "year",
    "zeit",
    "datum",
    "zeitstempel",
    "fecha",
];
/// Within a name, these suggest a time, as in `time_ms`; but `response_time` is a quantity.
pub(super) const HINTS_OF_TIME: [&str; 6] = ["time", "date", "stamp", "epoch", "month", "_at"];
/// Never guessed as values: a detector must not see the answers, and InfluxDB's number for each
/// table says nothing.
pub(super) const LABELS: [&str; 13] = [
    "label",
    "labels",
    "anomaly",
    "anomalies",
    "isanomaly",
    "changepoint",
    "type",
    "class",
    "outlier",
    "isoutlier",
    "anomalylabel",
    "anomalytype",
    "table",
];
pub(super) const INDEXES: [&str; 7] = ["index", "row", "record", "id", "unnamed0", "no", ""];
pub(super) const SERIES: [&str; 18] = [
    "series",
    "seriesid",
    "uniqueid",
    "id",
    "host",
    "instance",
    "metric",
    "sensor",
    "device",
    "tag",
    "tagname",
    "field",
    "hostname",
    "metricname",
    "sensorid",
    "deviceid",
    "entity",
    "entityid",
];
pub(super) const PARTS_OF_TIME: [&str; 6] = ["year", "month", "day", "hour", "minute", "second"];

/// Whether `name` is one of `names`, whatever its case and punctuation, and any unit after it.
pub(super) fn is_among(name: &str, names: &[&str]) -> bool {
    let name = name.split(['(', '[']).next().unwrap_or_default();
    let plain: String = name.chars().filter(|c| c.is_alphanumeric()).collect();
    names.contains(&plain.to_ascii_lowercase().as_str())
}

pub(in crate::read) fn names_a_time(name: &str) -> bool {
    is_among(name, &TIMES)
}

/// What a column's `name` says that it is, if not values: `time`, `label` or `index`. For front ends
/// whose tables are in memory already.
pub fn column_role(name: &str) -> Option<&'static str> {
    let roles = [("time", &TIMES[..]), ("label", &LABELS), ("index", &INDEXES)];
    roles.into_iter().find(|(_, names)| is_among(name, names)).map(|(role, _)| role)
}
