// An 8-bit adder. Its primitives become cells of the library in use.
module adder (input [7:0] a, b, input c0);
  xor (p0, a[0], b[0]), (s0, p0, c0);
  nand (g0, a[0], b[0]), (t0, p0, c0), (c1, g0, t0);
  xor (p1, a[1], b[1]), (s1, p1, c1);
  nand (g1, a[1], b[1]), (t1, p1, c1), (c2, g1, t1);
  xor (p2, a[2], b[2]), (s2, p2, c2);
  nand (g2, a[2], b[2]), (t2, p2, c2), (c3, g2, t2);
  xor (p3, a[3], b[3]), (s3, p3, c3);
  nand (g3, a[3], b[3]), (t3, p3, c3), (c4, g3, t3);
  xor (p4, a[4], b[4]), (s4, p4, c4);
  nand (g4, a[4], b[4]), (t4, p4, c4), (c5, g4, t4);
  xor (p5, a[5], b[5]), (s5, p5, c5);
  nand (g5, a[5], b[5]), (t5, p5, c5), (c6, g5, t5);
  xor (p6, a[6], b[6]), (s6, p6, c6);
  nand (g6, a[6], b[6]), (t6, p6, c6), (c7, g6, t6);
  xor (p7, a[7], b[7]), (s7, p7, c7);
  nand (g7, a[7], b[7]), (t7, p7, c7), (c8, g7, t7);
endmodule
