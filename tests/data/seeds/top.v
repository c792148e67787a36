`define W 2
module t (input a, input [`W-1:0] d, output y);
  wire [0:1] n;
  s u (.p({a, d[0]}), .q(n[0]));
`ifndef OFF
  assign n[1] = a ? ~&d : 1'bz;
`endif
  dff f (.CLK(a), .D(n[0]), .Q(y));
endmodule
module s (p, q); input [1:0] p; output q; (* k *) nand \g$ (q, p[1], p[0]); endmodule
