//! The trained network, and the file that holds it.

use anomalon_core::StageError;
use anomalon_narx::QuantileNetwork;
use anomalon_support::state::{decode, encode, seal, unseal};

use crate::combination::{INPUTS, Inputs};
use crate::habit::Answer;

/// The quantiles that the network learns. The outer two bound the usual range, and the middle one is what is
/// expected. The others only help it to learn the shape of the noise.
pub(crate) const LEVELS: [f32; 7] = [0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995];

/// What the file begins with, and its version. Raise that when the meaning of an input changes.
const FORMAT: (&[u8; 8], u32) = (b"anomfcst", 1);

/// A trained network for a [`Model`](crate::Model). The default is the one that comes with the crate, and
/// [`Examples::fit`](crate::Examples::fit) makes others.
#[derive(Debug, Clone)]
pub struct Weights {
    network: QuantileNetwork,
    bytes: Vec<u8>,
}

impl Default for Weights {
    fn default() -> Self {
        Self::from_bytes(include_bytes!("../weights.bin"))
            .expect("a test loads the built-in weights")
    }
}

impl Weights {
    pub(crate) fn new(network: QuantileNetwork) -> Result<Self, StageError> {
        Ok(Self { bytes: seal(FORMAT.0, FORMAT.1, &encode(&network)?), network })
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
        let network: QuantileNetwork = decode(body)?;
        if network.inputs() != INPUTS || network.levels() != LEVELS {
            return Err("the weights are those of some other network".into());
        }
        Ok(Self { network, bytes: bytes.to_vec() })
    }

    /// The weights as a file, with a version and a checksum.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// That checksum in hexadecimal, by which saved state says which weights it ran with.
    pub fn name(&self) -> String {
        format!("{:08x}", self.bytes.last_chunk().map_or(0, |&sum| u32::from_le_bytes(sum)))
    }

    /// It learned the inverse hyperbolic sine of each target, which keeps long tails within its reach.
    pub(crate) fn answer(&self, inputs: &Inputs) -> Answer {
        let mut all = [0.0; LEVELS.len()];
        all.iter_mut()
            .zip(self.network.predict(inputs).into_iter().flatten())
            .for_each(|(to, q)| *to = q);
        let [low, middle, high] =
            [0, all.len() / 2, all.len() - 1].map(|place| f64::from(all[place]).sinh());
        [middle - low, middle, high - middle]
    }
}
