//! What a machine or the calendar makes of a row.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Ordinary,
    /// It is in a pulse or on a special day, and says nothing of ordinary rows.
    Exception,
    /// It is the usual fall of a sawtooth, and ordinary rows go on from it.
    Jump,
}
