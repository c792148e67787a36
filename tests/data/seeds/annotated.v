module t (input [1:0] a, input c, output y, q);
  inner s (a, y);
  dff \f[0] (.CLK(c), .D(a[0]), .Q(q));
endmodule
module inner (input [1:0] p, output y); nand2 g (.A(p[1]), .B(p[0]), .Y(y)); endmodule
