// Writes every word and reads it back. From this folder:
//
//     slewsim cosim chip.v --macro ram4x2.lib -- sh -c 'iverilog tb.v chip.v ram4x2.v && vvp a.out'
//
// With `iverilog -Ptb.PERIOD=1.2`, the clock is too fast for the memory.
`timescale 1ns/1ps

module tb;
  parameter real PERIOD = 4;
  reg clk = 0, write = 1;
  reg [1:0] address = 0;
  wire [1:0] word;
  integer cycle = 0;

  chip dut (.clk(clk), .write(write), .address(address), .data(~address), .word(word));

  always #(PERIOD / 2) clk = ~clk;
  always @(posedge clk) begin
    cycle <= cycle + 1;
    address <= address + 1;
    write <= cycle < 3;
    if (cycle >= 6 && word !== ~(address - 2'd2)) $fatal(1, "read %b in cycle %0d", word, cycle);
    if (cycle == 12) begin
      $display("all words read back");
      $finish;
    end
  end
endmodule
