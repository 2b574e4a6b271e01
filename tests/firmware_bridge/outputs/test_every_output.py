"""What every output must do. A new type in `OUTPUTS` is held to all of it.

So is a controller with parking brakes, and the bridge's real firmware beside its emulator.
"""

import dataclasses
import math
import re
import textwrap
from pathlib import Path

import numpy as np
import pytest

from myodrive_bridge.emulators.controller import EmulatedController
from myodrive_bridge.emulators.memory import MemoryLink
from myodrive_bridge.outputs.base import MotorState
from myodrive_bridge.outputs.registry import OUTPUTS
from myodrive_edge.config.schema import config_from_text, config_to_text
from myodrive_edge.errors import InputError
from tests.support.devices import MotorBench
from tests.support.simavr_board import SimulatedBoard

STOPPED = (0.0, 0.0)


@pytest.fixture(params=[*OUTPUTS, "firmware", "brakes"])
def kind(request):
    return request.param


def bench_for(kind, step_s=0.005):
    if kind == "firmware":
        return MotorBench("switch_port", step_s=step_s, controller=SimulatedBoard())
    if kind == "brakes":
        return MotorBench("sabertooth", step_s=step_s, brake_pin=17)
    return MotorBench(kind, step_s=step_s)


@pytest.fixture(params=[0.005, 0.05], ids=["200Hz", "20Hz"])
def bench(kind, request):
    return bench_for(kind, request.param)


@pytest.mark.parametrize("signs", [(1, 1), (-1, -1), (-1, 1), (1, -1)])
def test_the_chair_goes_the_way_asked_and_stops_when_asked(bench, signs):
    assert tuple(np.sign(bench.ready().run(0.4, 0.3 * signs[0], 0.3 * signs[1]))) == signs
    assert bench.run(0.1) == STOPPED
    assert bench.controller.history[-1].cause == "command"


@pytest.mark.parametrize("speeds", [(math.nan, 0.5), (0.5, math.nan), (0.5, math.inf)])
def test_a_speed_that_is_no_number_is_a_stop(bench, speeds):
    assert bench.driving().run(0.1, *speeds) == STOPPED


def test_an_intent_alone_moves_nothing(bench):
    bench.ready().motor.intend(True, 0.5, 0.5)
    bench.run(0.5)
    assert bench.controller.history == []


def test_a_steady_drive_is_never_interrupted(bench):
    changes = len(bench.driving().controller.history)
    bench.run(3.0, 0.5, 0.5)
    assert len(bench.controller.history) == changes
    assert bench.states == {MotorState.READY}
    assert bench.controller.bad_packets == 0


@pytest.mark.parametrize("name", OUTPUTS)
def test_another_output_s_key_is_refused_by_name(name):
    own = vars(OUTPUTS[name]())
    others = {field.name for kind in OUTPUTS.values() for field in dataclasses.fields(kind)}
    for key in sorted(others - set(own)):
        with pytest.raises(InputError, match=rf"motor\.{key} does not apply when .* is {name}"):
            config_from_text(f"motor: {{type: {name}, {key}: 1}}")
    config = config_from_text(f"motor: {{type: {name}}}")
    assert config_from_text(config_to_text(config)) == config


def test_the_timeout_is_in_force_before_any_speed_is_asked_for(bench):
    assert bench.ready().controller.timeout_s == bench.config.TIMEOUT_MS / 1000


def test_a_speed_asked_for_before_it_is_ready_is_never_taken_up(bench):
    bench.run(2.0, 0.5, 0.5)
    assert bench.controller.history == []


def test_when_the_polls_end_the_controller_stops_the_motors(bench):
    bench.driving()
    assert (
        bench.wait(bench.config.TIMEOUT_MS / 1000 + 0.014) == STOPPED
    )  # The last write is 14 ms on the wire.


def test_once_the_controller_has_timed_out_the_old_speeds_do_not_return(bench):
    bench.driving().wait(0.22)
    assert bench.run(1.0, 0.5, 0.5) == STOPPED
    assert bench.controller.history[-1].cause == "timeout"
    assert MotorState.FAILED in bench.states
    bench.driving()


