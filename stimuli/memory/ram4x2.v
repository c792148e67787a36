// The memory's behaviour. Its timing is in ram4x2.lib.

module ram4x2 (input CLK, WE, input [1:0] A, D, output reg [1:0] Q);
  reg [1:0] words [0:3];
  always @(posedge CLK) if (WE) words[A] <= D; else Q <= words[A];
endmodule
