-- The branch timing model of N. Dumitru and R. Nouta, "VHDL timing model for CMOS semicustom branch-based logic
-- cells", in VHDL-2008. Slopes are full-swing times in picoseconds, and loads are in femtofarads.

library ieee;
use ieee.std_logic_1164.all;

package branch_model is
  -- Until then the circuit settles, without delays.
  constant settled : time := 3 fs;
  -- An edge whose delay is negative comes this long after its cause.
  constant moment : time := 50 fs;
  constant long_ago : time := -1 sec;

  -- A wire's value. 'L' and 'H' give way to any other driver, and gates keep their charge through a 'Z'.
  function resolve_branch (drivers : std_ulogic_vector) return std_ulogic;
  subtype branch_logic is resolve_branch std_ulogic;
  subtype branch_vector is (resolve_branch) std_ulogic_vector;

  -- A wire's slope.
  type slope is record
    swing : real;
    lag   : time;  -- how long before the value's event the 50% point was
  end record;
  constant no_slope : slope := (0.0, 0 fs);
  type slope_vector is array (natural range <>) of slope;
  function resolve_slope (drivers : slope_vector) return slope;
  subtype branch_slope is resolve_slope slope;
  type branch_slope_vector is array (natural range <>) of branch_slope;

  -- a + b*load in the fast region and c + d*load in the slow one.
  type regions is record
    a, b, c, d : real;
  end record;

  -- The input slope's coefficients, which all branches of one type share.
  type shared_slopes is record
    m, m1, m2 : real;
  end record;

  type branch_kind is record
    os, dt            : regions;
    wcap_off, wcap_on : real;  -- by the state of the top transistor
  end record;
  type kind_vector is array (natural range <>) of branch_kind;

  -- What a branch does to its node, or all the node's branches together. `maybe` is for unknown gates.
  type pull is (off, low, high, maybe_low, maybe_high, unknown);

  -- Parallel switching. Each branch drives its own state, and the signal resolves to the equivalent branch.
  type switching is record
    pulls    : pull;
    os, dt   : regions;
    unsure   : boolean;  -- a gate is unknown
    joins    : boolean;  -- the latest input edge added a branch to others that conduct
    changed  : time;     -- when that edge came
    crossing : time;     -- its 50% point
    swing    : real;     -- its slope
    slowest  : real;     -- the slowest slope among the moving inputs in series with it
  end record;
  type switching_vector is array (natural range <>) of switching;
  function resolve_ps (branches : switching_vector) return switching;
  subtype parallel_switching is resolve_ps switching;

  -- Wired capacitance: what branches weigh on their node while it falls and while it rises.
  type weight is record
    falling, rising : real;
    top             : natural;  -- the same number, above 0, for branches that share their top transistor
  end record;
  -- The weight of a branch on the edge that it drives: its own parameters hold that.
  constant driving : real := real'low;
  type weight_vector is array (natural range <>) of weight;
  function resolve_wcap (branches : weight_vector) return weight;
  subtype wired_capacitance is resolve_wcap weight;

  -- What belongs to a node and not to a branch. One branch of each node is given it, and times the node's edges.
  type nature is (
    untimed,   -- another branch does that
    keeping,   -- with no branch on, the node keeps its value
    tristate   -- with no branch on, it is 'Z'
  );
  type stage_data is record
    kind       : nature;
    load       : real;        -- gates and wiring
    transition : real;        -- an 'X' or a 'Z' shows once its cause has lasted this many picoseconds
    is_shared  : boolean;     -- other cells drive the node too
    start      : std_ulogic;  -- its first value, if its inputs leave that open
  end record;
  constant no_stage : stage_data := (untimed, 0.0, 0.0, false, 'X');

  -- What a branch remembers of each gate.
  type gate is record
    level   : X01;
    changed : time;
  end record;
  type gate_vector is array (natural range <>) of gate;

  -- A branch of `scale` times the kind's width, before it has seen its gates.
  function at_rest (kind : branch_kind; scale : real) return switching;

  -- Brings a branch's `ps` and `wcap` up to date with its gates. `active` is the level that switches them on.
  procedure follow (
    active : X01; kind : branch_kind; scale : real; values : std_ulogic_vector; slopes : slope_vector;
    gates : inout gate_vector; signal ps : out switching; signal wcap : out weight);

  -- Picoseconds, rounded down to the femtosecond.
  function to_time (picoseconds : real) return time;
