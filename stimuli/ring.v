// A ring oscillator of five stages that runs while `run` is high.

module ring (input run, output y);
  wire [1:4] n;
  sky130_fd_sc_hd__nand2_1 gate (.A(y), .B(run), .Y(n[1]));
  sky130_fd_sc_hd__inv_1 i1 (.A(n[1]), .Y(n[2]));
  sky130_fd_sc_hd__inv_1 i2 (.A(n[2]), .Y(n[3]));
  sky130_fd_sc_hd__inv_1 i3 (.A(n[3]), .Y(n[4]));
  sky130_fd_sc_hd__inv_1 i4 (.A(n[4]), .Y(y));
endmodule
