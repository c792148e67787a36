
use work.branch_model.all;

-- {library}
package branch_parameters is
  -- m, m1, m2
  constant n_slopes : shared_slopes := ({n});
  constant p_slopes : shared_slopes := ({p});
  -- a, b, c and d of OS; the same of DT; wcap with the top transistor off and on
  constant kinds : kind_vector := (
{kinds});
end package;
