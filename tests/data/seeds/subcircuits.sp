.subckt inv A Y VDD VSS
mn Y A VSS VSS nch w=12 l=1.6
xp Y A VDD VDD pfet w='2*6' l=1.6 m=1
c1 Y VSS 1f
.ends
