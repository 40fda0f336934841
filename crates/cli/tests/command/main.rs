//! The command, by running the real binary. The tests share one program, as each would take long to link.

mod deploy;
mod detect;
mod eval;
mod explain;
mod files;
mod fleets;
mod manual;
mod neighbours;
mod outputs;
mod real_data;
mod real_files;
mod simulate;
mod support;
mod watch;
mod watch_feedback;
mod watch_health;
mod watch_kinds;
mod watch_prometheus;
mod watch_queries;
mod watch_rewording;
mod watch_secure;
mod watch_servers;
mod watch_state;
mod watch_stdin;
mod watch_upgrade;
