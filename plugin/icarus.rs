//! The part of VPI that the plug-in needs, behind safe functions. The numbers are those of IEEE 1364-2005, annex G.

#![allow(unsafe_code, reason = "VPI is a C interface")]

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};

use crate::link::Levels;

type Handle = *mut c_void;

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
    /// The union's other members are no larger.
    pointer: *const c_void,
}

#[repr(C)]
struct Callback {
    reason: i32,
    routine: extern "C" fn(*mut Callback) -> i32,
    object: Handle,
    time: *mut Time,
    value: *mut Value,
    index: i32,
    data: *const c_void,
}

/// What the simulator calls for a system task.
pub type Routine = extern "C" fn(*mut c_char) -> i32;

#[repr(C)]
struct Task {
    kind: i32,
    function_kind: i32,
    name: *const c_char,
    call: Routine,
    compile: Routine,
    size: *const c_void,
    data: *const c_void,
}

#[repr(C)]
struct Invocation {
    count: i32,
    words: *const *const c_char,
    product: *const c_char,
    version: *const c_char,
}

unsafe extern "C" {
    fn vpi_register_systf(task: *const Task) -> Handle;
    fn vpi_register_cb(callback: *mut Callback) -> Handle;
    fn vpi_handle(kind: i32, of: Handle) -> Handle;
    fn vpi_iterate(kind: i32, of: Handle) -> Handle;
    fn vpi_scan(iterator: Handle) -> Handle;
    fn vpi_get(property: i32, of: Handle) -> i32;
    fn vpi_get_str(property: i32, of: Handle) -> *const c_char;
    fn vpi_get_time(of: Handle, time: *mut Time);
    fn vpi_get_value(of: Handle, value: *mut Value);
    fn vpi_put_value(to: Handle, value: *mut Value, time: *mut Time, flags: i32) -> Handle;
    fn vpi_get_vlog_info(invocation: *mut Invocation) -> i32;
    fn vpi_control(operation: i32, ...);
    // These two are Icarus's own.
    fn vpip_set_return_value(status: i32);
    fn vpip_count_drivers(net: Handle, bit: u32, counts: *mut [u32; 4]);
}

const SYSTEM_TASK: i32 = 1;
const SIMULATION_TIME: i32 = 2;
const NO_DELAY: i32 = 1;
const FINISH: i32 = 67;

mod format {
    pub const DECIMAL: i32 = 3;
    pub const STRING: i32 = 8;
    pub const VECTOR: i32 = 9;
    pub const NONE: i32 = 13;
}

mod property {
    pub const TYPE: i32 = 1;
    pub const FULL_NAME: i32 = 3;
    pub const SIZE: i32 = 4;
    pub const TIME_PRECISION: i32 = 12;
}

mod reason {
    pub const VALUE_CHANGE: i32 = 1;
    pub const READ_ONLY_SYNCH: i32 = 7;
    pub const AFTER_DELAY: i32 = 9;
    pub const END_OF_SIMULATION: i32 = 12;
}

mod kind {
    pub const NET: i32 = 36;
    pub const SCOPE: i32 = 84;
    pub const THIS_CALL: i32 = 85;
    pub const ARGUMENT: i32 = 89;
}

impl Time {
    fn new(ticks: u64) -> Self {
        Self {
            kind: SIMULATION_TIME,
            high: (ticks >> 32) as u32,
            low: ticks as u32,
            real: 0.0,
        }
    }
}

/// # Safety
/// `text` must be null or a C string.
unsafe fn owned(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: the caller promises it.
    let text = unsafe { CStr::from_ptr(text) };
    text.to_string_lossy().into_owned()
}

/// The simulator's time, in ticks.
pub fn now() -> u64 {
    let mut time = Time::new(0);
    // SAFETY: a null handle asks for the simulator's own time.
    unsafe { vpi_get_time(null_mut(), &mut time) };
    u64::from(time.high) << 32 | u64::from(time.low)
}

/// The power of ten of a tick, in seconds.
pub fn precision() -> i32 {
    // SAFETY: a null handle asks for the simulator's own precision.
    unsafe { vpi_get(property::TIME_PRECISION, null_mut()) }
}

/// The compiled bench's file, and the arguments after it.
pub fn command_line() -> Vec<String> {
    let mut invocation = Invocation {
        count: 0,
        words: null(),
        product: null(),
        version: null(),
    };
    // SAFETY: the simulator fills the record in, with a list of `count` C strings.
    unsafe {
        vpi_get_vlog_info(&mut invocation);
        let words = (0..invocation.count as usize).map(|index| *invocation.words.add(index));
        words.map(|word| owned(word)).collect()
    }
}

/// Ends the simulation when the present instant is over.
pub fn finish(has_failed: bool) {
    // SAFETY: both take plain numbers.
    unsafe {
        vpi_control(FINISH, 0);
        if has_failed {
            vpip_set_return_value(1);
        }
    }
}

/// `compile` is called for each use of the task as the bench is loaded, and `call` whenever that use is reached.
pub fn register_task(name: &'static CStr, compile: Routine, call: Routine) {
    let task = Task {
        kind: SYSTEM_TASK,
        function_kind: 0,
        name: name.as_ptr(),
        call,
        compile,
        size: null(),
        data: null(),
    };
    // SAFETY: the simulator copies the record, and the name lives for ever.
    unsafe { vpi_register_systf(&task) };
}

/// A use of a system task.
#[derive(Clone, Copy, PartialEq)]
pub struct Call(Handle);

impl Call {
    /// The one that is being compiled or run.
    pub fn current() -> Option<Self> {
        // SAFETY: outside a task the answer is null.
        let handle = unsafe { vpi_handle(kind::THIS_CALL, null_mut()) };
        (!handle.is_null()).then_some(Self(handle))
    }

