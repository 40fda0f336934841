use anomalon_core::ParamError;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand_distr::StandardNormal;

/// What an anomaly does to each of its rows. Sizes are in standard deviations of the noise.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Effect {
    /// Each row moves by one of these offsets, picked at random.
    Split(Vec<f64>),
    /// The level moves and the noise grows. With no `offset`, this is the paper's interference.
    #[non_exhaustive]
    Shift {
        /// How far the level moves.
        offset: f64,
        /// What the noise's standard deviation is multiplied by, at least 1.
        noise: f64,
        /// Whether both fade linearly to nothing.
        fades: bool,
    },
    /// The row moves by a uniform draw between 0 and this.
    Point(f64),
}

impl Effect {
    /// A [`Shift`](Self::Shift) that keeps its size to the end.
    pub fn steady(offset: f64, noise: f64) -> Self {
        Self::Shift { offset, noise, fades: false }
    }

    /// A [`Shift`](Self::Shift) that fades.
    pub fn fading(offset: f64, noise: f64) -> Self {
        Self::Shift { offset, noise, fades: true }
    }
}

/// A kind of anomaly that can be put into a series.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AnomalyType {
    /// The label of its rows, from 1. Normal rows are labelled 0.
    pub number: u8,
    /// How many rows it lasts.
    pub rows: usize,
    /// What it does to them.
    pub effect: Effect,
}

impl AnomalyType {
    /// The type labelled `number`, which has `effect` for `rows` rows.
    pub fn new(number: u8, rows: usize, effect: Effect) -> Self {
        Self { number, rows, effect }
    }

    /// The paper's twenty types: 1 to 16 collective and 17 to 20 points. The noise there is 0.02,
    /// so an offset of 10 is its 0.2.
    pub fn published() -> Vec<Self> {
        let split = |offsets: &[f64]| Effect::Split(offsets.to_vec());
        let (steady, fading) = (Effect::steady, Effect::fading);
        let types = [
            (100, split(&[0.0, 10.0])),
            (150, split(&[0.0, -10.0, -20.0])),
            (200, split(&[0.0, 15.0])),
            (100, split(&[0.0, -10.0])),
            (150, split(&[0.0, 10.0, 20.0])),
            (200, split(&[0.0, -15.0])),
            (75, steady(0.0, 5.0)),
            (150, steady(0.0, 10.0)),
            (200, fading(0.0, 5.0)),
            (250, fading(0.0, 10.0)),
            (75, steady(5.0, 1.0)),
            (150, steady(-5.0, 1.0)),
            (200, fading(10.0, 3.0)),
            (250, fading(-10.0, 3.0)),
            (75, steady(10.0, 10.0)),
            (150, steady(-10.0, 10.0)),
            (1, Effect::Point(25.0)),
            (1, Effect::Point(50.0)),
            (1, Effect::Point(-25.0)),
            (1, Effect::Point(-50.0)),
        ];
        (1..).zip(types).map(|(number, (rows, effect))| Self::new(number, rows, effect)).collect()
    }

    pub(crate) fn check(&self) -> Result<(), ParamError> {
        ParamError::within("an anomaly type's number", self.number, 1..=u8::MAX)?;
        ParamError::within("an anomaly type's rows", self.rows, 1..=u32::MAX as usize)?;
        let offsets = match &self.effect {
            Effect::Split(offsets) => offsets.as_slice(),
            Effect::Point(largest) => std::slice::from_ref(largest),
            Effect::Shift { offset, noise, .. } => {
                ParamError::within("a shift's noise", *noise, 1.0..=1e12)?;
                std::slice::from_ref(offset)
            }
        };
        ParamError::require(!offsets.is_empty(), "a split", "empty", "at least one offset")?;
        offsets.iter().try_for_each(|&offset| ParamError::within("an offset", offset, -1e12..=1e12))
    }

    /// What to add to the anomaly's row `row`, which has ordinary noise already.
    pub(crate) fn draw(&self, row: usize, rng: &mut ChaCha8Rng) -> f64 {
        match self.effect {
            Effect::Split(ref offsets) => {
                offsets[rng.random_range(0..offsets.len() as u64) as usize]
            }
            Effect::Point(largest) => largest * rng.random::<f64>(),
            Effect::Shift { offset, noise, fades } => {
                let left = if fades { 1.0 - row as f64 / self.rows as f64 } else { 1.0 };
                let noise = 1.0 + (noise - 1.0) * left;
                let extra: f64 = rng.sample(StandardNormal);
                offset * left + (noise * noise - 1.0).sqrt() * extra
            }
        }
    }
}
