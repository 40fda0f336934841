//! Two sums of small trees, and the file that holds them.

use anomalon_core::StageError;
use anomalon_support::state::{decode, encode, seal, unseal};
use serde::{Deserialize, Serialize};

use super::inputs::{Candidate, GROUPS, INPUTS, Output};
use super::odds::{Decide, Odds};
use crate::calibrator::FIGURES;

/// What the file begins with, and its version. Raise that when the meaning of an input changes.
const FORMAT: (&[u8; 8], u32) = (b"anompage", 1);

/// A node of a tree, whose root is its first.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Node {
    /// What the tree gives if this is a leaf. Otherwise, about the mean of the leaves below.
    pub value: f32,
    /// An input, a limit, and the later nodes for inputs under that limit and for the rest.
    pub split: Option<(u8, f32, [u8; 2])>,
}

/// A trained decision. The default is the one that comes with the crate.
#[derive(Debug, Clone)]
pub struct Weights {
    /// The trees of the page, and those of the event. Each sum is zero where the odds are just enough.
    trees: [Vec<Vec<Node>>; 2],
    bytes: Vec<u8>,
}

impl Default for Weights {
    fn default() -> Self {
        Self::from_bytes(include_bytes!("../../weights.bin"))
            .expect("a test loads the built-in weights")
    }
}

impl Weights {
    /// The decision whose trees sum to zero or more for a `page`, and for an `event`.
    ///
    /// # Errors
    ///
    /// If a tree is empty, or names an input or a node that there is not.
    pub fn new(page: Vec<Vec<Node>>, event: Vec<Vec<Node>>) -> Result<Self, StageError> {
        Self::from_bytes(&seal(FORMAT.0, FORMAT.1, &encode(&[page, event])?))
    }

    /// The weights that gave these [`bytes`](Self::as_bytes).
    ///
    /// # Errors
    ///
    /// If they are damaged, or were trained on the inputs of another release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, StageError> {
        let (version, body) = unseal(FORMAT.0, bytes)?;
        if version != FORMAT.1 {
            return Err(format!("the weights have version {version}, and not {}", FORMAT.1).into());
        }
        let trees: [Vec<Vec<Node>>; 2] = decode(body)?;
        let is_sound = |tree: &Vec<Node>| {
            let leads_on = |(place, node): (usize, &Node)| {
                node.split.is_none_or(|(input, _, next)| {
                    usize::from(input) < INPUTS
                        && next.iter().all(|&own| (place + 1..tree.len()).contains(&own.into()))
                })
            };
            !tree.is_empty() && tree.iter().enumerate().all(leads_on)
        };
        if !trees.iter().flatten().all(is_sound) {
            return Err("the weights are not those of a decision".into());
        }
        Ok(Self { trees, bytes: bytes.to_vec() })
    }

    /// The weights as a file, with a version and a checksum.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl Decide for Weights {
    /// Each step down a tree is credited to the source whose figure chose it.
    fn odds(&self, Candidate { inputs, .. }: &Candidate, output: Output) -> Odds {
        let (mut sum, mut parts) = (0.0, [0.0; GROUPS]);
        for tree in &self.trees[output as usize] {
            let mut node = &tree[0];
            while let Some((input, limit, next)) = node.split {
                let next =
                    &tree[usize::from(next[usize::from(inputs[usize::from(input)] >= limit)])];
                if let Some(part) = parts.get_mut(usize::from(input) / FIGURES) {
                    *part += next.value - node.value;
                }
                node = next;
            }
            sum += f64::from(node.value);
        }
        Odds { margin: sum, parts }
    }

    /// The file's checksum, in hexadecimal.
    fn name(&self) -> String {
        format!("{:08x}", self.bytes.last_chunk().map_or(0, |&sum| u32::from_le_bytes(sum)))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::decision::inputs::Trend;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 64, ..ProptestConfig::default() })]
        #[test]
        fn each_output_moves_with_each_input_only_as_it_may(
            inputs in prop::collection::vec(-4.0..9.0f32, INPUTS),
            rise in 0.0..6.0f32,
        ) {
            let (weights, low) = (Weights::default(), Candidate { slot: 0, channel: 0, inputs: inputs.try_into().unwrap() });
            for (input, output) in (0..INPUTS).flat_map(|own| [(own, Output::Page), (own, Output::Event)]) {
                let mut high = low.clone();
                high.inputs[input] += rise;
                let change = weights.odds(&high, output).margin - weights.odds(&low, output).margin;
                prop_assert!(match Trend::of(input, output) {
                    Trend::Rising => change >= -1e-6,
                    Trend::Falling => change <= 1e-6,
                    Trend::None => change == 0.0,
                    Trend::Free => true,
                }, "{output:?} moves by {change} with input {input}");
            }
        }
    }

    #[test]
    fn a_tree_that_leads_nowhere_is_refused() {
        let leaf = Node { value: 1.0, split: None };
        let tree = |input, next| {
            vec![vec![Node { value: 0.0, split: Some((input, 0.0, next)) }, leaf, leaf]]
        };
        assert!(Weights::new(tree(0, [1, 2]), Vec::new()).is_ok());
        for broken in [tree(0, [0, 2]), tree(0, [1, 3]), tree(u8::MAX, [1, 2]), vec![Vec::new()]] {
            assert!(Weights::new(Vec::new(), broken).is_err());
        }
    }
}
