//! A file that two processes have in memory at once.

#![allow(unsafe_code, reason = "the standard library cannot map a file")]

use std::ffi::{c_int, c_long, c_void};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::sync::atomic::AtomicU64;

/// The size of the file, in words of eight bytes.
pub(super) const WORDS: usize = 4096;
pub(super) const BYTES: usize = WORDS * size_of::<u64>();

unsafe extern "C" {
    fn mmap(
        address: *mut c_void,
        length: usize,
        protection: c_int,
        flags: c_int,
        file: c_int,
        offset: c_long,
    ) -> *mut c_void;
    fn munmap(address: *mut c_void, length: usize) -> c_int;
}

pub(super) struct Mapping(*mut c_void);

// SAFETY: the memory belongs to no thread, and is only ever used as atomics.
unsafe impl Send for Mapping {}

impl Mapping {
    pub fn new(file: &File) -> io::Result<Self> {
        const READ_AND_WRITE: c_int = 3;
        const SHARED: c_int = 1;
        const FAILED: usize = usize::MAX;
        if file.metadata()?.len() != BYTES as u64 {
            return Err(io::Error::other("the shared memory has the wrong size"));
        }
        let anywhere = std::ptr::null_mut();
        // SAFETY: the system chooses the address, so no memory that is in use is replaced.
        let address = unsafe { mmap(anywhere, BYTES, READ_AND_WRITE, SHARED, file.as_raw_fd(), 0) };
        if address.addr() == FAILED {
            return Err(io::Error::last_os_error());
        }
        Ok(Self(address))
    }

    #[inline]
    pub fn words(&self) -> &[AtomicU64; WORDS] {
        // SAFETY: the mapping has this size, starts on a page and lasts until the drop. Any bits are a valid atomic.
        unsafe { &*self.0.cast() }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: no borrow of the words outlives `self`.
        unsafe { munmap(self.0, BYTES) };
    }
}

/// The core that this thread is running on. Linux tells that without a system call.
#[cfg(target_os = "linux")]
pub(super) fn current_core() -> u16 {
    unsafe extern "C" {
        safe fn sched_getcpu() -> c_int;
    }
    sched_getcpu() as u16
}

/// Where the core is not known, all threads are taken to share one.
#[cfg(not(target_os = "linux"))]
pub(super) fn current_core() -> u16 {
    0
}
