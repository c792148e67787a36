// The paper's test circuit, shortened: nand2 gates in a line. Gate primitives come from the generic library.

module chain (input a, output y);
  wire [1:7] n;
  nand (n[1], a, 1'b1), (n[2], n[1], 1'b1), (n[3], n[2], 1'b1), (n[4], n[3], 1'b1);
  nand (n[5], n[4], 1'b1), (n[6], n[5], 1'b1), (n[7], n[6], 1'b1), (y, n[7], 1'b1);
endmodule
