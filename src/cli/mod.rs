//! The command line: a file per subcommand, each of which reads, calls and prints.

/// Runs the `slewsim` command on the process's arguments.
pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
