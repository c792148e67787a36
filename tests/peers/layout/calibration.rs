//! Cells as extractors write them, and cells whose wiring is fitted to a Liberty file.

use serde_json::Value;

use crate::common::{Folder, assert_near, project, sky};
use crate::{shared, sky130};

/// One and-gate three times: as drawn, as Calibre writes it, and as Magic does.
const DRAWN: &str = ".subckt and A B Y VDD VSS
    m1 mid A x VSS nch w=12u l=1.6u\nm2 x B VSS VSS nch w=12u l=1.6u\nm3 mid A VDD VDD pch w=12u l=1.6u
    m4 mid B VDD VDD pch w=12u l=1.6u\nm5 Y mid VSS VSS nch w=12u l=1.6u\nm6 Y mid VDD VDD pch w=12u l=1.6u\n.ends";

const CALIBRE: [(&str, &str); 3] = [
    (
        "and.calibre",
        ".include \"and.pex.calibre\"\n.subckt and VSS B Y A VDD
        MM1 N_MID_M1_d A X VSS NX L=1.6u W=12u R=7.5 A=1 P=2 MULT=1\nMM2 X B VSS VSS NX L=1.6u W=12u
        MM3 N_MID_M3_d A VDD VDD PX L=1.6u W=12u\nMM4 N_MID_M3_d B VDD VDD PX L=1.6u W=12u
        MM5 Y N_MID_M5_g VSS VSS NX L=1.6u W=12u\nMM6 Y N_MID_M5_g VDD VDD PX L=1.6u W=12u
        DX1_noxref VSS VDD WELL A=90 P=40\nD2 VSS A JUNCTION A=1p P=4u\npX3_noxref noxref_9 A A PROBETYPE=1
        .include \"and.pxi.calibre\"\n.ends",
    ),
    ("and.pex.calibre", ".subckt PM_AND%MID 1 2 3\nr1 1 4 20 $w=1e-07\nr2 2 4 20\nr3 4 3 90\nc4 4 0 80f\n.ends"),
    (
        "and.pxi.calibre",
        "x_PM_AND%MID N_MID_M1_d N_MID_M3_d N_MID_M5_g\n+ PM_AND%MID\ncc_1 VSS Y 30f $X=0.1\ncc_2 A VSS 20f",
    ),
];

const MAGIC: &str = ".subckt and A B Y VDD VSS
    X0 mid.t0 A x VSS NX w=12u l=1.6u\n**devattr s=1,2 d=3,4\nX1 x B VSS VSS NX w=12u l=1.6u\nX2 mid.t1 A VDD VDD PX w=12u l=1.6u
    X3 mid.t1 B VDD VDD PX w=12u l=1.6u\nX4 Y mid.t2 VSS VSS NX w=12u l=1.6u\nX5 Y mid.t2 VDD VDD PX w=12u l=1.6u
    R0 mid.t0 mid.n0 20\nR1 mid.t1 mid.n0 20\nR2 mid.n0 mid.t2 90
    C0 mid.n0 VSUBS 80fF $ **FLOATING\nC1 Y VSUBS 30fF\nC2 A VSUBS 20fF **FLOATING\n.ends";

fn characterize(folder: &Folder, name: &str, keys: &str) -> (Value, String) {
    let process = project("models/generic/process.spice");
    let recipe = format!(
        "name = 'own'\nsupply = 5\ntemperature = 27\ncells = ['drawn.sp']\npower = ['VDD']\nground = ['VSS']
         models = '''\n.include \"{process}\"\n.model junction d'''\nskip_devices = ['well']
         skip_parameters = ['R', 'A', 'P', 'MULT']\n{keys}\n[rename]\nNX = 'nch'\nPX = 'pch'"
    );
    let run = folder
        .write("own.toml", recipe)
        .slewsim(&["characterize", "own.toml", "-o", name])
        .succeeds();
    (
        serde_json::from_str(&folder.read(name)).unwrap(),
        run.stdout + &run.stderr,
    )
}

/// The delay of four such gates in a row, whose pins are in the drawn order.
fn delay(folder: &Folder, library: &str) -> f64 {
    let chain: String = (0..4)
        .map(|i| format!("\\and u{i} (n{i}, 1'b1, n{});", i + 1))
        .collect();
    let stimulus = "measure d delay n0 -> n4\nclock n0 period 40ns cycles 1\nstop 60ns";
    folder
        .sim(
            &format!("module t (input n0); {chain} endmodule"),
            stimulus,
            &["--lib", library],
        )
        .measured("d")
}

