// A 4-bit ripple-carry adder in sky130 cells.

module full_adder (input a, b, cin, output sum, cout);
  wire differ, both_n, pass_n;
  sky130_fd_sc_hd__xor2_1  x0 (.A(a), .B(b), .X(differ));
  sky130_fd_sc_hd__xor2_1  x1 (.A(differ), .B(cin), .X(sum));
  sky130_fd_sc_hd__nand2_1 n0 (.A(a), .B(b), .Y(both_n));
  sky130_fd_sc_hd__nand2_1 n1 (.A(cin), .B(differ), .Y(pass_n));
  sky130_fd_sc_hd__nand2_1 n2 (.A(pass_n), .B(both_n), .Y(cout));
endmodule

module adder (input [3:0] a, b, input cin, output [4:0] sum);
  wire [3:1] carry;
  full_adder bit0 (a[0], b[0], cin,      sum[0], carry[1]);
  full_adder bit1 (a[1], b[1], carry[1], sum[1], carry[2]);
  full_adder bit2 (a[2], b[2], carry[2], sum[2], carry[3]);
  full_adder bit3 (a[3], b[3], carry[3], sum[3], sum[4]);
endmodule
