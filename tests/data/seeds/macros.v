module t (input [1:0] a, input c, inout pad, output [1:0] q);
  PAD p (.A(a[0]), .OE(a[1]), .IO(pad), .Y(write)); RAM r (.CK(c), .WE(write), .D(a), .Q(q));
endmodule
