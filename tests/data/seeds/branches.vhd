-- y = a and b, as a site would have written it. map.toml gives the names of its branches.
library ieee;
use ieee.std_logic_1164.all;

package site is
  type slope is range 0 to 1e9 units fs_t; ps_t = 1000 fs_t; end units;
  type figures is record a, b : real; end record;
  function resolve_branch (s : std_ulogic_vector) return std_ulogic;
  subtype level is resolve_branch std_ulogic;
  constant usual : figures := (a => 1.5e-1, b => 2.0);
end site;

package body site is
  function resolve_branch (s : std_ulogic_vector) return std_ulogic is
    variable result : std_ulogic := 'Z';
  begin
    for i in s'range loop
      case s(i) is
        when '0' | '1' => if result = 'Z' then result := s(i); else result := std_ulogic'('X'); end if;
        when others => null; -- end;
      end case;
    end loop;
    return result;
  end resolve_branch;
end site;

library ieee;
use ieee.std_logic_1164.all;
use work.site.all;

entity n_two is
  port (top, low : in level; top_tr, low_tr : in slope; o : out level; o_tr : out slope; wcap : inout real; ps : inout integer);
end;

architecture model of n_two is
begin
  process (top, low)
  begin
    if top = '1' and low = '1' then o <= '0' after usual.a * 1 ns; else o <= 'Z'; end if;
  end process;
  o_tr <= top_tr when top'event else low_tr;
end;

library ieee;
use ieee.std_logic_1164.all;
use work.site.all;

entity both is
  port (a, b : in level; a_tr, b_tr : in slope := 80 ps_t; y : out level; y_slope : out time);
end;

architecture branches of both is
  component pbranch1
    port (g1 : in level; g1_slope : in slope; y : out level; y_slope : out slope; wcap : inout real; ps : inout integer);
  end component;
  component nbranch1 port (g1 : in level; y : out level); end component;
  signal n : level;
  signal n_tr : slope;
  signal wcap : real := 0.0;
  signal ps : integer;
begin
  n0 : entity work.n_two port map (a, b, a_tr, b_tr, n, n_tr, wcap, ps);
  p0 : pbranch1 port map (a, a_tr, n, n_tr, wcap, ps);
  p1 : pbranch1 port map (g1 => b, g1_slope => b_tr, y => n, y_slope => open, wcap => wcap, ps => ps);
  n1 : nbranch1 port map (n, y);
  p2 : pbranch1 port map (n, n_tr, y, open, open, open);
  y_slope <= (n_tr / 1 ps_t) * 1 ps after 1 ns;
  process begin wcap <= 2.0 * usual.b; wait; end process;
end;
