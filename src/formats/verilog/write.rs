//! A flat design as structural Verilog.

use std::collections::HashSet;
use std::fmt::Write;

use slotmap::SecondaryMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::{Design, Direction, NetId, Signal};

/// The reserved words of IEEE 1364-2005.
const RESERVED: &str = "always and assign automatic begin buf bufif0 bufif1 case casex casez cell cmos config deassign \
    default defparam design disable edge else end endcase endconfig endfunction endgenerate endmodule endprimitive \
    endspecify endtable endtask event for force forever fork function generate genvar highz0 highz1 if ifnone incdir \
    include initial inout input instance integer join large liblist library localparam macromodule medium module nand \
    negedge nmos nor noshowcancelled not notif0 notif1 or output parameter pmos posedge primitive pull0 pull1 pulldown \
    pullup pulsestyle_ondetect pulsestyle_onevent rcmos real realtime reg release repeat rnmos rpmos rtran rtranif0 \
    rtranif1 scalared showcancelled signed small specify specparam strong0 strong1 supply0 supply1 table task time tran \
    tranif0 tranif1 tri tri0 tri1 triand trior trireg unsigned use uwire vectored wait wand weak0 weak1 while wire wor \
    xnor xor";

fn is_writable(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_graphic())
}

/// Nets and instances, which share one space of names.
struct Names {
    reserved: HashSet<&'static str>,
    taken: HashSet<String>,
    made: usize,
}

impl Names {
    fn escaped(&self, name: &str) -> Result<String> {
        let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        match name {
            _ if is_plain && !self.reserved.contains(name) => Ok(name.to_owned()),
            _ if is_writable(name) => Ok(format!("\\{name} ")),
            _ => Err(
                Diagnostic::error(format!("`{name}` cannot be a name in Verilog"))
                    .hint("such a name is printable ASCII, without blanks"),
            ),
        }
    }

    /// The wanted name, if it can be had.
    fn claim(&mut self, name: &str) -> Option<String> {
        self.escaped(name)
            .ok()
            .filter(|_| self.taken.insert(name.to_owned()))
    }

    fn invent(&mut self, prefix: char) -> String {
        loop {
            self.made += 1;
            if let Some(name) = self.claim(&format!("{prefix}{}", self.made)) {
                return name;
            }
        }
    }
}

/// The ports and cells keep their names. A net or instance gets a new one if it has none that Verilog can hold.
pub(crate) fn write(design: &Design) -> Result<String> {
    let mut names = Names {
        reserved: RESERVED.split(' ').collect(),
        taken: HashSet::new(),
        made: 0,
    };
    let ports: Vec<&Signal> = design.scopes[0]
        .signals
        .iter()
        .filter(|signal| signal.port.is_some())
        .collect();
    let port_names = ports
        .iter()
        .map(|port| names.escaped(&port.name))
        .collect::<Result<Vec<_>>>()?;
    let module: String = design
        .name()
        .chars()
        .map(|c| if c.is_ascii_graphic() { c } else { '_' })
        .collect();
    let mut text = format!(
        "module {} ({});\n",
        names.escaped(&module)?,
        port_names.join(", ")
    );
    let mut bits = Vec::new();
    for (port, name) in ports.iter().zip(&port_names) {
        let direction = match port.port {
            Some(Direction::Input) => "input",
            Some(Direction::Output) => "output",
            _ => "inout",
        };
        let range = port
            .range
            .map_or(String::new(), |(left, right)| format!("[{left}:{right}] "));
        let _ = writeln!(text, "  {direction} {range}{name};");
        names.taken.insert(port.name.to_string());
        for (position, &net) in port.bits.iter().enumerate() {
            let bit = port.bit_name(position);
            bits.push((
                direction == "output",
                net,
                format!("{name}{}", &bit[port.name.len()..]),
            ));
            names.taken.insert(bit);
        }
    }

    let constant =
        |(id, net): (NetId, &crate::netlist::Net)| Some((id, format!("1'b{}", net.constant?)));
    let (mut nets, mut assigns): (SecondaryMap<NetId, String>, _) = (
        design.nets.iter().filter_map(constant).collect(),
        String::new(),
    );
    bits.sort_by_key(|&(is_output, ..)| is_output);
    for (_, net, bit) in bits {
        match nets.get(net) {
            Some(source) => assigns += &format!("  assign {bit} = {source};\n"),
            None => drop(nets.insert(net, bit)),
        }
    }
    let mut wires: Vec<NetId> = design
        .instances
        .values()
        .flat_map(|instance| instance.pins.iter().flatten().copied())
        .collect();
    wires.sort();
    wires.dedup();
    wires.retain(|&net| !nets.contains_key(net));
    // All names that were given come before any that is invented.
    let claimed: Vec<Option<String>> = wires
        .iter()
        .map(|&net| names.claim(design.net_name(net)))
        .collect();
    let claim = |name: &str| {
        names.claim(name).or_else(|| {
            names
                .claim(&format!("{name}_g"))
                .filter(|_| !name.is_empty())
        })
    };
    let instances: Vec<Option<String>> = design
        .instances
        .values()
        .map(|instance| &*instance.name)
        .map(claim)
        .collect();
    for (net, name) in wires.into_iter().zip(claimed) {
        let name = name.unwrap_or_else(|| names.invent('n'));
        let _ = writeln!(text, "  wire {name};");
        nets.insert(net, name);
    }
    for (instance, name) in design.instances.values().zip(instances) {
        let cell = &design.cell_types[instance.cell_type as usize];
        let connected = cell
            .pins
            .iter()
            .zip(&instance.pins)
            .filter_map(|(pin, net)| Some((pin, (*net)?)));
        let pins = connected
            .map(|(pin, net)| Ok(format!(".{}({})", names.escaped(&pin.name)?, nets[net])));
        let pins = pins.collect::<Result<Vec<_>>>()?.join(", ");
        let _ = writeln!(
            text,
            "  {} {} ({pins});",
            names.escaped(&cell.name)?,
            name.unwrap_or_else(|| names.invent('g'))
        );
    }
    Ok(text + &assigns + "endmodule\n")
}
