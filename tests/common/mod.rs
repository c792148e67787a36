//! Runs the `slewsim` program in a scratch folder, as a user would.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub struct Folder(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub time: f64,
    pub net: String,
    pub value: char,
    pub slope: f64,
}

/// A finished simulation.
pub struct Sim {
    pub run: Run,
    pub summary: Value,
    pub rows: Vec<Row>,
}

/// A file of the project.
pub fn project(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(path)
        .display()
        .to_string()
}

/// A file of one of the circuits whose edges were recorded on the foundry's extracted cells.
pub fn layout(case: &str, file: &str) -> String {
    project(&format!("tests/data/layout/{case}/{file}"))
}

/// A built-in library's file.
pub fn library(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(project(&format!("models/{name}.json"))).unwrap())
        .unwrap()
}

/// The generic library's text, with these cells given one delay in picoseconds and a slope of 100 ps.
pub fn generic_with_delays(cells: &[(&str, f64)]) -> String {
    let mut library = library("generic");
    for (cell, delay) in cells {
        for arc in library["cells"][cell]["stages"][0]["arcs"]
            .as_array_mut()
            .unwrap()
        {
            arc["fit"] = serde_json::json!({"dt": [delay + 50.0, 0, 0.5], "os": [100, 0, 0]});
        }
    }
    library.to_string()
}

/// Spells out the sky130 cells in a netlist, which are written `sky_inv_1`.
pub fn sky(netlist: &str) -> String {
    netlist.replace("sky_", "sky130_fd_sc_hd__")
}

pub fn rows(csv: &str) -> Vec<Row> {
    let mut lines = csv.lines();
    assert_eq!(lines.next(), Some("time_ps,net,value,slope_ps"));
    let row = |line: &str| {
        let (time, rest) = line.split_once(',').unwrap();
        let [slope, value, net] = rest.rsplitn(3, ',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        Row {
            time: time.parse().unwrap(),
            net: net.into(),
            value: value.parse().unwrap(),
            // An edge of ngspice that is not whole has none.
            slope: if slope.is_empty() {
                0.0
            } else {
                slope.parse().unwrap()
            },
        }
    };
    lines.map(row).collect()
}

impl Folder {
    pub fn new() -> Self {
        Self(
            tempfile::Builder::new()
                .prefix("slewsim test ")
                .tempdir()
                .unwrap(),
        )
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), text).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn call(&self, program: &str, args: &[&str]) -> Run {
        let output = Command::new(program)
            .args(args)
            .current_dir(self.0.path())
            .output();
        let output = output.unwrap_or_else(|cause| panic!("cannot run {program}: {cause}"));
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run {
            status: output.status.code().unwrap_or(-1),
            stdout,
            stderr,
        }
    }

    pub fn slewsim(&self, args: &[&str]) -> Run {
        self.call(env!("CARGO_BIN_EXE_slewsim"), args)
    }

    /// `slewsim sim` with these arguments, which must not be refused.
    pub fn sim_files(&self, args: &[&str]) -> Sim {
        let run = self.slewsim(&[&["sim", "--json", "--edges", "edges.csv"], args].concat());
        assert!(run.status == 0 || run.status == 1, "{}", run.stderr);
        Sim {
            summary: run.json(),
            rows: rows(&self.read("edges.csv")),
            run,
        }
    }

    pub fn sim(&self, netlist: &str, stimulus: &str, args: &[&str]) -> Sim {
        self.write("top.v", sky(netlist))
            .write("top.stim", stimulus)
            .sim_files(&[&["top.v", "--stim", "top.stim"], args].concat())
    }
}

/// Simulates a netlist and a stimulus given as text.
pub fn sim(netlist: &str, stimulus: &str, args: &[&str]) -> Sim {
    Folder::new().sim(netlist, stimulus, args)
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("not JSON: {}{}", self.stdout, self.stderr))
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, 0, "{}{}", self.stdout, self.stderr);
        self
    }

    /// The run ended with status 2, printed no result, and its message holds all these parts.
    #[track_caller]
    pub fn refuses(&self, parts: &[&str]) {
        assert_eq!(
            (self.status, self.stdout.as_str()),
            (2, ""),
            "{parts:?}: {}",
            self.stderr
        );
        assert!(
            parts.iter().all(|part| self.stderr.contains(part)),
            "{parts:?} are not all in: {}",
            self.stderr
        );
    }
}

impl Sim {
    /// Every expectation and check held.
    #[track_caller]
    pub fn passes(self) -> Self {
        Self {
            run: self.run.succeeds(),
            ..self
        }
    }

    /// A net's edges, without its starting value.
    pub fn edges(&self, net: &str) -> Vec<&Row> {
        self.rows
            .iter()
            .filter(|row| row.net == net)
            .skip(1)
            .collect()
    }

    /// A net's starting value and every later one.
    pub fn values(&self, net: &str) -> String {
        self.rows
            .iter()
            .filter(|row| row.net == net)
            .map(|row| row.value)
            .collect()
    }

    /// A net's edges as text, such as `1@1050 0@2060.5`, with times in picoseconds.
    pub fn timed(&self, net: &str) -> String {
        self.edges(net)
            .iter()
            .map(|row| format!("{}@{}", row.value, row.time))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// A measurement's mean.
    #[track_caller]
    pub fn measured(&self, name: &str) -> f64 {
        let all = self.summary["measurements"].as_array().unwrap();
        all.iter()
            .find(|found| found["name"] == name)
            .and_then(|found| found["mean_ps"].as_f64())
            .unwrap_or_else(|| panic!("{name}: {all:?}"))
    }

    /// The kinds of the timing violations.
    pub fn violations(&self) -> Vec<&str> {
        self.summary["violations"]
            .as_array()
            .unwrap()
            .iter()
            .map(|found| found["check"].as_str().unwrap())
            .collect()
    }
}

#[track_caller]
pub fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!(
        (found - wanted).abs() <= tolerance,
        "found {found}, wanted {wanted} within {tolerance}"
    );
}
