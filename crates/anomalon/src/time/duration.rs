use anomalon_core::Span;

/// Reads a duration such as `30s`, `1h 30m`, `5d` or `2w`, as every option that takes one does.
///
/// A day is 24 hours. `None` if the text is no duration, is negative, or has months or years, whose
/// lengths vary.
///
/// ```
/// use anomalon::{Span, parse_duration};
///
/// assert_eq!(parse_duration("1h 30m"), Some(Span::from_seconds(5400)));
/// assert_eq!(parse_duration("-5m"), None);
/// assert_eq!(parse_duration("1 month"), None);
/// ```
#[doc(hidden)]
pub fn parse_duration(text: &str) -> Option<Span> {
    let span = text.parse::<jiff::Span>().ok()?;
    let duration = span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok()?;
    (!duration.is_negative()).then(|| Span::from_nanos(duration.as_nanos()))
}
