//! The plug-in that Icarus Verilog loads. It passes the values of a shell module's signals to `slewsim cosim` and back.
//!
//! A shell calls `$slewsim("folder", SHELL, COUNT, parameter, ..., signal, ...)`, with `COUNT` parameters. A signal is
//! four arguments: how it is [watched](link::Watch), whether its changes end a phase, its net, and the reg that drives the
//! net. `0` stands for a net or a reg that is not needed.

mod icarus;
mod instance;
#[path = "../src/cosim/link/mod.rs"]
mod link;
mod signal;

use std::cell::RefCell;
use std::ffi::c_char;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::{env, fs, io};

use icarus::Call;
use instance::Instance;
use link::{Channel, Greeting};
use signal::Signal;

thread_local! {
    static INSTANCES: RefCell<Vec<(Call, &'static Instance)>> = RefCell::default();
}

/// Whether cocotb's own plug-in is loaded into this simulator.
fn has_cocotb() -> bool {
    let loaded = fs::read("/proc/self/maps").unwrap_or_default();
    String::from_utf8_lossy(&loaded).contains("cocotbvpi_icarus")
}

/// The file in which cocotb will say which tests have failed.
fn cocotb_results() -> PathBuf {
    let name = env::var_os("COCOTB_RESULTS_FILE").unwrap_or_else(|| "results.xml".into());
    env::current_dir().unwrap_or_default().join(name)
}

/// What a user would call this run: cocotb's test, or else the command.
fn run_name(has_cocotb: bool) -> String {
    let first_set = |names: &[&str]| {
        let mut values = names.iter().filter_map(|name| env::var(name).ok());
        values.find(|value| !value.is_empty())
    };
    match first_set(&["COCOTB_TEST_MODULES", "MODULE"]).filter(|_| has_cocotb) {
        Some(modules) => match first_set(&["COCOTB_TEST_FILTER", "COCOTB_TESTCASE", "TESTCASE"]) {
            Some(tests) => format!("cocotb {modules} ({tests})"),
            None => format!("cocotb {modules}"),
        },
        None => format!("vvp {}", icarus::command_line().join(" ")),
    }
}

fn connect(call: Call) -> io::Result<Instance> {
    let misused = || io::Error::other("`$slewsim` has the wrong arguments");
    let arguments = call.arguments();
    let (&[folder, shell, count], rest) = arguments.split_first_chunk().ok_or_else(misused)?;
    let count = count.decimal().parse().map_err(|_| misused())?;
    let (parameters, signals) = rest.split_at_checked(count).ok_or_else(misused)?;
    let signals: Option<Vec<Signal>> = (0..)
        .zip(signals.chunks(4))
        .map(|(number, arguments)| Signal::new(number, arguments))
        .collect();
    let signals = signals.ok_or_else(misused)?;

    let folder = PathBuf::from(folder.text());
    let socket = UnixStream::connect(folder.join(link::SOCKET))?;
    let (channel, memory) = Channel::create(&folder, socket.try_clone()?)?;
    let has_cocotb = has_cocotb();
    let greeting = Greeting {
        shell: shell.decimal().parse().map_err(|_| misused())?,
        memory,
        precision: icarus::precision(),
        cocotb_results: has_cocotb.then(cocotb_results),
        label: format!("{}, instance {}", run_name(has_cocotb), call.instance()),
        launch: env::var(link::LAUNCH_VARIABLE).unwrap_or_default(),
        parameters: parameters.iter().map(|value| value.decimal()).collect(),
        widths: signals.iter().map(Signal::width).collect(),
    };
    greeting.send(socket)?;
    Ok(Instance::new(channel, signals))
}

/// Connecting this early lets the program compile its circuit while the simulator loads, and cocotb starts Python.
extern "C" fn load(_: *mut c_char) -> i32 {
    if let Some(call) = Call::current() {
        match connect(call) {
            Ok(instance) => {
                let instance = &*Box::leak(Box::new(instance));
                instance.await_end();
                INSTANCES.with_borrow_mut(|all| all.push((call, instance)));
            }
            Err(cause) => instance::give_up(&cause),
        }
    }
    0
}

extern "C" fn start(_: *mut c_char) -> i32 {
    let is_current = |&(call, _): &(Call, &Instance)| Some(call) == Call::current();
    if let Some((_, instance)) = INSTANCES.with_borrow(|all| all.iter().copied().find(is_current)) {
        instance.start();
    }
    0
}

extern "C" fn do_nothing(_: *mut c_char) -> i32 {
    0
}

extern "C" fn register() {
    icarus::register_task(c"$slewsim", load, start);
    // It stands in a bench for a call that makes no sense without the netlist's cells.
    icarus::register_task(c"$slewsim_skip", do_nothing, do_nothing);
}

/// The list that a simulator looks for in a plug-in.
#[allow(unsafe_code, reason = "the simulator finds it by this name")]
#[unsafe(export_name = "vlog_startup_routines")]
pub static STARTUP: [Option<extern "C" fn()>; 2] = [Some(register), None];
