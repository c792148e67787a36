//! The plug-in that Icarus Verilog loads. It passes the values of a shell module's signals to `slewsim cosim` and back.
//!
//! The shell calls `$slewsim("socket", SHELL, net, reg, net, reg, ...)`. A signal has a net to watch, a reg to write,
//! or both, with `0` in the place of what it lacks. The numbers below are those of IEEE 1364-2005, annex G.

#![allow(unsafe_code, reason = "VPI is a C interface")]

#[path = "../src/cosim/link.rs"]
mod link;

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, CString, c_char, c_void};
use std::fmt::Write;
use std::os::unix::net::UnixStream;
use std::ptr::{null, null_mut};

use link::Link;

type Handle = *mut c_void;
type Routine = extern "C" fn(*mut Callback) -> i32;

const VALUE_CHANGE: i32 = 1;
const READ_WRITE_SYNCH: i32 = 6;
const READ_ONLY_SYNCH: i32 = 7;
const AFTER_DELAY: i32 = 9;
const END_OF_SIMULATION: i32 = 12;
const BINARY: i32 = 1;
const DECIMAL: i32 = 3;
const STRING: i32 = 8;
const NO_VALUE: i32 = 13;
const SIMULATION_TIME: i32 = 2;
const TYPE: i32 = 1;
const CONSTANT: i32 = 7;
const TIME_PRECISION: i32 = 12;
const FINISH: i32 = 67;
const THIS_CALL: i32 = 85;
const ARGUMENT: i32 = 89;

#[repr(C)]
struct Time {
    kind: i32,
    high: u32,
    low: u32,
    real: f64,
}

#[repr(C)]
struct Value {
    format: i32,
    text: *const c_char,
}

#[repr(C)]
struct Callback {
    reason: i32,
    routine: Routine,
    object: Handle,
    time: *mut Time,
    value: *mut Value,
    index: i32,
    /// A [`Subject`].
    data: *const c_void,
}

#[repr(C)]
struct Task {
    kinds: [i32; 2],
    name: *const c_char,
    call: extern "C" fn(*mut c_char) -> i32,
    unused: [*const c_void; 3],
}

unsafe extern "C" {
    fn vpi_register_systf(task: *const Task) -> Handle;
    fn vpi_register_cb(callback: *mut Callback) -> Handle;
    fn vpi_handle(kind: i32, of: Handle) -> Handle;
    fn vpi_iterate(kind: i32, of: Handle) -> Handle;
    fn vpi_scan(iterator: Handle) -> Handle;
    fn vpi_get(property: i32, of: Handle) -> i32;
    fn vpi_get_time(of: Handle, time: *mut Time);
    fn vpi_get_value(of: Handle, value: *mut Value);
    fn vpi_put_value(to: Handle, value: *mut Value, time: *mut Time, flags: i32) -> Handle;
    fn vpi_control(operation: i32, ...);
    fn vpip_set_return_value(status: i32);
}

fn now() -> u64 {
    let mut time = Time {
        kind: SIMULATION_TIME,
        high: 0,
        low: 0,
        real: 0.0,
    };
    // SAFETY: a null handle asks for the simulator's own time.
    unsafe { vpi_get_time(null_mut(), &mut time) };
    u64::from(time.high) << 32 | u64::from(time.low)
}

/// An argument of the task, whose handle is good for the whole run.
#[derive(Clone, Copy)]
struct Object(Handle);

impl Object {
    fn read(self, format: i32) -> String {
        let mut value = Value {
            format,
            text: null(),
        };
        // SAFETY: for these formats the simulator gives a C string, which is good until its next call.
        unsafe {
            vpi_get_value(self.0, &mut value);
            String::from_utf8_lossy(CStr::from_ptr(value.text).to_bytes()).into_owned()
        }
    }

    fn write(self, bits: &str) {
        const NO_DELAY: i32 = 1;
        let text = CString::new(bits).unwrap_or_default();
        // SAFETY: the simulator copies the string.
        unsafe {
            vpi_put_value(
                self.0,
                &mut Value {
                    format: BINARY,
                    text: text.as_ptr(),
                },
                null_mut(),
                NO_DELAY,
            )
        };
    }

    fn unless_constant(self) -> Option<Self> {
        // SAFETY: every object has a type.
        (unsafe { vpi_get(TYPE, self.0) } != CONSTANT).then_some(self)
    }
}