end package;

package body branch_model is
  function to_time (picoseconds : real) return time is
  begin
    return (picoseconds * 1000.0 - 0.499999) * 1 fs;
  end function;

  function resolve_branch (drivers : std_ulogic_vector) return std_ulogic is
    type ranks is array (std_ulogic) of natural;
    constant rank : ranks := ('Z' => 0, 'L' | 'H' | 'W' => 1, others => 2);
    variable result : std_ulogic := 'Z';
  begin
    for i in drivers'range loop
      if rank(drivers(i)) > rank(result) then
        result := drivers(i);
      elsif rank(drivers(i)) = rank(result) and drivers(i) /= result then
        result := 'X';
      end if;
    end loop;
    return result;
  end function;

  function resolve_slope (drivers : slope_vector) return slope is
    variable result : slope := no_slope;
  begin
    for i in drivers'range loop
      if drivers(i).swing > result.swing then
        result := drivers(i);
      end if;
    end loop;
    return result;
  end function;

  -- Rule 2: 1/a = 1/a1 + 1/a2, and so for b. The paper is silent on c and d; they shrink as a and b do.
  function parallel (one, other : regions) return regions is
    variable of_a, of_b : real := 0.5;
  begin
    if one.a + other.a > 0.0 then
      of_a := other.a / (one.a + other.a);
    end if;
    if one.b + other.b > 0.0 then
      of_b := other.b / (one.b + other.b);
    end if;
    return (a => one.a * of_a, c => (one.c * of_a + other.c * (1.0 - of_a)) / 2.0,
            b => one.b * of_b, d => (one.d * of_b + other.d * (1.0 - of_b)) / 2.0);
  end function;

  -- One network overrides the other if it is three times as strong.
  function contest (down, up : real) return pull is
  begin
    if down = 0.0 and up = 0.0 then
      return off;
    elsif down >= 3.0 * up then
      return low;
    elsif up >= 3.0 * down then
      return high;
    end if;
    return unknown;
  end function;

  function resolve_ps (branches : switching_vector) return switching is
    type strengths is array (pull) of real;
    variable sum : strengths := (others => 0.0);
    variable result : switching := branches(branches'left);
    variable lowest, highest : pull;
    variable joined, steady : boolean := false;
  begin
    for i in branches'range loop
      if branches(i).pulls /= off then
        sum(branches(i).pulls) := sum(branches(i).pulls) + 1.0 / branches(i).os.b;
      end if;
      result.unsure := result.unsure or branches(i).unsure;
      if branches(i).changed > result.changed then
        result.changed := branches(i).changed;
        result.crossing := branches(i).crossing;
        result.swing := branches(i).swing;
      end if;
    end loop;

    lowest := contest(sum(low) + sum(maybe_low), sum(high));
    highest := contest(sum(low), sum(high) + sum(maybe_high));
    if lowest = highest then
      result.pulls := lowest;
    elsif lowest = low and highest = off then
      result.pulls := maybe_low;
    elsif lowest = off and highest = high then
      result.pulls := maybe_high;
    else
      result.pulls := unknown;
    end if;
    if result.pulls /= low and result.pulls /= high then
      return result;
    end if;

    result.slowest := 0.0;
    for i in branches'range loop
      -- For timing, an unknown gate counts as high.
      if branches(i).pulls = result.pulls or (branches(i).pulls = maybe_low and result.pulls = low) then
        if joined or steady then
          result.os := parallel(result.os, branches(i).os);
          result.dt := parallel(result.dt, branches(i).dt);
        else
          result.os := branches(i).os;
          result.dt := branches(i).dt;
        end if;
        if branches(i).changed = result.changed then
          joined := true;
          result.crossing := branches(i).crossing;
          result.swing := branches(i).swing;
          result.slowest := maximum(result.slowest, branches(i).slowest);
        else
          steady := true;
        end if;
      end if;
    end loop;
    result.joins := joined and steady;
    return result;
  end function;

  -- Rule 3: the branches that do not drive an edge are its load. Those under one top transistor hang on it once.
  function resolve_wcap (branches : weight_vector) return weight is
    variable sum : weight := (0.0, 0.0, 0);
    variable own : weight;
    variable is_later : boolean;
  begin
    for i in branches'range loop
      own := branches(i);
      if own.top /= 0 then
        is_later := true;
        for k in branches'range loop
          is_later := is_later and k /= i;
          if branches(k).top = own.top then
            if is_later or branches(k).falling = driving then
              own.falling := driving;
            end if;
            if is_later or branches(k).rising = driving then
              own.rising := driving;
            end if;
          end if;
        end loop;
      end if;
      if own.falling /= driving then
        sum.falling := sum.falling + own.falling;
      end if;
      if own.rising /= driving then
        sum.rising := sum.rising + own.rising;
      end if;
    end loop;
    return sum;
  end function;

  function at_rest (kind : branch_kind; scale : real) return switching is
    function widened (r : regions) return regions is
    begin
      return (r.a, r.b / scale, r.c, r.d / scale);
    end function;
  begin
    return (pulls => off, os => widened(kind.os), dt => widened(kind.dt), unsure | joins => false,
            changed | crossing => long_ago, swing | slowest => 0.0);
  end function;

  procedure follow (
    active : X01; kind : branch_kind; scale : real; values : std_ulogic_vector; slopes : slope_vector;
    gates : inout gate_vector; signal ps : out switching; signal wcap : out weight)
  is
    constant present : time := now;
    constant is_n : boolean := active = '1';
    variable cause : integer := -1;
    variable crossing : time;
    variable slowest, hanging : real := 0.0;
    variable blocked, unsure, was_unsure : boolean := false;
  begin
    for i in gates'range loop
      was_unsure := was_unsure or gates(i).level = 'X';
      if values(i) /= 'Z' and to_x01(values(i)) /= gates(i).level then
        gates(i).level := to_x01(values(i));
        if present >= settled then
          cause := i;
          gates(i).changed := present;
          crossing := present - slopes(i).lag;
        end if;
      end if;
      if gates(i).level = 'X' then
        unsure := true;
      elsif gates(i).level /= active then
        blocked := true;
      end if;
    end loop;

    if cause >= 0 then
      ps.changed <= present;
      ps.crossing <= crossing;
      ps.swing <= slopes(cause).swing;
      if not blocked and gates'length > 1 then
        -- Rule 1: of the inputs in series that are still moving, the slowest rules.
        for i in gates'range loop
          if i /= cause and crossing - (gates(i).changed - slopes(i).lag) < to_time(slopes(i).swing / 2.0) then
            slowest := maximum(slowest, slopes(i).swing);
          end if;
        end loop;
        ps.slowest <= slowest;
      end if;
    end if;
    if unsure or was_unsure then
      ps.unsure <= unsure;
    end if;

    hanging := scale * kind.wcap_on when (gates(0).level /= '0') = is_n else scale * kind.wcap_off;
    if blocked then
      ps.pulls <= off;
    elsif is_n then
      ps.pulls <= maybe_low when unsure else low;
    else
      ps.pulls <= maybe_high when unsure else high;
    end if;
    wcap.falling <= driving when is_n and not blocked else hanging;
    wcap.rising <= driving when not (is_n or blocked or unsure) else hanging;
  end procedure;
end package body;
