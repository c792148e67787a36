//! A folder in which programs are run and timed.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

pub const SLEWSIM: &str = env!("CARGO_BIN_EXE_slewsim");
pub const SKY130: &str = "sky130_fd_sc_hd";
const RUNS: usize = 3;

pub fn project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub struct Lab {
    folder: tempfile::TempDir,
    /// The core for timed runs, if they can be kept to one.
    core: Option<String>,
    /// The cases and parts of cases that the command line names.
    wanted: Vec<String>,
}

/// How a run is timed.
#[derive(Clone, Copy)]
pub enum Timer {
    /// By CPU time, on one core.
    Cpu,
    /// By the clock, on all cores.
    Clock,
    ClockOnOneCore,
}

impl Timer {
    pub fn seconds(self, run: &Run) -> f64 {
        match self {
            Self::Cpu => run.cpu_s,
            Self::Clock | Self::ClockOnOneCore => run.wall_s,
        }
    }
}

pub struct Run {
    pub printed: String,
    /// In the program and in the kernel on its behalf.
    pub cpu_s: f64,
    pub wall_s: f64,
    pub peak_mb: f64,
}

impl Run {
    /// A number in what `slewsim --json` printed.
    pub fn count(&self, field: &str) -> u64 {
        serde_json::from_str::<serde_json::Value>(&self.printed).unwrap()[field]
            .as_u64()
            .unwrap()
    }
}

/// The last core that this process may use. The first often serves interrupts.
fn last_core() -> Option<String> {
    let list = Command::new("taskset")
        .args(["-cp", &std::process::id().to_string()])
        .output()
        .ok()?
        .stdout;
    Some(
        String::from_utf8(list)
            .ok()?
            .trim()
            .rsplit([' ', ',', '-'])
            .next()?
            .to_owned(),
    )
}

impl Lab {
    pub fn new(wanted: &[String]) -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            core: last_core(),
            wanted: wanted.to_vec(),
        }
    }

    /// Those of a case's parts that the command line names, or all if it names none of them.
    pub fn chosen(&self, parts: &[&'static str]) -> Vec<&'static str> {
        let mut named = parts.to_vec();
        named.retain(|part| self.wanted.iter().any(|word| word == part));
        if named.is_empty() {
            parts.to_vec()
        } else {
            named
        }
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    pub fn write(&self, file: &str, text: impl AsRef<[u8]>) {
        fs::write(self.path(file), text).unwrap();
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    /// Runs a command that must succeed, on any cores, and returns what it printed.
    pub fn call(&self, words: &[&str]) -> String {
        let output = Command::new(words[0])
            .args(&words[1..])
            .current_dir(&self.folder)
            .env("LC_ALL", "C")
            .output();
        let output = output.unwrap_or_else(|cause| panic!("{}: {cause}", words[0]));
        let [printed, complaints] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
        assert!(
            output.status.success(),
            "{}\n{complaints}{printed:.2000}",
            words.join(" ")
        );
        printed
    }

    /// GNU time knows the peak of memory, but only bash gives times to the millisecond.
    fn measure(&self, launcher: &[&str], words: &[&str]) -> Run {
        const TIMED: &str = r#"TIMEFORMAT='%3U %3S %3R'; { time "$@" 2>&3; } 3>&2 2>times"#;
        let printed = self.call(
            &[
                launcher,
                &["time", "-f%M", "-opeak", "bash", "-c", TIMED, "bash"],
                words,
            ]
            .concat(),
        );
        let figures = self.read("times") + &self.read("peak");
        let figures: Vec<f64> = figures
            .split_whitespace()
            .map(|figure| figure.parse().unwrap())
            .collect();
        Run {
            printed,
            cpu_s: figures[0] + figures[1],
            wall_s: figures[2],
            peak_mb: figures[3] * 1024.0 / 1e6,
        }
    }

    /// One run on one core.
    pub fn once(&self, words: &[&str]) -> Run {
        self.measure(
            &self
                .core
                .iter()
                .flat_map(|core| ["taskset", "-c", core])
                .collect::<Vec<_>>(),
            words,
        )
    }

    /// The quickest of several runs.
    pub fn quickest(&self, timer: Timer, words: &[&str]) -> Run {
        let run = |_| match timer {
            Timer::Cpu | Timer::ClockOnOneCore => self.once(words),
            Timer::Clock => self.measure(&[], words),
        };
        (0..RUNS)
            .map(run)
            .min_by(|a, b| timer.seconds(a).total_cmp(&timer.seconds(b)))
            .unwrap()
    }

    /// Of several runs on one core, that with the least CPU time.
    pub fn best(&self, words: &[&str]) -> Run {
        self.quickest(Timer::Cpu, words)
    }

    /// The best run of `slewsim sim --json`.
    pub fn sim(&self, args: &[&str]) -> Run {
        self.best(&[&[SLEWSIM, "sim", "--json"], args].concat())
    }
}
