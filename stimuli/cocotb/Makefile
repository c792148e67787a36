# An ordinary cocotb makefile, which knows nothing of slewsim. From this folder:
#
#     slewsim cosim ../counter.v -- make -B
SIM = icarus
TOPLEVEL_LANG = verilog
VERILOG_SOURCES = $(CURDIR)/../counter.v
TOPLEVEL = counter
MODULE = test_counter

include $(shell cocotb-config --makefiles)/Makefile.sim
