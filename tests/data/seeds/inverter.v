module t (input a, output y); inv u (.A(a), .Y(y)); endmodule
