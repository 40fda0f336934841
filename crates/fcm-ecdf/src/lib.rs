#![doc = include_str!("../README.md")]

mod blocks;
mod c_means;
mod centre_columns;
mod clusters;
mod count;
mod description;
mod error;
mod expansion;
mod lanes;
mod numbering;
mod online;
mod online_cluster;
mod params;
mod points;
mod seeding;
mod squares;
mod stage;
#[cfg(feature = "serde")]
mod stored;
mod weights;

pub use anomalon_core::{Assignment, Clusterer, Describer, Excerpt, ParamError};
pub use clusters::{Clusters, FitReport};
pub use description::{Description, Spacing, Summary};
pub use error::Error;
pub use online::OnlineClusters;
pub use online_cluster::OnlineCluster;
pub use params::{Params, Start};
pub use stage::FuzzyCMeans;
