//! VHDL designs: the forms that are read, the paper's branches, and the faults that are refused.

mod branches;
mod faults;

use crate::common::sim;
use crate::netlists::{LIBRARIES, NAND, seed, sim_as, table};

/// An entity `t` with these ports, declarations and statements.
fn entity(ports: &str, declarations: &str, statements: &str) -> String {
    format!(
        "entity t is port ({ports}); end;\narchitecture s of t is {declarations} begin\n{statements}\nend;\n"
    )
}

fn gate(declarations: &str, statements: &str) -> String {
    entity(
        "a, b : in std_logic; y : out std_logic",
        declarations,
        statements,
    )
}

#[test]
fn the_sample_adds_and_selects() {
    let row = |n: u32| {
        let (a, b, select, enable) = (n % 4, n / 4 % 4, n / 16 % 2, n / 32);
        let pick = if enable == 0 {
            "z".to_owned()
        } else {
            ([a, b][select as usize] % 2).to_string()
        };
        format!("{a} {b} {select} {enable} -> {} {pick}", a + b)
    };
    let stimulus =
        table("a B SEL en -> sum pick", 64, row) + "\nexpect bits[1].u/half.sum=0 x[1]=3";
    let found = sim_as("t.vhd", &seed("top.vhd"), &stimulus, &[]).passes();
    assert_eq!(
        (found.values("A[1]").len(), found.run.stderr.as_str()),
        (32, "")
    );
}

