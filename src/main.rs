//! The `slewsim` command.

fn main() -> std::process::ExitCode {
    slewsim::cli::main()
}
