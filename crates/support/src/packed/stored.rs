//! The stored layout, which is kept for good.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Grain, Packed, Pages, block};

#[derive(Serialize, Deserialize)]
struct Stored {
    grain: Grain,
    blocks: Vec<Block>,
    dropped: usize,
    #[serde(serialize_with = "missing_as_null", deserialize_with = "null_as_missing")]
    newest: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct Block {
    origin: f64,
    step: f64,
    codes: Vec<u8>,
}

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let own =
            |block::Block { origin, step, codes }| Block { origin, step, codes: codes.into() };
        let blocks = self.blocks.iter().map(own).collect();
        Stored { grain: self.grain, blocks, dropped: self.dropped, newest: self.newest.clone() }
            .serialize(to)
    }
}

impl<'de> Deserialize<'de> for Packed {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Stored { grain, blocks, dropped, mut newest } = Stored::deserialize(from)?;
        let mut pages = Pages::default();
        for &Block { origin, step, ref codes } in &blocks {
            pages.push(&block::Block { origin, step, codes }.to_bytes());
        }
        newest.reserve_exact(super::BLOCK.saturating_sub(newest.len()));
        Ok(Self { grain, blocks: pages, dropped, newest })
    }
}

/// JSON has no NaN.
fn missing_as_null<S: Serializer>(values: &[f64], to: S) -> Result<S::Ok, S::Error> {
    if !to.is_human_readable() {
        return values.serialize(to);
    }
    to.collect_seq(values.iter().map(|value| value.is_finite().then_some(value)))
}

fn null_as_missing<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<f64>, D::Error> {
    if !from.is_human_readable() {
        return Vec::deserialize(from);
    }
    let values = Vec::<Option<f64>>::deserialize(from)?;
    Ok(values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
}
