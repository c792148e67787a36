-- sum = a + b, and pick = a(0) or b(0) as sel says, floating while en is low.
library ieee;
use ieee.std_logic_1164.all;

package parts is
  constant width : natural := 2#10#;
  subtype word is std_logic_vector(width - 1 downto 0);
  type pairs is array (natural range <>) of std_logic_vector(0 to 1);
  component adder_bit is
    generic (first : boolean := false);
    port (x : in std_logic_vector(0 to 1); cin : in std_logic := '0'; s, cout : out std_logic);
  end component;
end package;

library ieee;
use ieee.std_logic_1164.all;

entity adder_bit is
  generic (first : boolean := false);
  port (x : in std_logic_vector(0 to 1); cin : in std_logic := '0'; s, cout : out std_logic);
end entity adder_bit;

architecture gates of adder_bit is
  component xor2 port (a, b : in std_logic; y : out std_logic); end component;
  signal \half.sum\ : std_logic;
  attribute keep : boolean;
  attribute keep of \half.sum\ : signal is true;
begin
  u : xor2 port map (x(0), x(x'right), y => \half.sum\);
  plain : if first generate
    (s, cout) <= std_logic_vector'(\half.sum\ & (x(0) and x(1)));
  end generate;
  full : if not first generate
    s <= \half.sum\ xor cin;
    with x select cout <= '0' when "00", '1' when b"11", cin when others;
  end generate;
end;

architecture wrong of adder_bit is
begin
  process (x) begin s <= x(0); end process;
end;

library ieee;
use ieee.std_logic_1164.all;
use work.parts.all;

entity Top is
  port (A, B : in word; sel, en : in std_ulogic; sum : out std_logic_vector(width downto 0); pick : out std_logic);
end;

architecture structure of Top is
  signal x : pairs(A'range);
  signal carry : std_logic_vector(0 to A'length) := (others => '0');
  alias last : std_logic is carry(width);
begin
  bits : for i in A'reverse_range generate
    x(i) <= (0 => A(i), 1 => B(i));
    u : adder_bit generic map (first => i = 0) port map (x => x(i), cin => carry(i), s => sum(i), cout => carry(i + 1));
  end generate bits;
  sum(sum'high) <= last;
  pick <= 'Z' when en = '0' else A(0) when sel = '0' else B(0);
end architecture;

configuration chosen of Top is
  for structure
    for bits
      for all : adder_bit use entity work.adder_bit(gates); end for;
    end for;
  end for;
end configuration;
