//! The options that say what to report, and what is known about the series.

use anomalon::{Config, Direction};
use anyhow::{Context, Result};
use clap::Args;

use crate::choice::one_of;

#[derive(Debug, Args)]
#[command(next_help_heading = "What to report")]
pub(crate) struct ControlArgs {
    /// From 0.1 to 10: the false pages allowed in a week of one series. Methods other than auto
    /// divide the evidence that an event needs by it [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    sensitivity: Option<f64>,
    /// Only anomalies above, or below, what was expected [default: both]
    #[arg(long, value_parser = one_of([("up", Direction::Up), ("down", Direction::Down), ("both", Direction::Both)]))]
    direction: Option<Direction>,
    /// Only anomalies this far from what was expected, such as 250 or 10%
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    min_size: Option<String>,
    /// The values are running totals: judge their rate, and allow for restarts
    #[arg(long)]
    counter: bool,
    /// The values are angles or the like, and this one is the same as 0, such as 360
    #[arg(long, value_name = "PERIOD", allow_negative_numbers = true)]
    wrap: Option<f64>,
    /// The zone whose clock the series keeps to, such as Europe/Paris
    #[arg(long, value_name = "ZONE")]
    tz: Option<String>,
    /// The series keeps a country's public holidays, such as US, or those in a file with a date and
    /// a name on each line; may be repeated
    #[arg(long, value_name = "CODE|FILE")]
    holidays: Vec<String>,
    /// Neither learn from nor judge these dates, times or rows, such as 2026-11-27..2026-11-30;
    /// may be repeated
    #[arg(long, value_name = "FIRST..LAST")]
    exclude: Vec<String>,
}

impl ControlArgs {
    pub(crate) fn apply(&self, config: &mut Config) -> Result<()> {
        let controls = &mut config.controls;
        controls.sensitivity = self.sensitivity.unwrap_or(controls.sensitivity);
        controls.direction = self.direction.unwrap_or(controls.direction);
        if let Some(size) = &self.min_size {
            let (number, place) = match size.strip_suffix('%') {
                Some(percent) => (percent, &mut controls.min_percent),
                None => (size.as_str(), &mut controls.min_size),
            };
            *place = number.trim().parse().ok().with_context(|| {
                format!("--min-size {size} is not a number or a percentage, such as 250 or 10%")
            })?;
        }
        controls.counter |= self.counter;
        controls.wrap = self.wrap.unwrap_or(controls.wrap);
        controls.tz = self.tz.clone().unwrap_or_else(|| controls.tz.clone());
        controls.exclude.extend_from_slice(&self.exclude);
        for given in &self.holidays {
            controls.holidays.extend(crate::holidays::entries(given)?);
        }
        Ok(())
    }
}
