// Models without delays of the cells that the tests use, for the runs in plain Icarus.
`timescale 1ns/1ps
module sky130_fd_sc_hd__inv_1 (input A, output Y); not (Y, A); endmodule
module sky130_fd_sc_hd__buf_1 (input A, output X); buf (X, A); endmodule
module sky130_fd_sc_hd__clkbuf_1 (input A, output X); buf (X, A); endmodule
module sky130_fd_sc_hd__and2_1 (input A, B, output X); and (X, A, B); endmodule
module sky130_fd_sc_hd__nand2_1 (input A, B, output Y); nand (Y, A, B); endmodule
module sky130_fd_sc_hd__nor2_1 (input A, B, output Y); nor (Y, A, B); endmodule
module sky130_fd_sc_hd__xor2_1 (input A, B, output X); xor (X, A, B); endmodule
module sky130_fd_sc_hd__ebufn_2 (input A, TE_B, output Z); assign Z = TE_B ? 1'bz : A & A; endmodule
module sky130_fd_sc_hd__dfxtp_1 (input CLK, D, output reg Q); always @(posedge CLK) Q <= D & D; endmodule
module sky130_fd_sc_hd__dlxtp_1 (input GATE, D, output reg Q); always @* if (GATE) Q <= D & D; endmodule
module sky130_fd_sc_hd__dfrtp_1 (input CLK, D, RESET_B, output reg Q);
  always @(posedge CLK or negedge RESET_B) Q <= RESET_B & D;
endmodule
