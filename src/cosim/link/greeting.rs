//! What is said on the socket itself: lists of fields, each of any bytes.

use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::str::FromStr;

pub(crate) fn send_fields(mut socket: impl Write, fields: &[&[u8]]) -> io::Result<()> {
    let mut bytes = Vec::from((fields.len() as u64).to_le_bytes());
    for field in fields {
        bytes.extend((field.len() as u64).to_le_bytes());
        bytes.extend(*field);
    }
    socket.write_all(&bytes)
}

/// Reads no further than the end of the list.
pub(crate) fn receive_fields(mut socket: impl Read) -> io::Result<Vec<Vec<u8>>> {
    fn count(socket: &mut impl Read) -> io::Result<u64> {
        let mut bytes = [0; 8];
        socket.read_exact(&mut bytes)?;
        Ok(u64::from_le_bytes(bytes))
    }
    let mut fields = Vec::new();
    for _ in 0..count(&mut socket)? {
        let length = count(&mut socket)?;
        let mut field = Vec::new();
        if socket.by_ref().take(length).read_to_end(&mut field)? as u64 != length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        fields.push(field);
    }
    Ok(fields)
}

/// What the plug-in tells of one instance of a shell, before the simulation starts.
#[derive(Debug, PartialEq)]
pub(crate) struct Greeting {
    /// The number that the shell was given when it was compiled.
    pub shell: usize,
    /// The file of the [`Channel`](super::Channel).
    pub memory: PathBuf,
    /// The power of ten of a tick, in seconds.
    pub precision: i32,
    /// Where cocotb will write its results, if it is loaded.
    pub cocotb_results: Option<PathBuf>,
    /// The test or the command, and the instance.
    pub label: String,
    /// The value of [`LAUNCH_VARIABLE`](super::LAUNCH_VARIABLE).
    pub launch: String,
    /// The values of the top's parameters in this instance, as decimal text.
    pub parameters: Vec<String>,
    /// The width of each signal.
    pub widths: Vec<usize>,
}

impl Greeting {
    pub fn send(&self, socket: impl Write) -> io::Result<()> {
        let widths = Vec::from_iter(self.widths.iter().map(usize::to_string));
        let cocotb_results = self.cocotb_results.clone().unwrap_or_default();
        let fields = [
            b"run".as_slice(),
            &self.shell.to_string().into_bytes(),
            self.memory.as_os_str().as_bytes(),
            &self.precision.to_string().into_bytes(),
            cocotb_results.as_os_str().as_bytes(),
            self.label.as_bytes(),
            self.launch.as_bytes(),
            &self.parameters.join(" ").into_bytes(),
            &widths.join(" ").into_bytes(),
        ];
        send_fields(socket, &fields)
    }

    pub fn from_fields(fields: &[Vec<u8>]) -> Option<Self> {
        fn text(field: &[u8]) -> String {
            String::from_utf8_lossy(field).into_owned()
        }
        fn list<T: FromStr>(field: &[u8]) -> Option<Vec<T>> {
            let words = text(field);
            let items = words.split_whitespace().map(|word| word.parse().ok());
            items.collect()
        }
        let [
            kind,
            shell,
            memory,
            precision,
            cocotb_results,
            label,
            launch,
            parameters,
            widths,
        ] = fields
        else {
            return None;
        };
        if kind != b"run" {
            return None;
        }
        Some(Self {
            shell: text(shell).parse().ok()?,
            memory: OsStr::from_bytes(memory).into(),
            precision: text(precision).parse().ok()?,
            cocotb_results: (!cocotb_results.is_empty())
                .then(|| OsStr::from_bytes(cocotb_results).into()),
            label: text(label),
            launch: text(launch),
            parameters: list(parameters)?,
            widths: list(widths)?,
        })
    }
}
