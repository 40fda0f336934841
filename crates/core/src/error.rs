use std::fmt::Display;

/// What a stage returns when it cannot do its job. Any error type converts with `?`, and the
/// original comes back with `downcast_ref`.
pub type StageError = Box<dyn std::error::Error + Send + Sync>;

/// A parameter has a value that its algorithm cannot work with.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{name} is {value}, but must be {requirement}")]
pub struct ParamError {
    name: String,
    value: String,
    requirement: String,
}

impl ParamError {
    /// Checks one parameter of a stage.
    ///
    /// # Errors
    ///
    /// Unless `holds`, with "`name` is `value`, but must be `requirement`".
    #[doc(hidden)]
    pub fn require(
        holds: bool,
        name: &str,
        value: impl Display,
        requirement: impl Display,
    ) -> Result<(), Self> {
        if holds {
            return Ok(());
        }
        Err(Self {
            name: name.to_owned(),
            value: value.to_string(),
            requirement: requirement.to_string(),
        })
    }

    /// Passes if `value` lies in `range`, which NaN never does.
    ///
    /// # Errors
    ///
    /// If it does not.
    #[doc(hidden)]
    pub fn within<T: PartialOrd + Display>(
        name: &str,
        value: T,
        range: std::ops::RangeInclusive<T>,
    ) -> Result<(), Self> {
        let requirement = format!("from {} to {}", range.start(), range.end());
        Self::require(range.contains(&value), name, value, requirement)
    }

    /// Names the parameter as `section.name`, the way a configuration spells it.
    #[must_use]
    #[doc(hidden)]
    pub fn in_section(mut self, section: &str) -> Self {
        self.name = format!("{section}.{}", self.name);
        self
    }

    /// The parameter at fault.
    pub fn name(&self) -> &str {
        &self.name
    }
}
