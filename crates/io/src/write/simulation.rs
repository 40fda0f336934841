use std::io::{self, Write};

use anomalon_core::{Clock, Mark};

use super::cells::{number, time_text};

/// Writes `time,value,type`: each row's place, its value and the number of its anomaly's type. A
/// row with no time gets its row number.
///
/// # Errors
///
/// If writing to `out` fails.
#[doc(hidden)]
pub fn write_simulation_csv(
    mut out: impl Write,
    clock: Clock,
    rows: impl IntoIterator<Item = (Mark, f64, u8)>,
) -> io::Result<()> {
    writeln!(out, "time,value,type")?;
    for (at, value, number_of_type) in rows {
        let time = at.time.map_or_else(|| at.row.to_string(), |time| time_text(time, clock));
        writeln!(out, "{time},{},{number_of_type}", number(Some(value)))?;
    }
    out.flush()
}