struct Signal {
    net: Option<Object>,
    reg: Option<Object>,
    /// The value that slewsim takes the net to have.
    known: RefCell<String>,
    is_touched: Cell<bool>,
}

/// One instance of the shell. A write calls back into it, so it is only ever shared.
struct Shell {
    link: RefCell<Option<Link>>,
    signals: Vec<Signal>,
    touched: RefCell<Vec<usize>>,
    /// Whether a read-write and a read-only synchronisation have been asked for.
    is_asked: [Cell<bool>; 2],
    /// The time of the one wake that is not stale.
    wake: Cell<Option<u64>>,
    /// Values that came when nothing could be written.
    unwritten: RefCell<String>,
}

/// What a callback is about: a shell, and one of its signals.
struct Subject(&'static Shell, usize);

impl Subject {
    fn ask_for(&'static self, reason: i32, delay: u64, object: Handle) {
        let mut time = Time {
            kind: SIMULATION_TIME,
            high: (delay >> 32) as u32,
            low: delay as u32,
            real: 0.0,
        };
        let mut value = Value {
            format: NO_VALUE,
            text: null(),
        };
        let (time, value, data) = (
            &raw mut time,
            &raw mut value,
            std::ptr::from_ref(self).cast(),
        );
        // SAFETY: the simulator copies the record, and `data` lives for ever.
        unsafe {
            vpi_register_cb(&mut Callback {
                reason,
                routine,
                object,
                time,
                value,
                index: 0,
                data,
            })
        };
    }

    /// An input is read once all has settled. A signal that is also written may need an answer at once.
    fn touch(&'static self, index: usize) {
        let (shell, signal) = (self.0, &self.0.signals[index]);
        if !signal.is_touched.replace(true) {
            shell.touched.borrow_mut().push(index);
        }
        let is_read_only = signal.reg.is_none() || now() == 0;
        if !shell.is_asked[usize::from(is_read_only)].replace(true) {
            self.ask_for(
                if is_read_only {
                    READ_ONLY_SYNCH
                } else {
                    READ_WRITE_SYNCH
                },
                0,
                null_mut(),
            );
        }
    }

    fn synchronize(&'static self, can_write: bool) {
        let (shell, mut changes) = (self.0, String::new());
        shell.is_asked[usize::from(!can_write)].set(false);
        let is_due = |index: &mut usize| !can_write || shell.signals[*index].reg.is_some();
        for index in shell.touched.borrow_mut().extract_if(.., is_due) {
            let Signal {
                net,
                known,
                is_touched,
                ..
            } = &shell.signals[index];
            is_touched.set(false);
            if let Some(bits) = net
                .map(|net| net.read(BINARY))
                .filter(|bits| *bits != *known.borrow())
            {
                let _ = write!(changes, " {index}:{bits}");
                known.replace(bits);
            }
        }
        if !changes.is_empty() || now() == 0 {
            self.exchange(&changes, can_write);
        }
    }

    fn exchange(&'static self, changes: &str, can_write: bool) {
        let (shell, now, mut answer) = (self.0, now(), Vec::new());
        let Some(sent) = shell.link.borrow_mut().as_mut().map(|link| {
            link.send(format!("{now}{changes}\n").as_bytes())
                .and_then(|()| link.receive(&mut answer, &|| false))
        }) else {
            return;
        };
        if let Err(cause) = sent {
            shell.link.replace(None);
            return give_up(&cause);
        }
        let answer = String::from_utf8_lossy(&answer);
        let (word, values) = answer.split_at(answer.find(' ').unwrap_or(answer.len()));
        let (mut wake, values) = (word.parse().ok(), shell.unwritten.take() + values);
        if can_write {
            link::changes(&values).for_each(|(index, bits)| self.write(index, bits));
        } else if !values.is_empty() {
            shell.unwritten.replace(values);
            wake = Some(now + 1);
        }
        if let Some(time) = wake.filter(|&time| shell.wake.get().is_none_or(|armed| time < armed)) {
            shell.wake.set(wake);
            self.ask_for(AFTER_DELAY, time - now, null_mut());
        }
        if word == "stop" || word == "fail" {
            finish(word == "fail");
        }
    }

    fn write(&'static self, index: usize, bits: &str) {
        let Some(Signal {
            net,
            reg: Some(reg),
            known,
            ..
        }) = self.0.signals.get(index)
        else {
            return;
        };
        reg.write(bits);
        // If the net does not follow, the bench drives it too.
        if net.is_some() {
            known.replace(bits.to_owned());
            self.touch(index);
        }
    }
}

extern "C" fn routine(callback: *mut Callback) -> i32 {
    // SAFETY: it is a copy of a record of `ask_for`.
    let (reason, subject) = unsafe { ((*callback).reason, &*(*callback).data.cast::<Subject>()) };
    match reason {
        VALUE_CHANGE => subject.touch(subject.1),
        READ_WRITE_SYNCH | READ_ONLY_SYNCH => subject.synchronize(reason == READ_WRITE_SYNCH),
        AFTER_DELAY if subject.0.wake.get() == Some(now()) => {
            subject.0.wake.set(None);
            subject.exchange("", true);
        }
        END_OF_SIMULATION => {
            subject.0.unwritten.take();
            subject.exchange(" end", false);
        }
        _ => {}
    }
    0
}

fn finish(has_failed: bool) {
    // SAFETY: both take plain numbers.
    unsafe {
        vpi_control(FINISH, 0);
        if has_failed {
            vpip_set_return_value(1);
        }
    }
}

fn give_up(cause: &std::io::Error) {
    eprintln!("error: the link to `slewsim cosim` is lost: {cause}");
    finish(true);
}

fn connect(socket: Object, shell: Object) -> std::io::Result<Link> {
    let mut link = Link::new(UnixStream::connect(socket.read(STRING))?)?;
    let has_cocotb = ["COCOTB_TEST_MODULES", "MODULE"]
        .iter()
        .any(|name| std::env::var_os(name).is_some());
    // SAFETY: a null handle asks for the simulator's own precision.
    let precision = unsafe { vpi_get(TIME_PRECISION, null_mut()) };
    link.send(format!("run {} {precision} {has_cocotb}\n", shell.read(DECIMAL)).as_bytes())
        .map(|()| link)
}

extern "C" fn start(_: *mut c_char) -> i32 {
    // SAFETY: this runs inside a call of the task, and scanning stops at the first null.
    let arguments: Vec<Object> = unsafe {
        let iterator = vpi_iterate(ARGUMENT, vpi_handle(THIS_CALL, null_mut()));
        let next = || {
            Some(iterator)
                .filter(|iterator| !iterator.is_null())
                .map(|iterator| vpi_scan(iterator))
        };
        std::iter::from_fn(next)
            .take_while(|handle| !handle.is_null())
            .map(Object)
            .collect()
    };
    let [socket, number, ref pairs @ ..] = arguments[..] else {
        return 0;
    };
    let signal = |pair: &[Object]| {
        let (known, is_touched) = Default::default();
        Signal {
            net: pair[0].unless_constant(),
            reg: pair[1].unless_constant(),
            known,
            is_touched,
        }
    };
    let link = connect(socket, number).inspect_err(give_up).ok().into();
    let (signals, (touched, is_asked, wake, unwritten)) = (
        pairs.chunks_exact(2).map(signal).collect(),
        Default::default(),
    );
    let shell: &Shell = Box::leak(Box::new(Shell {
        link,
        signals,
        touched,
        is_asked,
        wake,
        unwritten,
    }));
    let whole: &Subject = Box::leak(Box::new(Subject(shell, 0)));
    whole.ask_for(END_OF_SIMULATION, 0, null_mut());
    whole.ask_for(READ_ONLY_SYNCH, 0, null_mut());
    shell.is_asked[1].set(true);
    for (index, net) in shell
        .signals
        .iter()
        .enumerate()
        .filter_map(|(index, signal)| Some((index, signal.net?)))
    {
        Box::leak(Box::new(Subject(shell, index))).ask_for(VALUE_CHANGE, 0, net.0);
        whole.touch(index);
    }
    0
}

extern "C" fn register() {
    const SYSTEM_TASK: i32 = 1;
    let task = Task {
        kinds: [SYSTEM_TASK, 0],
        name: c"$slewsim".as_ptr(),
        call: start,
        unused: [null(); 3],
    };
    // SAFETY: the simulator copies the record.
    unsafe { vpi_register_systf(&task) };
}

/// The list that a simulator looks for in a plug-in.
#[unsafe(export_name = "vlog_startup_routines")]
pub static STARTUP: [Option<extern "C" fn()>; 2] = [Some(register), None];
