//! What is wrong, behavioural or too large.

use super::gate;
use crate::netlists::try_as;

#[test]
fn faults_are_located() {
    let cases: [(&str, &[&str]); 21] = [
        ("y <= a b;", &["t.vhd:3:8", "expected `;`"]),
        ("y <= c;", &["t.vhd:3:6", "not declared"]),
        ("y <= v;", &["t.vhd:3:6", "width mismatch"]),
        ("y <= v(2);", &["t.vhd:3:8", "`v(1 downto 0)`"]),
        ("v <= v(0 to 1);", &["t.vhd:3:8", "does not fit"]),
        ("y <= a and b or a;", &["t.vhd:3:14", "brackets"]),
        ("v <= (0 => a, 0 => b);", &["t.vhd:3:15", "already"]),
        ("v <= (0 => a, 2 => b);", &["t.vhd:3:6", "leaves out"]),
        ("y <= not a; y <= '1';", &["t.vhd:3:18", "driven both"]),
        ("u : nand4 port map (a, b, y);", &["t.vhd:3:5", "nearest"]),
        (
            "u : inv port map (a => a, z => y);",
            &["t.vhd:3:27", "no pin `z`"],
        ),
        (
            "u : inv port map (a => a, A => b);",
            &["t.vhd:3:27", "twice"],
        ),
        (
            "u : inv port map (a => a, y);",
            &["t.vhd:3:27", "by position"],
        ),
        (
            "u : inv port map (a, y); U : inv port map (a, y);",
            &["t.vhd:3:26", "already"],
        ),
        (
            "u : entity work.t(other) port map (a, b, y);",
            &["t.vhd:3:19", "no architecture `other`"],
        ),
        (
            "g : if a = '1' generate end generate;",
            &["t.vhd:3:8", "known before"],
        ),
        (
            "process (a) begin if a = '1' then l : y <= b; end if; end process;",
            &["t.vhd:3:1", "yosys -m ghdl"],
        ),
        (
            "y <= b when rising_edge(a);",
            &["t.vhd:3:6", "yosys -m ghdl"],
        ),
        (
            "y <= b when a'event else a;",
            &["t.vhd:3:15", "yosys -m ghdl"],
        ),
        ("v <= v + 1;", &["t.vhd:3:8", "yosys -m ghdl"]),
        ("y <= v(n);", &["t.vhd:3:8", "yosys -m ghdl"]),
    ];
    for (body, parts) in cases {
        try_as(
            "t.vhd",
            &gate(
                "signal v : bit_vector(1 downto 0); signal n : integer;",
                body,
            ),
            &[],
        )
        .refuses(parts);
    }
    let two = gate("", "y <= a;") + &gate("", "y <= b;").replace(" t ", " u ");
    try_as("t.vhd", &two, &[]).refuses(&["2 entities could be the top", "--top"]);
    assert!(
        try_as("t.vhd", &two, &["--top", "U"])
            .succeeds()
            .stdout
            .starts_with("u:")
    );
}

#[test]
fn what_would_not_end_is_refused() {
    let doubling = "entity t is generic (n : natural := 60); end; architecture s of t is begin g : if n > 0 generate
        l : entity work.t generic map (n - 1); r : entity work.t generic map (n - 1); end generate; end;";
    let packages: String = (0..500)
        .map(|i| format!("use work.p{}.all; package p{i} is end;", i + 1))
        .collect();
    let cases = [
        (doubling.to_owned(), "beyond the limit"),
        (
            gate("", "u : entity work.t port map (a, b, y);"),
            "beyond the limit",
        ),
        (
            gate("", "g : for i in 0 to 2e9 generate end generate;"),
            "beyond the limit",
        ),
        (
            gate(
                "",
                "g : for i in 0 to 1e6 generate h : for j in 0 to 1e6 generate end generate; end generate;",
            ),
            "beyond the limit",
        ),
        (
            gate("signal v : bit_vector(-2e9 to 2e9);", ""),
            "beyond the limit",
        ),
        (
            gate(
                "type m is array (0 to 1e5, 0 to 1e5) of bit; signal v : m;",
                "",
            ),
            "beyond the limit",
        ),
        (packages + &gate("use work.p0.all;", ""), "beyond the limit"),
        (gate("signal v : bit_vector(0 to 2 ** 40);", ""), "32 bits"),
        (
            gate("", &format!("y <= {}a;", "(".repeat(100_000))),
            "nests",
        ),
        (
            gate("", &format!("y <= {}a;", "not ".repeat(100_000))),
            "nests",
        ),
        (
            gate("", &format!("y <= a{};", "(0)".repeat(100_000))),
            "nests",
        ),
        (gate("", &"b : block begin ".repeat(100_000)), "nests"),
    ];
    for (netlist, part) in cases {
        try_as("t.vhd", &netlist, &[]).refuses(&[part]);
    }
}
