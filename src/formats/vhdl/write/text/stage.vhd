
library ieee;
use ieee.std_logic_1164.all;
use work.branch_model.all;
use work.branch_parameters.all;

-- Times the edges of a node from its equivalent branch. It is a part of one of the node's branches.
entity stage_timer is
  generic (stage : stage_data);
  port (
    ps      : in  switching;
    wcap    : in  weight;
    y       : out branch_logic := 'Z';
    y_slope : out branch_slope := no_slope);
end entity;

architecture paper of stage_timer is
  -- A stored value is held for a femtosecond, until it has spread.
  signal planting : boolean := false;

  -- Equations 2 to 5: one plane up to the critical input slope, and another beyond it.
  function two_regions (r : regions; fast, slow, swing, load : real) return real is
  begin
    if slow = fast or swing <= (r.a - r.c + (r.b - r.d) * load) / (slow - fast) then
      return r.a + r.b * load + fast * swing;
    end if;
    return r.c + r.d * load + slow * swing;
  end function;
begin
  stored : if stage.start /= 'X' generate
    planting <= true after 1 fs, false after 2 fs;
  end generate;

  process (ps.pulls, ps.changed, planting)
    -- The node's value, where its pending edge takes it, and an 'X' or 'Z' that is to follow; '-' for none.
    variable value, target : std_ulogic := 'X';
    variable doubt : std_ulogic := '-';
    variable wanted : std_ulogic;
    variable pending, planted : boolean := false;
    variable present, due, doubt_due, crossing, sooner : time;
    variable swing : real;

    procedure answer (rising : boolean; at_time : out time; os : out real) is
      variable m : shared_slopes;
      variable input_swing, load, dt : real;
    begin
      m := p_slopes when rising else n_slopes;
      load := stage.load + wcap.rising when rising else stage.load + wcap.falling;
      input_swing := maximum(ps.swing, ps.slowest);
      os := two_regions(ps.os, 0.0, m.m, input_swing, load);
      dt := two_regions(ps.dt, m.m1, m.m2, input_swing, load);
      -- Equation 1.
      at_time := ps.crossing + to_time(dt - input_swing / 2.0 - os / 2.0);
      os := maximum(os, 0.1);
    end procedure;

    -- Puts the value, the pending edge and the doubt in place of whatever the driver of `y` held.
    procedure restate is
    begin
      if stage.is_shared and (pending or doubt /= '-') and not is_x(value) then
        y <= transport 'H' when value = '1' else 'L';
      else
        y <= transport value;
      end if;
      if pending then
        y <= transport target after due - present;
      end if;
      if doubt /= '-' then
        y <= transport doubt after doubt_due - present;
      end if;
    end procedure;

    procedure schedule is
    begin
      pending := true;
      due := crossing when crossing > present else present + moment;
      y_slope <= transport (swing, due - crossing) after due - present;
      if stage.is_shared then
        restate;
      else
        y <= target after due - present;
      end if;
    end procedure;

    procedure cancel is
    begin
      pending := false;
      y_slope <= transport y_slope;
      restate;
    end procedure;

    -- A branch that joins before the output has crossed retimes it, if that makes it sooner.
    procedure hasten is
      variable sharper : real;
    begin
      answer(target = '1', sooner, sharper);
      if sooner < crossing then
        crossing := sooner;
        swing := sharper;
        cancel;
        schedule;
      end if;
    end procedure;
  begin
    present := now;
    if pending and due <= present then
      value := target;
      pending := false;
    end if;
    if doubt /= '-' and doubt_due <= present then
      value := doubt;
      target := doubt;
      doubt := '-';
    end if;

    case ps.pulls is
      when low        => wanted := '0';
      when high       => wanted := '1';
      when off        => wanted := 'Z' when stage.kind = tristate else target;
      when maybe_low  => wanted := '0' when stage.kind = keeping and target = '0' else 'X';
      when maybe_high => wanted := '1' when stage.kind = keeping and target = '1' else 'X';
      when unknown    => wanted := 'X';
    end case;

    if present < settled then
      planted := planting and (planted or value = 'X');
      value := stage.start when planted else wanted;
      target := value;
      y <= value;
    elsif wanted /= doubt then
      if doubt /= '-' then
        doubt := '-';
        restate;
      end if;
      if wanted /= target and pending and is_x(value) then
        -- The level that was on its way never showed.
        target := value;
        cancel;
      end if;
      if wanted = target then
        if pending and ps.joins and not ps.unsure and (ps.pulls = low or ps.pulls = high) then
          hasten;
        end if;
      elsif is_x(wanted) then
        doubt := wanted;
        doubt_due := present + to_time(stage.transition);
        if pending then
          doubt_due := maximum(doubt_due, due + 1 fs);
        elsif stage.is_shared then
          y_slope <= no_slope;
        end if;
        restate;
      elsif pending then
        -- An edge that has not crossed 50% when the stage turns round is cancelled.
        target := wanted;
        cancel;
      else
        target := wanted;
        answer(target = '1', crossing, swing);
        schedule;
      end if;
    end if;
  end process;
end architecture;
