use anomalon_core::{Event, EventKind, Excerpt};

/// The residuals of `event`, if it is of a sort that has kinds.
pub(super) fn excerpt(event: &Event) -> Option<&Excerpt> {
    let has_kinds = matches!(event.kind, EventKind::Collective | EventKind::Discord);
    event.excerpt.as_ref().filter(|_| has_kinds)
}
