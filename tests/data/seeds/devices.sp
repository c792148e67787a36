* Two models, one of them binned and in a subcircuit.
.option scale=1e-6
.param shift=0.05
.model nch nmos level=1 vto={0.7+shift}
.subckt pfet d g s b w=1 l=1
m1 d g s b pch w={w} l={l}
.model pch.1 pmos level=1 lmin=1e-6 lmax=2e-6 wmin=1e-6 wmax=1e-4
+ vto=-0.8
.ends
