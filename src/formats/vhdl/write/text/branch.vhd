
library ieee;
use ieee.std_logic_1164.all;
use work.branch_model.all;

-- Transistors in series from `y` to {rail}. `g1` is the gate nearest `y`.
-- Its ports are of the resolved subtypes, which lets a simulator merge them with their signals.
entity {name} is
  generic (
    kind  : branch_kind;
    scale : real := 1.0;  -- how many of that kind stand in parallel
    top   : natural := 0;
    stage : stage_data := no_stage);
  port (
    {gates} : in std_ulogic;
    {slopes} : in slope := no_slope;
    y       : out   branch_logic := 'Z';
    y_slope : out   branch_slope := no_slope;
    wcap    : inout wired_capacitance := (0.0, 0.0, top);
    ps      : inout parallel_switching := at_rest(kind, scale));
end entity;

architecture paper of {name} is
begin
  process ({gates})
    variable gates : gate_vector(0 to {last}) := (others => ('X', long_ago));
  begin
    follow('{active}', kind, scale, ({gate_list}), ({slope_list}), gates, ps, wcap);
  end process;

  timed : if stage.kind /= untimed generate
    timer : entity work.stage_timer generic map (stage) port map (ps, wcap, y, y_slope);
  end generate;
end architecture;
