//! Choosing the stages, and running whole series through them.

mod build;
mod collector;
mod detect;
mod methods;
mod replay;
mod sources;

pub use build::Pipeline;
pub use collector::Detection;
pub use replay::Replay;