    pub fn arguments(self) -> Vec<Object> {
        // SAFETY: a call's handle is good for the whole run.
        let iterator = unsafe { vpi_iterate(kind::ARGUMENT, self.0) };
        if iterator.is_null() {
            return Vec::new();
        }
        // SAFETY: scanning stops at the first null, which frees the iterator.
        let handles = std::iter::repeat_with(|| unsafe { vpi_scan(iterator) });
        let handles = handles.take_while(|handle| !handle.is_null());
        handles.map(Object).collect()
    }

    /// The hierarchical name of the instance that it is in.
    pub fn instance(self) -> String {
        // SAFETY: a call has a scope, and a scope has a name.
        unsafe {
            owned(vpi_get_str(
                property::FULL_NAME,
                vpi_handle(kind::SCOPE, self.0),
            ))
        }
    }
}

/// An argument of a task, whose handle is good for the whole run.
#[derive(Clone, Copy)]
pub struct Object(Handle);

impl Object {
    /// What it points to is good until the next call of the simulator.
    fn value(self, format: i32) -> *const c_void {
        let mut value = Value {
            format,
            pointer: null(),
        };
        // SAFETY: every argument has a value.
        unsafe { vpi_get_value(self.0, &mut value) };
        value.pointer
    }

    pub fn text(self) -> String {
        // SAFETY: this format gives a C string.
        unsafe { owned(self.value(format::STRING).cast()) }
    }

    pub fn decimal(self) -> String {
        // SAFETY: this format gives a C string.
        unsafe { owned(self.value(format::DECIMAL).cast()) }
    }

    pub fn width(self) -> usize {
        // SAFETY: any object may be asked.
        unsafe { vpi_get(property::SIZE, self.0) }.max(0) as usize
    }
}

/// A net or a reg, with its width.
#[derive(Clone, Copy)]
pub struct Vector {
    object: Object,
    width: usize,
    is_net: bool,
}

impl Vector {
    pub fn new(object: Object) -> Self {
        Self {
            object,
            width: object.width(),
            // SAFETY: every object has a type.
            is_net: unsafe { vpi_get(property::TYPE, object.0) } == kind::NET,
        }
    }

    pub fn width(self) -> usize {
        self.width
    }

    pub fn chunks(self) -> usize {
        self.width.div_ceil(u32::BITS as usize)
    }

    /// Replaces `levels` by its value, rightmost bits first.
    pub fn read(self, levels: &mut Vec<Levels>) {
        levels.clear();
        let first = self.object.value(format::VECTOR).cast::<Levels>();
        if !first.is_null() {
            // SAFETY: this format gives a pair of words for every 32 bits.
            levels.extend(unsafe { std::slice::from_raw_parts(first, self.chunks()) });
        }
    }

    pub fn write(self, levels: &[Levels]) {
        assert_eq!(levels.len(), self.chunks());
        let mut value = Value {
            format: format::VECTOR,
            pointer: levels.as_ptr().cast(),
        };
        // SAFETY: there are as many words as the simulator reads, and it copies them.
        unsafe { vpi_put_value(self.object.0, &mut value, null_mut(), NO_DELAY) };
    }

    /// Whether a `force` holds a bit, counted from the right, of a net that has a driver. Standard VPI cannot tell.
    pub fn is_forced(self, bit: usize) -> bool {
        if !self.is_net || bit >= self.width {
            return false;
        }
        let mut counts = [0; 4];
        // SAFETY: it is a net, and has that bit.
        unsafe { vpip_count_drivers(self.object.0, bit as u32, &mut counts) };
        let [_zeros, _ones, _unknowns, forces] = counts;
        forces != 0
    }
}

/// When a callback is to come.
#[derive(Clone, Copy)]
pub enum Occasion {
    /// Each time that a net changes, or is forced or released.
    Change(Vector),
    /// Once, after so many ticks. With none it comes after the events that are active now.
    After(u64),
    /// Once, when nothing more can change in this instant.
    EndOfInstant,
    EndOfSimulation,
}

/// Has `action` called with `subject` on an occasion. Icarus has one thread, so the subject need not be `Sync`.
///
/// `action` must be a function or a closure that captures nothing, since a callback has room for only one pointer.
pub fn call_back<T, F: Fn(&'static T) + Copy>(occasion: Occasion, subject: &'static T, _action: F) {
    extern "C" fn routine<T: 'static, F: Fn(&'static T) + Copy>(callback: *mut Callback) -> i32 {
        const { assert!(size_of::<F>() == 0) };
        // SAFETY: `F` has no bytes and is `Copy`, and the caller had a value of it.
        let action: F = unsafe { std::mem::zeroed() };
        // SAFETY: the record is a copy of the one below, whose data is a `T` that lives for ever.
        action(unsafe { &*(*callback).data.cast::<T>() });
        0
    }
    let (reason, delay, object) = match occasion {
        Occasion::Change(net) => (reason::VALUE_CHANGE, 0, net.object.0),
        Occasion::EndOfInstant => (reason::READ_ONLY_SYNCH, 0, null_mut()),
        Occasion::After(delay) => (reason::AFTER_DELAY, delay, null_mut()),
        Occasion::EndOfSimulation => (reason::END_OF_SIMULATION, 0, null_mut()),
    };
    let mut time = Time::new(delay);
    let mut value = Value {
        format: format::NONE,
        pointer: null(),
    };
    let mut callback = Callback {
        reason,
        routine: routine::<T, F>,
        object,
        time: &mut time,
        value: &mut value,
        index: 0,
        data: std::ptr::from_ref(subject).cast(),
    };
    // SAFETY: the simulator copies the record, with its time and its value.
    unsafe { vpi_register_cb(&mut callback) };
}
