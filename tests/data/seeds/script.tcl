# Tcl's own commands, and a clock for tables.v.
namespace eval io {
  namespace export bits
  variable delays [dict create in {min 1 max 20} out {max 0x1e}]
  proc bits {bus {count 2} args} { lmap i [lrange {0 1 2 3} 0 $count-1] { format {%s[%02d]} $bus $i } }
}
namespace import io::*
proc bump {name} { upvar 1 $name value; uplevel #0 {incr rounds}; return [incr value 010] }
array set seen {a 1 "b c" 2}
foreach {key value} [array get seen] { bump seen($key); lappend keys "$key\t\x41\
  ${value}" }
dict for {side limits} $io::delays { dict set table $side max [expr {[dict get $limits max] * 1.5 ** 2}] }
dict with table { lset in end [string repeat 7 3] }
for {set i 0} {$i < 3} {incr i} { if {$i % 2} continue elseif {$i in {4 5}} break else { append text $i, } }
switch -glob -- [lindex [bits d] end] { {d\[[0-9]*\]} - x { set kind bus } default { error none } }
regexp -nocase {^(\w+)(?:_|/)(\d{1,3})?$} u_12 all stem number
regsub -all {[[:space:],]+|\m0} $text {<&\1>} text
set sorted [lsort -dictionary -unique [concat {*}[split a10.A9.a09 .] [lreplace $keys 0 0 [string map {a b} aa]]]]
catch { return -code error [lsearch -all -inline -regexp $sorted {^a.+?}] } message
while {[string is integer -strict $number] && $number} { set number [expr {$number >> 1}] }
lassign [apply {{a b} { list [format %+8.3g $a] [subst {$b[file tail x/y]}] }} 1e-5 z] first second
create_clock -period [expr {max(round(sqrt(4e6)), -7 / 2) + ([info exists kind] ? 0 : 1)}] c
set_false_path -hold -to [all_clocks]
