//! What `cargo xtask bench` shares with the Criterion benchmarks in `benches/`.

pub mod workloads;
