//! What passes between the program and the plug-in. Both are compiled with this folder, so it uses only `std`.
//!
//! The plug-in connects to a socket in the command's private folder, and sends a [`Greeting`]. From then on the two
//! take turns on a [`Channel`] in shared memory: each [`Request`] of the plug-in gets one [`Answer`].

#![allow(dead_code, unused_imports, reason = "each end uses its own half")]

mod channel;
mod greeting;
mod memory;
mod messages;

pub(crate) use self::channel::Channel;
pub(crate) use self::greeting::{Greeting, receive_fields, send_fields};
pub(crate) use self::messages::{
    Answer, CHUNK_BITS, Change, Chunk, Levels, Request, Verdict, Watch, Write,
};

/// The socket's name in the private folder.
pub(crate) const SOCKET: &str = "link";
/// The `vvp` wrapper puts a number of its own in this environment variable.
pub(crate) const LAUNCH_VARIABLE: &str = "SLEWSIM_LAUNCH";
