//! The private folder that a command finds first on its path: `iverilog`, the preprocessor that this is told to use,
//! the plug-in, and the socket.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, fs};

use tempfile::TempDir;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::ledger::Draft;

const PLUGIN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/slewsim.vpi"));

pub(super) struct Tools {
    pub listener: UnixListener,
    folder: TempDir,
    _draft: Draft,
}

/// The real `iverilog`, and its preprocessor.
fn find_icarus() -> Result<[PathBuf; 2]> {
    let folders = env::var_os("ICARUS_BIN_DIR")
        .into_iter()
        .chain(env::var_os("PATH"));
    let mut all = folders
        .flat_map(|list| Vec::from_iter(env::split_paths(&list)))
        .map(|folder| folder.join("iverilog"));
    let iverilog = all
        .find(|path| path.is_file())
        .and_then(|path| std::path::absolute(path).ok())
        .ok_or_else(|| {
            Diagnostic::error("there is no `iverilog` on the PATH")
                .hint("install Icarus Verilog: `apt-get install iverilog`")
        })?;
    let output = Command::new(&iverilog)
        .args(["-v", "-E", "-o", "/dev/null", "/dev/null"])
        .stdin(Stdio::null())
        .output();
    let printed = output
        .map_err(|cause| Diagnostic::io("run", &iverilog, &cause))?
        .stdout;
    let printed = String::from_utf8_lossy(&printed);
    let ivlpp = printed
        .split_whitespace()
        .find(|word| word.ends_with("/ivlpp"));
    let silent = || {
        Diagnostic::error(format!(
            "`{} -v` does not name its preprocessor",
            iverilog.display()
        ))
    };
    Ok([iverilog.clone(), ivlpp.ok_or_else(silent)?.into()])
}

impl Tools {
    pub fn new() -> Result<Self> {
        let [iverilog, ivlpp] = find_icarus()?;
        let make = || {
            let only_user = fs::Permissions::from_mode(0o700);
            let folder = tempfile::Builder::new()
                .prefix("slewsim-")
                .permissions(only_user.clone())
                .tempdir()?;
            let (_draft, at) = (Draft::new(folder.path()), |name: &str| {
                folder.path().join(name)
            });
            let paths = [&iverilog, &ivlpp, &env::current_exe()?, folder.path()]
                .map(|path| path.to_string_lossy().into_owned());
            let [real, ivlpp, program, here] =
                paths.map(|path| shlex::try_quote(&path).unwrap_or_default().into_owned());
            // What is compiled here cannot run without this folder, so its name is kept for removing it.
            let compile = format!(
                "out=a.out; for word; do [ \"$last\" = -o ] && out=$word; case $word in -o?*) out=${{word#-o}};; esac; last=$word; done\n\
                 case $out in /*) ;; *) out=$(pwd)/$out;; esac; printf '%s\\n' \"$out\" >> {here}/outputs\n\
                 exec {real} -BP{here} -m {here}/slewsim.vpi \"$@\""
            );
            for (name, script) in [
                ("iverilog", compile),
                (
                    "ivlpp",
                    format!("exec {program} preprocess {here}/link -- {ivlpp} \"$@\""),
                ),
            ] {
                fs::write(at(name), format!("#!/bin/sh\n{script}\n"))?;
                fs::set_permissions(at(name), only_user.clone())?;
            }
            fs::write(at("slewsim.vpi"), PLUGIN)?;
            // cocotb's makefile looks for it beside `iverilog`.
            symlink(iverilog.with_file_name("vvp"), at("vvp"))?;
            let listener = UnixListener::bind(at("link"))?;
            listener.set_nonblocking(true)?;
            Ok::<_, io::Error>(Self {
                listener,
                folder,
                _draft,
            })
        };
        make().map_err(|cause| Diagnostic::io("write in", &env::temp_dir(), &cause))
    }

    pub fn socket(&self) -> PathBuf {
        self.folder.path().join("link")
    }

    pub fn spawn(&self, words: &[OsString], keeps_stdout_free: bool) -> Result<Child> {
        let mut path = OsString::from(self.folder.path());
        path.extend([":".into(), env::var_os("PATH").unwrap_or_default()]);
        let mut command = Command::new(&words[0]);
        command
            .args(&words[1..])
            .env("PATH", path)
            .env("ICARUS_BIN_DIR", self.folder.path());
        if keeps_stdout_free {
            command.stdout(io::stderr());
        }
        command
            .spawn()
            .map_err(|cause| Diagnostic::io("run", words[0].as_ref(), &cause))
    }
}

/// Removes the programs that were compiled for this folder, so that the user's next build makes its own.
impl Drop for Tools {
    fn drop(&mut self) {
        let plugin = self.folder.path().join("slewsim.vpi");
        let is_ours = |path: &&Path| {
            let needs_plugin = |bytes: Vec<u8>| {
                memchr::memmem::find(&bytes, plugin.as_os_str().as_encoded_bytes()).is_some()
            };
            path.is_file() && fs::read(path).is_ok_and(needs_plugin)
        };
        let outputs = fs::read_to_string(self.folder.path().join("outputs")).unwrap_or_default();
        outputs
            .lines()
            .map(Path::new)
            .filter(is_ours)
            .for_each(|path| _ = fs::remove_file(path));
    }
}

/// Runs the real preprocessor, and writes what `slewsim cosim` makes of its text. Says whether that succeeded.
pub(crate) fn preprocess(socket: &Path, words: &[OsString]) -> Result<bool> {
    let relay = || {
        let output = Command::new(&words[0])
            .args(&words[1..])
            .stderr(Stdio::inherit())
            .output()?;
        let mut stream = UnixStream::connect(socket)?;
        writeln!(stream, "compile {}", env::current_dir()?.display())?;
        stream.write_all(&output.stdout)?;
        stream.shutdown(std::net::Shutdown::Write)?;
        io::copy(&mut stream, &mut io::stdout()).map(|_| output.status.success())
    };
    relay().map_err(|cause| {
        Diagnostic::error(format!("cannot preprocess for `slewsim cosim`: {cause}"))
    })
}
