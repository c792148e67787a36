module t (input [1:0] a, input c, output [1:0] q);
  INV i (a[0], n); AO g (n, a[1], c, m); TRI t (m, c, z); GATE k (c, n, gated);
  DFF f (.CK(gated), .D(z), .RN(a[0]), .S(1'b0), .Q(p)); LAT2 l (.G(p), .D(a), .Q(q));
endmodule
