//! The private folder that a command finds first on its path: wrappers of Icarus's programs, the plug-in, and the
//! socket. The wrappers keep a log of what the command has called.

use std::ffi::{OsStr, OsString};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use rustix::fs::{Access, access};
use tempfile::TempDir;

use super::link::{LAUNCH_VARIABLE, SOCKET};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::ledger::Draft;

const PLUGIN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/slewsim.vpi"));
/// If the command calls one of these and never Icarus, that is why nothing was timed.
const OTHER_SIMULATORS: [&str; 4] = ["verilator", "ghdl", "nvc", "cvc64"];

pub(super) struct Tools {
    pub listener: UnixListener,
    /// It needs no quotes in a shell or in Verilog.
    pub path: String,
    _folder: TempDir,
    _draft: Draft,
}

/// Something that the command did through a wrapper.
#[derive(Debug, PartialEq)]
pub(super) enum Call {
    /// `iverilog`, with the file that it is to write.
    Compile(PathBuf),
    FailedCompile,
    /// `vvp`, with what the plug-in will find in [`LAUNCH_VARIABLE`].
    Launch {
        id: String,
        arguments: String,
    },
    OtherSimulator(String),
}

fn is_program(path: &Path) -> bool {
    path.is_file() && access(path, Access::EXEC_OK).is_ok()
}

/// As cocotb's makefiles look for it. A link is not followed, since a launcher script may depend on how it is called.
fn find_program(name: &str) -> Option<PathBuf> {
    let lists = ["ICARUS_BIN_DIR", "PATH"]
        .into_iter()
        .filter_map(env::var_os);
    let folders = lists.flat_map(|list| Vec::from_iter(env::split_paths(&list)));
    let found = folders
        .map(|folder| folder.join(name))
        .find(|path| is_program(path))?;
    std::path::absolute(found).ok()
}

/// Only `iverilog` knows where its preprocessor is.
fn find_preprocessor(iverilog: &Path) -> Result<PathBuf> {
    let mut command = Command::new(iverilog);
    command.args(["-v", "-E", "-o", "/dev/null", "/dev/null"]);
    let output = command.stdin(Stdio::null()).output();
    let output = output.map_err(|cause| Diagnostic::io("run", iverilog, &cause))?;
    let in_line = |line: &[u8]| {
        let command = line.strip_prefix(b"preprocess: ")?;
        let folder = &command[..memchr::memmem::find(command, b"/ivlpp ")?];
        Some(Path::new(OsStr::from_bytes(folder)).join("ivlpp"))
    };
    output
        .stdout
        .split(|&byte| byte == b'\n')
        .find_map(in_line)
        .ok_or_else(|| {
            let error = Diagnostic::error(format!(
                "`{} -v` does not name its preprocessor",
                iverilog.display()
            ));
            match String::from_utf8_lossy(&output.stderr).lines().next() {
                Some(complaint) => error.hint(format!("it says: {complaint}")),
                None => error,
            }
        })
}

/// Makes a folder that only the user can enter, if `parent` can hold one that works.
fn private_folder(parent: &Path) -> Option<Tools> {
    let mut builder = tempfile::Builder::new();
    builder
        .prefix("slewsim-")
        .permissions(fs::Permissions::from_mode(0o700));
    let folder = builder.tempdir_in(std::path::absolute(parent).ok()?).ok()?;
    let draft = Draft::new(folder.path());
    // Icarus puts the path into shell commands without quotes, and PATH cannot hold a colon.
    let is_plain = |path: &&str| {
        path.bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"/._-+".contains(&byte))
    };
    let tools = Tools {
        path: folder.path().to_str().filter(is_plain)?.to_owned(),
        // This fails if the path is too long for a socket.
        listener: UnixListener::bind(folder.path().join(SOCKET)).ok()?,
        _folder: folder,
        _draft: draft,
    };
    tools.listener.set_nonblocking(true).ok()?;
    tools.write_program("slewsim.vpi", PLUGIN).ok()?;
    // Some file systems are mounted so that nothing on them can be run.
    is_program(&tools.plugin()).then_some(tools)
}

fn quoted(path: &Path) -> Vec<u8> {
    let word = shlex::bytes::try_quote(path.as_os_str().as_bytes());
    word.expect("a path holds no NUL").into_owned()
}

