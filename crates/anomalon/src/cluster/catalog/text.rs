//! A catalogue as a TOML file.

use std::collections::HashSet;

use anomalon_core::Excerpt;
use serde::{Deserialize, Serialize};

use super::{Catalog, Kind, PRECISION};
use crate::fcm_ecdf::{Description, Spacing};

/// A file of any version up to this one must open for good.
const VERSION: u32 = 1;
const LAST_NUMBER: usize = 10_000;

const PREFACE: &str = "\
# Kinds of anomaly. Name one by filling in its name, as in name = \"fibre cut\".
# Kinds may share a name, and may be deleted. A larger reach takes in looser likenesses.

";

/// Why a catalogue cannot be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CatalogError(String);

#[derive(Deserialize)]
struct Versioned {
    version: Option<u32>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: u32,
    description: Description,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    kind: Vec<Kind>,
}

#[derive(Serialize)]
struct Added<'a> {
    kind: &'a [Kind],
}

impl Catalog {
    /// Reads what [`to_toml`](Self::to_toml) wrote, in this release or an earlier one.
    ///
    /// # Errors
    ///
    /// If `text` is not a catalogue, or is one from a later release.
    pub fn from_toml(text: &str) -> Result<Self, CatalogError> {
        let unreadable =
            |error: toml::de::Error| CatalogError(error.to_string().trim_end().to_owned());
        let versioned: Versioned = toml::from_str(text).map_err(unreadable)?;
        match versioned.version {
            Some(1..=VERSION) => {}
            Some(other) => {
                return Err(CatalogError(format!(
                    "it is of version {other}, but this release reads catalogues up to version {VERSION}"
                )));
            }
            None => {
                return Err(CatalogError("it has no version, so it is no catalogue".to_owned()));
            }
        }
        let File { description, kind: kinds, .. } = toml::from_str(text).map_err(unreadable)?;
        let catalog = Self { description, source: Some((text.to_owned(), kinds.len())), kinds };
        catalog.check().map_err(CatalogError)?;
        Ok(catalog)
    }

    /// The catalogue as text. One that was read from text keeps it, comments and all, and has its
    /// new kinds at the end.
    pub fn to_toml(&self) -> String {
        let extended = self.source.as_ref().and_then(|(text, known)| match &self.kinds[*known..] {
            [] => Some(text.clone()),
            kind => {
                Some(format!("{}\n\n{}", text.trim_end(), toml::to_string(&Added { kind }).ok()?))
            }
        });
        // Kinds that were rewritten as an inline array cannot be added to.
        extended.filter(|text| Self::from_toml(text).is_ok()).unwrap_or_else(|| {
            let (description, kind) = (self.description.clone(), self.kinds.clone());
            let body = toml::to_string(&File { version: VERSION, description, kind });
            PREFACE.to_owned() + &body.expect("numbers and text can always be written")
        })
    }

    fn check(&self) -> Result<(), String> {
        self.description.check().map_err(|error| error.in_section("description").to_string())?;
        if self.description.spacing == Spacing::Even {
            return Err("description.spacing is even, which cannot describe one event alone".into());
        }
        let shape = self.describe(&Excerpt::new(Vec::new(), Vec::new())).len();
        let mut numbers = HashSet::new();
        for Kind { number, channels, reach, centre, .. } in &self.kinds {
            let length = channels.saturating_mul(self.description.bins).saturating_add(shape);
            let fault = if !(1..=LAST_NUMBER).contains(number) || !numbers.insert(number) {
                format!("needs a number of its own, from 1 to {LAST_NUMBER}")
            } else if !(reach.is_finite() && *reach >= 1.0 / PRECISION) {
                format!("has a reach of {reach}, which must be at least {}", 1.0 / PRECISION)
            } else if centre.len() != length || !centre.iter().all(|x| x.is_finite()) {
                format!("needs a centre of {length} finite numbers, and has {}", centre.len())
            } else {
                continue;
            };
            return Err(format!("kind {number} {fault}"));
        }
        Ok(())
    }
}