#[test]
#[ignore = "needs ngspice"]
fn calibre_and_magic_give_one_cell_and_calibration_finds_its_wiring_again() {
    let folder = Folder::new();
    folder.write("drawn.sp", DRAWN).write("and.magic", MAGIC);
    for (name, text) in CALIBRE {
        folder.write(name, text);
    }
    let (_, said) = characterize(&folder, "plain.json", "");
    assert!(
        said.contains("plain cells") && said.contains("too fast"),
        "{said}"
    );
    for kind in ["calibre", "magic"] {
        let (library, said) = characterize(
            &folder,
            &format!("{kind}.json"),
            &format!("extracted = ['*.{kind}']"),
        );
        assert!(
            said.contains("extracted cells") && !said.contains("warning"),
            "{said}"
        );
        assert_eq!(library["cells"]["and"]["stages"][0]["node"], "mid");
    }
    let extracted = delay(&folder, "magic.json");
    assert_near(delay(&folder, "calibre.json") / extracted, 1.0, 0.01);
    assert!(delay(&folder, "plain.json") < 0.7 * extracted);

    folder
        .slewsim(&["export", "liberty", "--lib", "magic.json", "-o", "own.lib"])
        .succeeds();
    let (library, said) = characterize(
        &folder,
        "fitted.json",
        "liberty = 'own.lib'\ndiffusion_um = 0",
    );
    assert!(
        said.contains("all calibrated cells") && !said.contains("warning"),
        "{said}"
    );
    let wiring = |node: &str| {
        library["cells"]["and"]["calibration"]["wiring_ff"][node]
            .as_f64()
            .unwrap()
    };
    // The output's own wiring is a small part of the loads at which the file is matched, so only the delay shows it.
    [("mid", 80.0), ("A", 20.0)]
        .into_iter()
        .for_each(|(node, ff)| assert_near(wiring(node), ff, 8.0));
    assert_near(delay(&folder, "fitted.json") / extracted, 1.0, 0.03);
    let args = [
        "compare",
        "top.v",
        "--stim",
        "top.stim",
        "--lib",
        "fitted.json",
        "--recipe",
        "own.toml",
        "--json",
    ];
    assert!(
        folder.slewsim(&args).succeeds().json()["timing_error_percent"]
            .as_f64()
            .unwrap()
            < 3.0
    );
}

/// The foundry's Liberty file and its extraction differ too, so this bounds the method and that difference together.
#[test]
#[ignore = "needs ../shared, ngspice and the sky130 PDK"]
fn calibrated_sky130_cells_are_near_their_extraction() {
    const CELLS: [&str; 6] = ["inv_1", "nand2_1", "buf_1", "a22o_1", "or4_1", "dfxtp_1"];
    let (folder, recipe) = (
        Folder::new(),
        std::fs::read_to_string(project("models/sky130_fd_sc_hd.toml")).unwrap(),
    );
    let keys = format!(
        "liberty = '{}'\ndiffusion_um = 0.26\n#",
        shared("designs/sky130hd_tt.lib.gz")
    );
    folder.write(
        "own.toml",
        recipe.replace("\nextracted", &format!("\n{keys}")),
    );
    let (pdk, only) = (sky130(), CELLS.map(|cell| format!("--only=*__{cell}")));
    let args = ["characterize", "own.toml", "--pdk", &pdk, "-o", "own.json"];
    folder
        .slewsim(&[&args[..], &only.each_ref().map(String::as_str)].concat())
        .succeeds();
    let netlist = "module t (input a, output inv_1, nand2_1, buf_1, a22o_1, or4_1, dfxtp_1);
        sky_inv_1 u0 (a, inv_1); sky_nand2_1 u1 (a, 1'b1, nand2_1); sky_buf_1 u2 (a, buf_1);
        sky_a22o_1 u3 (a, 1'b1, 1'b0, 1'b0, a22o_1); sky_or4_1 u4 (a, 1'b0, 1'b0, 1'b0, or4_1);
        sky_dfxtp_1 u5 (a, d, dfxtp_1); sky_inv_1 u6 (dfxtp_1, d); endmodule";
    let loads: String = CELLS
        .iter()
        .map(|cell| format!("load {cell} 3.5fF\n"))
        .collect();
    let stimulus = format!("{loads}a=0\nat 2ns a=1\nat 4ns a=0\nat 6ns a=1\nat 8ns a=0\nstop 10ns");
    let [calibrated, extracted] = ["own.json", "sky130_fd_sc_hd"].map(|library| {
        folder.sim(
            &sky(netlist),
            &stimulus,
            &["--lib", library, "--init", "0", "--input-slope", "90ps"],
        )
    });
    for cell in CELLS {
        let [found, wanted] =
            [&calibrated, &extracted].map(|run| [0, 1].map(|i| run.edges(cell)[i].time % 2000.0));
        println!("{cell}: {found:.1?} against {wanted:.1?}");
        assert_near((found[0] + found[1]) / (wanted[0] + wanted[1]), 1.0, 0.1);
    }
}
