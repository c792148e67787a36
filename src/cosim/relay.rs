//! The way of a text from Icarus's preprocessor to `slewsim cosim`, and back to Icarus's compiler.

use std::env;
use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Command, Stdio};

use super::link::{receive_fields, send_fields};
use crate::diagnostic::{Diagnostic, Result};

/// What one call of the preprocessor has made.
pub(super) struct Preprocessed<'a> {
    /// Where the compiler runs.
    pub folder: &'a Path,
    /// The same for all the texts of one run of `iverilog`.
    pub compilation: &'a [u8],
    /// Whether it is of the files that were named, and not of one that `-y` has found or that `-u` sets apart.
    pub is_main: bool,
    pub text: &'a [u8],
}

impl<'a> Preprocessed<'a> {
    fn send(&self, socket: &UnixStream) -> io::Result<()> {
        let kind: &[u8] = if self.is_main { b"main" } else { b"unit" };
        let folder = self.folder.as_os_str().as_bytes();
        send_fields(socket, &[kind, folder, self.compilation, self.text])
    }

    pub fn from_fields(fields: &'a [Vec<u8>]) -> Option<Self> {
        let [kind, folder, compilation, text] = fields else {
            return None;
        };
        Some(Self {
            folder: Path::new(OsStr::from_bytes(folder)),
            compilation,
            is_main: kind == b"main",
            text,
        })
    }
}

/// Sends the text that is to be compiled, if there is one.
pub(super) fn reply(socket: &UnixStream, text: Option<&[u8]>) {
    // If the compiler has gone, the command fails by itself.
    let _ = send_fields(socket, text.as_slice());
}

fn relay(socket: &Path, program: &OsStr, arguments: &[OsString]) -> io::Result<bool> {
    let mut command = Command::new(program);
    command.args(arguments);
    let option = |flag: &[u8]| {
        arguments
            .iter()
            .find_map(|word| word.as_bytes().strip_prefix(flag))
    };
    // Without line marks it is for `iverilog -E` or `-V`, and not for the compiler.
    if option(b"-L").is_none() {
        return Ok(command.status()?.success());
    }
    let output = command.stderr(Stdio::inherit()).output()?;
    let preprocessed = Preprocessed {
        folder: &env::current_dir()?,
        // That is the temporary file of its defines.
        compilation: option(b"-F").unwrap_or_default(),
        is_main: option(b"-f").is_some(),
        text: &output.stdout,
    };
    let socket = UnixStream::connect(socket)?;
    preprocessed.send(&socket)?;
    let text = receive_fields(&socket)?.pop();
    let text = text
        .ok_or_else(|| io::Error::other("it cannot read the netlist, and says why at the end"))?;
    io::stdout().write_all(&text)?;
    Ok(output.status.success())
}

/// Runs the real preprocessor, and writes what `slewsim cosim` makes of its text. Says whether that succeeded.
pub(crate) fn preprocess(socket: &Path, words: &[OsString]) -> Result<bool> {
    let result = words
        .split_first()
        .map_or(Ok(false), |(program, arguments)| {
            relay(socket, program, arguments)
        });
    result.map_err(|cause| {
        Diagnostic::error(format!("cannot preprocess for `slewsim cosim`: {cause}"))
    })
}
