//! Criterion benchmarks of the kernel and the Verilog reader.

use criterion::{Criterion, Throughput};
use slewsim::{Design, Library, Model, Options, Simulator, Time};

const WIDTH: usize = 32;
const DEPTH: usize = 64;

/// Layers of mixed gates, each fed by the layer before, so that edges meet and glitch.
fn lattice() -> String {
    let mut text = format!("module lattice (input [{}:0] n0);\n", WIDTH - 1);
    for layer in 1..=DEPTH {
        text += &format!("wire [{}:0] n{layer};\n", WIDTH - 1);
        for bit in 0..WIDTH {
            let cell = ["nand2", "nor2", "xor2", "nand2"][(bit + 3 * layer) % 4];
            let (from, other) = (layer - 1, (bit * 5 + layer) % WIDTH);
            text += &format!(
                "sky130_fd_sc_hd__{cell}_1 g{layer}_{bit} (n{from}[{bit}], n{from}[{other}], n{layer}[{bit}]);\n"
            );
        }
    }
    text + "endmodule"
}

/// Plays 50 vectors, and returns the number of transitions.
fn play(design: &Design, library: &Library, model: Model) -> u64 {
    let mut options = Options::default();
    options.model = model;
    let (mut simulator, inputs) = (
        Simulator::new(design, library, &options).unwrap(),
        design.bus("n0").unwrap(),
    );
    for vector in 1..=50_u32 {
        for (bit, &net) in inputs.iter().enumerate() {
            simulator
                .drive(
                    net,
                    (vector.wrapping_mul(0x9e37_79b9) >> bit & 1 == 1).into(),
                    library.nominal_slope(),
                )
                .unwrap();
        }
        simulator
            .advance_to(Time::from_ps(f64::from(vector) * 2e4))
            .unwrap();
    }
    simulator.transitions()
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let (library, text) = (
        Library::builtin("sky130_fd_sc_hd", None).unwrap(),
        lattice(),
    );
    let read = || Design::from_verilog(&text, None, &library).unwrap();
    criterion
        .benchmark_group("parser")
        .throughput(Throughput::Bytes(text.len() as u64))
        .bench_function("verilog", |b| b.iter(read));
    let (design, mut kernel) = (read(), criterion.benchmark_group("kernel"));
    for (name, model) in [
        ("simple", Model::Simple),
        ("paper", Model::Paper),
        ("branch", Model::Branch),
    ] {
        kernel.throughput(Throughput::Elements(play(&design, &library, model)));
        kernel.bench_function(name, |b| b.iter(|| play(&design, &library, model)));
    }
    kernel.finish();
    criterion.final_summary();
}
