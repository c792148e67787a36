//! Compiles the simulator plug-in, which the program carries inside it: `cargo install` installs no shared library.

use std::env;
use std::path::PathBuf;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=plugin");
    println!("cargo::rerun-if-changed=src/cosim/link");
    let variable = |name: &str| env::var(name).unwrap_or_default();
    if env::var_os("CARGO_CFG_UNIX").is_none() {
        return;
    }
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.args([
        "plugin/vpi.rs",
        "--edition=2024",
        "--crate-type=cdylib",
        "--target",
        &variable("TARGET"),
    ]);
    rustc.args([
        "-Copt-level=2",
        "-Ccodegen-units=1",
        "-Cpanic=abort",
        "-Cstrip=symbols",
        "-Ctarget-feature=-crt-static",
    ]);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    // The VPI functions are those of the simulator that loads it.
    if variable("CARGO_CFG_TARGET_VENDOR") == "apple" {
        rustc.arg("-Clink-args=-undefined dynamic_lookup");
    }
    let status = rustc
        .arg("-o")
        .arg(PathBuf::from(variable("OUT_DIR")).join("slewsim.vpi"))
        .status();
    assert!(
        status.is_ok_and(|status| status.success()),
        "cannot compile plugin/vpi.rs"
    );
}
