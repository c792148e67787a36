
library ieee;
use ieee.std_logic_1164.all;
use work.branch_model.all;

entity bench is
  generic (stimulus : string := "stimulus.txt"; edges : string := "edges.csv"; listing : boolean := true);
end entity;

architecture replay of bench is
  signal inputs        : branch_vector(0 to {inputs} - 1);
  signal input_slopes  : branch_slope_vector(inputs'range);
  signal outputs       : branch_vector(0 to {outputs} - 1);
  signal output_slopes : branch_slope_vector(outputs'range);
begin
  player : entity work.stimulus_player
    generic map (stimulus, edges, listing)
    port map (inputs, input_slopes, outputs);

