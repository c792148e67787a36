y = a xor b, and q follows y while en is high
.param wn=12u len=1.6u
.global vdd

.subckt not in out params: size=1
Mn out in 0 0 nch w={wn*size} l=len
Mp out in vdd vdd pch w='wn*size'
  + l=len m=2 $ two fingers
.ends not

.subckt pass from to on off
Mn from on to 0 nch w=wn l=len
Mp from off to vdd pch w=wn l=len
.ends

.SUBCKT top a b en y q
X1 a b y vdd 0 / xor2 ; a library cell
Cy y 0 20fF
Xe en enb not
Xd y yn not size=2
Xin yn kept en enb pass
Xq kept q not
Xback q back not
Xloop back kept enb en pass
.ENDS
.end
