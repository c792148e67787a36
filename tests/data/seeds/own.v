module t (input [1:0] a, input c); my_nand u (a[0], c, n); only_high v (.D(a), .Y(y)); endmodule