def test_a_line_that_stalls_is_a_failure_and_its_old_speeds_never_arrive(bench):
    bench.driving().link.stall()
    bench.run(0.3, 0.9, 0.9)
    assert bench.status.state is not MotorState.READY
    assert "cable" in bench.status.detail
    bench.run(3.0, 0.9, 0.9)
    bench.link.resume()
    assert bench.run(1.0, 0.9, 0.9) == STOPPED
    assert max(motion.motor_1 for motion in bench.controller.history) <= 0.5
    bench.driving()


@pytest.mark.parametrize("delay_s", [0.0, 0.1, 0.2, 0.3, 0.4])
def test_a_stall_is_noticed_within_600_ms_even_while_the_chair_stands(bench, delay_s):
    bench.driving().run(2.0 + delay_s, 0.0, 0.0)
    assert bench.status.state is MotorState.READY
    bench.link.stall()
    bench.run(0.6, 0.0, 0.0)
    assert bench.status.state is not MotorState.READY


@pytest.mark.parametrize("ticks", range(16))
def test_a_speed_waits_on_a_stalled_line_for_35_ms_at_most(kind, ticks):
    """So without the sweeper, only a process that dies within that time can leave one behind."""
    bench = bench_for(kind).driving()
    bench.link.swept = False
    bench.run(0.005 * ticks, 0.5, 0.5)
    bench.link.stall()
    while not bench.link._unsent:
        bench.run(0.005, 0.5, 0.5)
    bench.run(0.035, 0.5, 0.5)
    assert bench.wait(1.0) == STOPPED
    bench.link.resume()
    assert bench.wait(0.05) == STOPPED


@pytest.mark.parametrize(("swept", "fastest"), [(True, 0.0), (False, 0.5)])
def test_a_speed_that_a_dead_process_left_on_a_stalled_line(kind, swept, fastest):
    """The sweeper takes it back. Without one, it lasts for one timeout at most."""
    bench = bench_for(kind).driving()
    bench.link.swept = swept
    bench.link.stall()
    while not bench.link._unsent:
        bench.run(0.005, 0.4, 0.4)
    bench.wait(1.0)
    bench.link.resume()
    assert max(bench.wait(0.02)) <= fastest
    assert bench.wait(0.2) == STOPPED


@pytest.mark.parametrize("room", [0, 5])
def test_a_full_buffer_is_a_failure(bench, room):
    bench.driving().link.room = room
    assert bench.run(0.4, 0.5, 0.5) == STOPPED
    assert bench.status.state is not MotorState.READY
    bench.link.room = 4096
    bench.driving()


def test_a_port_that_vanishes_in_mid_packet_is_reopened(bench):
    bench.driving().run(bench.step_s, 0.6, 0.6)
    bench.link.unplug()
    assert bench.run(0.3, 0.5, 0.5) == STOPPED
    assert bench.status.state is MotorState.NO_PORT
    bench.link.plug_in()
    assert bench.run(1.5, 0.5, 0.5) == STOPPED
    bench.driving()


def test_a_port_that_is_absent_at_the_start_is_awaited(bench):
    bench.link.unplug()
    bench.run(1.0)
    assert "Plug" in bench.status.detail
    bench.link.plug_in()
    bench.run(0.3)
    bench.driving()


def test_closing_stops_the_motors_at_once_and_for_good(bench):
    bench.driving().run(bench.step_s, 0.7, 0.7)
    bench.motor.close()
    assert bench.wait(0.003) == STOPPED  # The firmware's serial port takes its time.
    written = len(bench.controller.received)
    bench.motor.close()
    bench.run(1.0, 0.5, 0.5)
    assert len(bench.controller.received) == written


def test_closing_a_port_that_has_gone_raises_nothing(bench):
    bench.driving().link.unplug()
    bench.motor.close()
    assert bench.status.state is MotorState.NO_PORT


def test_the_manual_s_example_driver_works():
    page = (Path(__file__).parents[3] / "docs" / "motor-controllers.md").read_text()
    example = {}
    exec(textwrap.dedent(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]), example)
    far_end = EmulatedController()
    far_end._parse = lambda data, now_s: None
    motor = example["TextBridgeDriver"](MemoryLink(far_end, lambda: 0.0).open)
    motor.poll(0.0, 0.0, 0.0)
    motor.poll(0.05, 0.5, -0.25)
    motor.close()
    stop = b"T 200\n0 0\n"
    assert [data for _, data in far_end.received] == [stop, b"T 200\n50 -25\n", stop]
