-- Plays a stimulus file on the design, checks its expectations, and lists every edge.

use std.textio.all;

package edge_list is
  file edge_file : text;
end package;

library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
use work.branch_model.all;
use work.edge_list.all;

-- Lists one net's starting value and its edges.
entity edge_probe is
  generic (name : string);
  port (net : in std_ulogic; net_slope : in slope);
end entity;

architecture csv of edge_probe is
  function with_quotes_doubled (text : string) return string is
  begin
    for i in text'range loop
      if text(i) = '"' then
        return text(text'left to i) & '"' & with_quotes_doubled(text(i + 1 to text'right));
      end if;
    end loop;
    return text;
  end function;

  function quoted_if_needed (text : string) return string is
  begin
    for i in text'range loop
      if text(i) = ',' or text(i) = ';' or text(i) = '"' then
        return '"' & with_quotes_doubled(text) & '"';
      end if;
    end loop;
    return text;
  end function;

  -- A spreadsheet must not read a name as a formula.
  function field (text : string) return string is
  begin
    case text(text'left) is
      when '=' | '+' | '-' | '@' => return quoted_if_needed(''' & text);
      when others => return quoted_if_needed(text);
    end case;
  end function;

  type letters is array (std_ulogic) of character;
  constant letter : letters := "xx01zz01x";
  constant column : string := ',' & field(name) & ',';
begin
  process
    variable shown : character;

    procedure list (moment : time; swing : real) is
      constant with_unit : string := to_string(moment, ps);
      variable row : line;
    begin
      shown := letter(net);
      write(row, with_unit(with_unit'left to with_unit'right - 3) & column & shown & ',' & to_string(swing, 3));
      writeline(edge_file, row);
    end procedure;
  begin
    wait for settled;
    list(0 fs, 0.0);
    loop
      wait until letter(net) /= shown;
      if is_x(net) then
        list(now, 0.0);
      else
        list(now, net_slope.swing);
      end if;
    end loop;
  end process;
end architecture;

library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
use work.branch_model.all;
use work.edge_list.all;

-- Nets are numbered through `inputs` and then `outputs`. Each line of the stimulus is one of
--   TIME drive NET VALUE SLOPE
--   TIME expect NET VALUE WHAT
--   TIME stop
entity stimulus_player is
  generic (stimulus, edges : string; listing : boolean);
  port (
    inputs       : inout branch_vector;
    input_slopes : out   branch_slope_vector;
    outputs      : in    std_ulogic_vector);
end entity;

architecture replay of stimulus_player is
begin
  process
    file source : text open read_mode is stimulus;
    variable row : line;
    variable due : time;
    variable verb : string(1 to 6);
    variable length, net, missed : natural := 0;
    variable value, found : std_ulogic;
    variable swing : real;
  begin
    if listing then
      file_open(edge_file, edges, write_mode);
      write(edge_file, "time_ps,net,value,slope_ps" & LF);
    end if;
    input_slopes <= (input_slopes'range => no_slope);
    inputs <= (inputs'range => 'Z');
    loop
      readline(source, row);
      read(row, due);
      sread(row, verb, length);
      if verb(1 to length) /= "drive" then
        due := maximum(due, settled);
      end if;
      if due > now then
        wait for due - now;
      end if;
      exit when verb(1 to length) = "stop";
      read(row, net);
      read(row, value);
      if verb(1 to length) = "drive" then
        read(row, swing);
        inputs(net) <= value;
        input_slopes(net) <= (swing, 0 fs);
        -- Edges of one time come a femtosecond apart, which keeps them and their effects in order.
        if due > 0 fs and now + 1 fs < due + moment then
          wait for 1 fs;
        end if;
      else
        wait for 0 fs;
        found := inputs(net) when net < inputs'length else outputs(net - inputs'length);
        found := 'Z' when found = 'W' else to_x01z(found);
        if found /= value then
          missed := missed + 1;
          report "expected " & to_string(value) & ", found " & to_string(found) & ":" & row.all severity error;
        end if;
      end if;
    end loop;
    wait for moment;
    if listing then
      file_close(edge_file);
    end if;
    std.env.finish(minimum(missed, 1));
  end process;
end architecture;
