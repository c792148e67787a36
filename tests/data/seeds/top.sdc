# For tables.v, in the picoseconds and femtofarads of cells.lib.
set period 2000
create_clock -name main -period $period -waveform {0 900} [get_ports c]
create_generated_clock -name half -source c -divide_by 2 [get_pins f/Q]
create_clock -name outer -period [expr {2 * $period}]
set_propagated_clock [get_clocks main]
set_clock_latency -source -max 20 outer
set_clock_uncertainty -setup 5 [all_clocks]
set_clock_transition 30 half
set_input_delay [expr $period / 10] -clock main \
  [all_inputs -no_clocks]
set_output_delay -max 100 -clock outer {q[*]}; set_load 2 [all_outputs]
set_input_transition 60 a[0]
set_driving_cell -lib_cell INV -pin Y [get_ports {a[1]}]
set_false_path -from c -through [get_pins t/EN]
set_multicycle_path 2 -setup -to "f/D"
set_multicycle_path 1 -hold -to f/D
set_max_delay 1500 -from [get_cells l] -to q
set_clock_groups -asynchronous -group half -group main
proc derate {corner factor} { if {$factor != 1} { set_timing_derate -$corner $factor } }
foreach {corner factor} {early 0.95 late 1.05} { derate $corner $factor }
set_false_path {*}[list -rise_from [get_ports -filter "direction == input" a*] -to [get_pins -of_objects f]]
set_max_delay 900 -ignore_clock_latency -from [get_clocks -include_generated_clocks main] -to outer
set_clock_groups -asynchronous -allow_paths -group outer
set_disable_clock_gating_check [get_cells -filter {!(is_sequential || name =~ "t*") && ref_name != INV}]
set_input_delay -add_delay -min [get_property main period] -clock outer [delete_from_list [all_inputs] [all_clocks]]