impl Tools {
    pub fn new() -> Result<Self> {
        let iverilog = find_program("iverilog").ok_or_else(|| {
            Diagnostic::error("there is no `iverilog` on the PATH")
                .hint("install Icarus Verilog: `apt-get install iverilog`")
        })?;
        let ivlpp = find_preprocessor(&iverilog)?;
        let mut parents = vec![
            env::temp_dir(),
            "/tmp".into(),
            "/var/tmp".into(),
            "/dev/shm".into(),
        ];
        parents.extend(env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from));
        let tools = parents
            .iter()
            .find_map(|parent| private_folder(parent))
            .ok_or_else(|| {
                Diagnostic::error("there is no temporary folder from which Icarus can run programs")
                    .hint("set TMPDIR to one with a short path of letters, digits and `/._-+`")
            })?;
        let written = tools.write_wrappers(&iverilog, &ivlpp);
        written.map_err(|cause| Diagnostic::io("write in", tools.path.as_ref(), &cause))?;
        Ok(tools)
    }

    fn file(&self, name: &str) -> PathBuf {
        Path::new(&self.path).join(name)
    }

    fn plugin(&self) -> PathBuf {
        self.file("slewsim.vpi")
    }

    fn write_program(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        fs::write(self.file(name), bytes)?;
        fs::set_permissions(self.file(name), fs::Permissions::from_mode(0o700))
    }

    /// Writes a script that has `real` as `$real`, and `log KIND TEXT`. It takes this folder off the path, since a
    /// launcher that looks its program up there would otherwise find the wrapper again.
    fn write_wrapper(&self, name: &str, real: &Path, body: &str) -> io::Result<()> {
        let here = &self.path;
        let head = format!(
            r#"
log() {{ printf '%s\0%s\0' "$1" "$2" >> {here}/log; }}
case :$PATH: in *:{here}:*) PATH=:$PATH:; PATH=${{PATH%%:{here}:*}}:${{PATH#*:{here}:}}; PATH=${{PATH#:}}; PATH=${{PATH%:}};; esac
"#
        );
        let script = [
            b"#!/bin/sh\nreal=",
            &quoted(real)[..],
            head.as_bytes(),
            body.as_bytes(),
            b"\n",
        ];
        self.write_program(name, &script.concat())
    }

    fn write_wrappers(&self, iverilog: &Path, ivlpp: &Path) -> io::Result<()> {
        let here = &self.path;
        let compile = format!(
            r#"out=a.out last=
for word; do [ "$last" = -o ] && out=$word; case $word in -o?*) out=${{word#-o}};; esac; last=$word; done
case $out in /*) ;; *) out=$PWD/$out;; esac
log compile "$out"
"$real" -BP{here} -m {here}/slewsim.vpi "$@" || {{ status=$?; log failure ''; exit $status; }}"#
        );
        self.write_wrapper("iverilog", iverilog, &compile)?;

        let program = quoted(&env::current_exe()?);
        let relay = format!(" preprocess {here}/{SOCKET} -- ");
        let script = [
            b"#!/bin/sh\nexec ",
            &program[..],
            relay.as_bytes(),
            &quoted(ivlpp),
            b" \"$@\"\n",
        ];
        self.write_program("ivlpp", &script.concat())?;

        let vvp = find_program("vvp").unwrap_or_else(|| iverilog.with_file_name("vvp"));
        let launch =
            format!(r#"export {LAUNCH_VARIABLE}=$$; log launch "$$ $*"; exec "$real" "$@""#);
        self.write_wrapper("vvp", &vvp, &launch)?;

        for name in OTHER_SIMULATORS {
            if let Some(real) = find_program(name) {
                self.write_wrapper(
                    name,
                    &real,
                    &format!(r#"log other {name}; exec "$real" "$@""#),
                )?;
            }
        }
        Ok(())
    }

    /// Makes a command find the wrappers.
    pub fn lead_path(&self, command: &mut Command) {
        let mut path = OsString::from(&self.path);
        path.push(":");
        path.push(env::var_os("PATH").unwrap_or_default());
        command.env("PATH", path).env("ICARUS_BIN_DIR", &self.path);
    }

    /// In their order.
    pub fn calls(&self) -> Vec<Call> {
        let log = fs::read(self.file("log")).unwrap_or_default();
        let fields: Vec<&[u8]> = log.split(|&byte| byte == 0).collect();
        let call = |entry: &[&[u8]]| {
            let text = String::from_utf8_lossy(entry[1]);
            Some(match entry[0] {
                b"compile" => Call::Compile(OsStr::from_bytes(entry[1]).into()),
                b"failure" => Call::FailedCompile,
                b"other" => Call::OtherSimulator(text.into_owned()),
                _ => {
                    let (id, arguments) = text.split_once(' ')?;
                    Call::Launch {
                        id: id.to_owned(),
                        arguments: arguments.to_owned(),
                    }
                }
            })
        };
        fields.chunks_exact(2).filter_map(call).collect()
    }
}

/// Removes the benches that were compiled for this folder, which cannot run without it, so that the user's next build
/// makes its own.
impl Drop for Tools {
    fn drop(&mut self) {
        let plugin = self.plugin();
        let needs_plugin =
            |bytes: Vec<u8>| memchr::memmem::find(&bytes, plugin.as_os_str().as_bytes()).is_some();
        for call in self.calls() {
            if let Call::Compile(output) = call
                && output.is_file()
                && fs::read(&output).is_ok_and(needs_plugin)
            {
                let _ = fs::remove_file(output);
            }
        }
    }
}
