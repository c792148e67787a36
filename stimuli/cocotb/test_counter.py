"""Counts through all eight values. With PERIOD_PS=600 in the environment, the clock is too fast."""

import os

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge


@cocotb.test()
async def counts(dut):
    dut.rst_n.value = 0
    dut.en.value = 1
    cocotb.start_soon(
        Clock(dut.clk, int(os.environ.get("PERIOD_PS", "4000")), "ps").start()
    )
    await ClockCycles(dut.clk, 2)
    dut.rst_n.value = 1
    for cycle in range(20):
        await RisingEdge(dut.clk)
        assert int(dut.q.value) == cycle % 8
        # A net inside the netlist.
        assert int(dut.carry0.value) == cycle % 2
