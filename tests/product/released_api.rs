//! A program written against the released API. It must compile and run unchanged in every later release, so lines may
//! be added here and never changed.

use slewsim::{
    Capacitance, Design, Diagnostic, Edge, Fight, Init, Library, Logic, Model, NetId, OnViolation,
    Options, SdfCorner, Simulator, Sink, Time, Violation,
};

use crate::common::project;

#[derive(Default)]
struct Record {
    starts: usize,
    edges: Vec<(Time, NetId, Logic, Time)>,
}

impl Sink for Record {
    fn start(&mut self, values: &[Edge]) -> Result<(), Diagnostic> {
        self.starts = values.len();
        Ok(())
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<(), Diagnostic> {
        self.edges.extend(edges.iter().map(
            |&Edge {
                 time,
                 net,
                 value,
                 slope,
                 ..
             }| (time, net, value, slope),
        ));
        Ok(())
    }
}

#[test]
fn a_test_bench_of_the_first_api() -> Result<(), Diagnostic> {
    let library: Library = Library::builtin("sky130_fd_sc_hd", Some("ss"))?;
    assert!(
        library.name() == "sky130_fd_sc_hd"
            && library
                .cell_names()
                .any(|name: &str| name.ends_with("inv_1"))
    );
    let verilog = "module top (input c, input [1:0] d, output q, inout bus);
        sky130_fd_sc_hd__dfxtp_1 f (c, d[0], q); sky130_fd_sc_hd__inv_4 g (d[1], bus); endmodule";
    let mut design: Design = Design::from_verilog(verilog, Some("top"), &library)?;
    let (c, q, bus, d): (NetId, NetId, NetId, Vec<NetId>) = (
        design.net("c")?,
        design.net("q")?,
        design.net("bus")?,
        design.bus("d")?,
    );
    design.add_load(q, Capacitance::from_ff(2.0));
    design.estimate_wires("1fF".parse::<Capacitance>().unwrap());
    assert_eq!(
        (design.name(), design.net_name(q), design.warnings().len()),
        ("top", "q", 0)
    );

    let mut options = Options::default();
    (
        options.model,
        options.init,
        options.seed,
        options.on_violation,
    ) = (Model::Branch, Init::Zero, 1, OnViolation::X);
    options.waivers = vec!["nothing*".to_owned()];
    let (mut record, slope): (Record, Time) = (Record::default(), library.nominal_slope());
    let mut simulator: Simulator = Simulator::new(&design, &library, &options)?;
    simulator.attach(&mut record);
    [c, d[0], d[1], bus]
        .into_iter()
        .try_for_each(|net| simulator.drive(net, Logic::Zero, Time::ZERO))?;
    simulator.advance_to("5ns".parse::<Time>().unwrap())?;
    simulator.drive(d[1], true.into(), slope)?;
    simulator.advance_to(simulator.now() + Time::from_fs(120_000))?;
    simulator.drive(c, Logic::One, slope)?;
    simulator.advance_to(Time::from_ps(9000.0))?;
    assert_eq!(
        (simulator.value(q), simulator.violation_count()),
        (Logic::X, 1)
    );
    let Violation {
        time,
        instance,
        check,
        from,
        to,
        limit,
        margin,
        ..
    } = simulator.violations()[0].clone();
    assert_eq!(
        (time.ps(), &*instance, check, &*from, &*to),
        (5120.0, "f", "setup", "D rise", "CLK rise")
    );
    assert_eq!((margin + limit).fs(), 120_000);
    let Fight {
        time,
        duration,
        net,
        drivers,
        ..
    } = simulator.fights().remove(0);
    assert_eq!(
        (time, duration, &*net, drivers.len()),
        (Time::ZERO, simulator.now(), "bus", 1)
    );
    simulator.force(q, Logic::One, slope);
    simulator.advance_to(Time::from_ps(9500.0))?;
    assert_eq!(simulator.value(q).to_bool(), Some(true));
    simulator.release(q);
    let transitions: u64 = simulator.transitions();
    assert_eq!(
        (record.starts, record.edges.len() as u64),
        (design.nets().count(), transitions)
    );
    Ok(())
}

#[test]
fn the_readers_of_the_first_api() -> Result<(), Diagnostic> {
    let seed = |name: &str| project(&format!("tests/data/seeds/{name}"));
    let (generic, tables) = (
        Library::builtin("generic", None)?,
        Library::load_liberty(seed("cells.lib"))?,
    );
    assert!(
        Library::load(seed("format-2.json"))?.cell_names().count() > 0
            && tables.cell_names().count() > 0
    );
    let mut design = Design::load(&[seed("annotated.v")], None, &generic)?;
    design.load_sdf(seed("top.sdf"), SdfCorner::Max)?;
    let error: Diagnostic = design.load_spef(seed("absent.spef")).unwrap_err();
    assert!(
        error.message().contains("absent.spef")
            && Diagnostic::error("why").to_string().contains("why")
    );
    let _ = (
        Model::Paper,
        Model::Simple,
        Model::Liberty,
        Model::Sdf,
        Init::Unknown,
        Init::One,
        Init::Random,
    );
    let _ = (
        OnViolation::Keep,
        SdfCorner::Min,
        SdfCorner::Typ,
        Logic::Z,
        Time::MAX,
    );
    Ok(())
}

#[test]
fn a_vcd_plays_through_the_api() -> Result<(), Diagnostic> {
    let (library, file) = (Library::builtin("sky130_fd_sc_hd", None)?, |name| {
        crate::common::layout("chain", name)
    });
    let mut design = Design::load(&[file("netlist.v")], None, &library)?;
    let mut bench =
        slewsim::Testbench::load(file("stimulus.vcd"), &mut design, &Default::default())?;
    let mut simulator = Simulator::new(&design, &library, &Options::default())?;
    bench.play_until(&mut simulator, Time::from_ps(400.0))?;
    assert_eq!(simulator.transitions(), 0);
    bench.play(&mut simulator)?;
    // Two edges on the input and on each of 40 gates.
    assert_eq!(
        (simulator.transitions(), simulator.now().ps()),
        (82, 7500.0)
    );
    Ok(())
}
