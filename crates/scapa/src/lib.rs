#![doc = include_str!("../README.md")]

mod backlog;
mod calibration;
mod candidates;
mod cleaning;
mod detector;
mod error;
mod kernel;
mod lengths;
mod moments;
mod params;
mod paths;
mod programme;
mod shape;
#[cfg_attr(not(feature = "simd"), path = "scalar.rs")]
mod simd;
mod slices;
mod stage;
mod standardizer;
#[cfg(feature = "snapshot")]
mod tagged_penalty;
mod tuning;
mod vector_path;

pub use anomalon_core::{Findings, Noise, ParamError, Segment, SegmentKind};
pub use detector::Scapa;
pub use error::Error;
pub use params::{Cost, Params, Penalty};
pub use slices::{detect, detect_channels};
pub use vector_path::VectorPath;
