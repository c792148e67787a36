module t (input [1:0] a, input c); tinv u (a[0], a[1], n); dff f (.CLK(c), .D(n), .Q(q)); endmodule