#[test]
fn every_way_to_write_a_nand_gives_the_same_edges() {
    let clean = sim(
        "module t (input a, b, output y); sky_nand2_1 u (a, b, y); endmodule",
        NAND,
        &[],
    )
    .passes();
    let component = "component sky_nand2_1 port (Y : out std_logic; B, A : in std_logic; VPWR : in bit := '1'); end component;";
    let other = "component g is port (p, q : in bit; r : out bit); end component g;";
    let wrapper = "entity w is generic (n : natural := 9); port (i : in bit_vector; o : out bit; spare : out bit); end;
        architecture good of w is alias j : bit_vector(n to n + 1) is i; begin o <= j(n) nand j(n + 1); end;
        architecture bad of w is begin o <= '0'; end;";
    let forms = [
        gate(component, "u : sky_nand2_1 port map (y, b, a);"),
        gate(component, "u : component sky_nand2_1 port map (y, A => a, vpwr => open, B => b); -- c\n/* d */"),
        gate("", "\\u[0]\\ : entity cells.\\sky_nand2_1\\ port map (a, b, y);"),
        gate("", "U : ENTITY Work.SKY130_FD_SC_HD_NAND2_1 PORT MAP (y => Y, a => A, b => B);"),
        gate("", "y <= not (a and b);"),
        gate("", "y <= transport a nand b after 1.5 ns; assert a = '1' report \"a; end\" severity note;"),
        gate("signal v : bit_vector(0 to 3);", "v(1 to 2) <= a & b; k : block begin y <= nand v(1 to 2); end block;"),
        gate(
            &format!("{other} for u : g use entity work.sky_nand2_1 port map (A => p, B => q, Y => r);"),
            "u : g port map (p => to_bit(a), q => b, to_stdulogic(r) => y);",
        ),
        gate("", "u : entity work.w(good) generic map (3) port map (i => a & b, o => y, spare => open);") + wrapper,
        gate(other, "u : g port map (a, b, y);")
            + wrapper
            + "configuration c of w is for good end for; end; configuration d of t is for s
               for others : g use configuration work.c port map (i => (p, q), o => r); end for; end for; end;",
        gate("constant k : integer := (-7) mod 4 + 2 ** 3 / 4;", "g : case k generate when 0 to 2 => y <= a;
            when 3 | 9 => h : if k < 3 generate y <= a; elsif k = 3 and true generate y <= a nand b; else generate end generate;
            when others => end generate;"),
        gate(component, "u : sky_nand2_1 port map (y, b, a);")
            + "entity sky_nand2_1 is port (A, B : in bit; Y : out bit); end;
               architecture vital of sky_nand2_1 is begin process begin Y <= '0'; wait; end process; end;
               entity tb is end; architecture run of tb is signal a : bit; begin
               u : entity work.t port map (a, a, open); a <= '0', '1' after 1 ns; end;",
        gate("", "y <= a nand b;")
            + "entity source is port (o : out bit); end; architecture run of source is begin
               process begin o <= '1'; wait; end process; end; entity tb is end; architecture run of tb is signal a : bit;
               begin s : entity work.source port map (a); u : entity work.t port map (a, a, open); end;",
    ];
    for form in forms {
        let found = sim_as("t.vhd", &form, NAND, &["--lib", "sky130_fd_sc_hd"]).passes();
        assert_eq!(found.edges("y"), clean.edges("y"), "{form}");
        assert_eq!(
            found
                .run
                .stderr
                .contains("delays in the netlist are ignored"),
            form.contains("1.5 ns"),
            "{form}"
        );
    }
}

#[test]
fn assignments_have_their_truth_tables() {
    let netlist = entity(
        "a : in std_logic_vector(4 downto 0); y : out std_logic_vector(0 to 11); z : out std_logic_vector(2 downto 0)",
        "signal one : std_logic := '1'; constant k : std_logic_vector(3 downto 0) := x\"A\";",
        "y(0) <= a(0) and a(1) and a(2) and one; y(1) <= (a(0) nor a(1)) or not a(2); y(2) <= a(0) xnor a(1) xnor a(2);
        y(3 to 6) <= a(3 downto 0) xor k when a(4) = '1' else (4 => a(0), 5 to 6 => '1', others => '0');
        y(7) <= '1' when a(1 downto 0) = a(3 downto 2) else '0'; y(8) <= '0' when a(2 downto 0) /= \"101\" else '1';
        with a(1 downto 0) select y(9) <= a(2) when \"00\" | \"11\", a(3) when \"01\", a(4) when others;
        y(10 to 11) <= a(1 downto 0) and a(4);
        z(0) <= a(0) when a(1) = '1' else 'Z'; z(0) <= a(2) when a(1) = '0' else 'Z';
        z(1) <= a(0) when a(1) = '1' else 'Z' when a(2) = '1' else a(3);
        z(2) <= 'Z' when a(0) = '1' else a(1) when a(2) = '1' else a(3) when a(4) = '1' else 'Z';",
    );
    let row = |a: u32| {
        let bit = |i: u32| a >> i & 1;
        let four = if bit(4) == 1 {
            a & 15 ^ 10
        } else {
            bit(0) << 2 | 3
        };
        let (same, chosen) = (
            u32::from(a & 3 == a >> 2 & 3),
            bit([2, 3, 4, 2][a as usize & 3]),
        );
        let (all, either, odd) = (
            u32::from(a & 7 == 7),
            u32::from(a & 3 == 0 || bit(2) == 0),
            (a & 7).count_ones() % 2,
        );
        let y = format!(
            "{all}{either}{odd}{four:04b}{same}{}{chosen}{:02b}",
            u32::from(a & 7 == 5),
            (a & 3) * bit(4)
        );
        let level = |i: Option<u32>| i.map_or("z".to_owned(), |i| bit(i).to_string());
        let second = level([Some(3), Some(0), None, Some(0)][a as usize >> 1 & 3]);
        let third = level(
            (bit(0) == 0)
                .then(|| [None, Some(3), Some(1), Some(1)][(2 * bit(2) + bit(4)) as usize])
                .flatten(),
        );
        format!("{a} -> 0b{y} 0b{third}{second}{}", bit(2 - 2 * bit(1)))
    };
    for library in LIBRARIES {
        sim_as(
            "t.vhd",
            &netlist,
            &table("a -> y z", 32, row),
            &["--lib", library],
        )
        .passes();
    }
}

#[test]
fn an_entity_may_hold_smaller_ones_of_its_kind() {
    let parity = "entity parity is port (i : in bit_vector; o : out bit); end; architecture tree of parity is
        alias v : bit_vector(i'length - 1 downto 0) is i; signal l, r : bit; begin
        one : if i'length = 1 generate o <= v(0); end generate;
        more : if i'length > 1 generate
            left : entity work.parity port map (v(v'high downto i'length / 2), l);
            right : entity work.parity port map (v(i'length / 2 - 1 downto 0), r); o <= l xor r;
        end generate; end;";
    let netlist = entity(
        "a : in bit_vector(6 downto 0); y : out bit",
        "",
        "u : entity work.parity port map (a, y);",
    ) + parity;
    let found = sim_as(
        "t.vhd",
        &netlist,
        &table("a -> y", 128, |a| format!("{a} -> {}", a.count_ones() % 2)),
        &[],
    )
    .passes();
    assert_eq!(found.summary["cells"], 6);
}

#[test]
fn each_unit_sees_the_packages_that_it_uses() {
    let netlist = "package p is constant n : natural := 1; constant late : bit; end;
        package body p is constant late : bit := '1'; end package body;
        package q is constant n : natural := 2; type kind is (low, high); end; use work.q.all;\n"
        .to_owned()
        + &entity(
            "y : out bit_vector(3 downto 0)",
            "constant k : kind := HIGH; constant s : string := \"fast\";",
            "y <= (n => '1', work.p.n => '0', 0 => work.p.late, others => '0') when k = high and s /= \"slow\" else x\"0\";",
        );
    sim_as("t.vhd", &netlist, "expect y=5", &[]).passes();
}
