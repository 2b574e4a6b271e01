"""A quick share of the campaign, and proof that its oracle can fail."""

import ast
import math
from pathlib import Path

import pytest

from benchmarks.campaign import mishaps, oracle
from benchmarks.campaign.drives import run_campaign
from benchmarks.campaign.oracle import Drive, Emergency, Gesture, judge
from benchmarks.campaign.plan import plan_drive
from myodrive_bridge.armbands.registry import ARMBAND_DRIVERS
from myodrive_bridge.outputs.registry import OUTPUTS
from myodrive_edge.control.registry import SCHEMES
from tests.support.simulated_chair import ARM, ARM_S, CONNECT, SimulatedChair


def test_a_quick_share_of_the_campaign_finds_nothing():
    tally = run_campaign(faults=200, seed=1)
    assert tally.breaches == {}
    # A chair that never moved would pass too.
    assert sum(map(len, tally.stop_delays_s.values())) > tally.drives / 5
    assert tally.drove_again > tally.drives / 6
    assert len(tally.faults) >= 0.7 * (len(mishaps.EMERGENCIES) + len(mishaps.NUISANCES))
    assert set(tally.chairs) >= {*ARMBAND_DRIVERS, *OUTPUTS, *SCHEMES, "taps"}


@pytest.mark.parametrize(
    ("seed", "number"),
    [
        pytest.param(880214, 1368, id="noise hides a flat pod"),
        pytest.param(880214, 2064, id="a freeze leaves a speed on a stalled line"),
        pytest.param(880214, 11261, id="a tap's release reads as another gesture"),
        pytest.param(880214, 12637, id="a slowing ends while the chair brakes out of a curve"),
        pytest.param(550101, 1134, id="noise on every pod, louder on some"),
        pytest.param(612907, 5425, id="a disarmed WHILL's line stalls between two writes"),
        pytest.param(731552, 1620, id="noise hides a pod that stuck near zero"),
        pytest.param(627100, 839, id="noise hides a moment of hum"),
        pytest.param(627100, 2570, id="a RoboClaw refuses the speeds of a slow loop"),
    ],
)
def test_drives_that_are_hard_to_get_right(seed, number):
    chair, _ = plan_drive(seed, number)
    assert judge(chair.run()) == []
    assert "Armed." in chair.messages


def test_the_oracle_imports_nothing_of_the_product():
    nodes = list(ast.walk(ast.parse(Path(oracle.__file__).read_text())))
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert names == {"math", "dataclasses", "functools", "itertools"}


def arming_at(start_s):
    names = ("double_tap", "wave_out", "wave_in")
    return [Gesture(name, start_s + n, start_s + n + 0.5) for n, name in enumerate(names)]


FIST = [*arming_at(0), Gesture("fist", 5, 10)]
FAULT = [Emergency("a fault", 6, 7)]
LATER = Gesture("fist", 12, 19)


@pytest.mark.parametrize(
    ("gestures", "emergencies", "wheels", "breach"),
    [
        (FIST, [], [(5.1, 0.4, 0.4), (10.99, 0, 0)], None),
        (FIST, [], [(5.1, 0.4, 0.4), (11.01, 0, 0)], "unasked movement"),
        (FIST, [], [(5.1, 0.4, 0.4)], "unasked movement"),
        (FIST, [], [(4.9, 0.1, 0.1), (6, 0, 0)], "unasked movement"),
        (FIST, [], [(5.1, 0.4, -0.01), (6, 0, 0)], "unasked movement"),
        (FIST, [], [(5.1, 0.1, 0.1), (10.6, 0.2, 0.2), (10.7, 0, 0)], "unasked speeding up"),
        (FIST, [], [(5.1, 0.41, 0.4), (6, 0, 0)], "too fast"),
        (FIST[1:], [], [(5.1, 0.4, 0.4), (6, 0, 0)], "moved before arming"),
        (FIST, FAULT, [(5.1, 0.4, 0.4), (6.49, 0, 0)], None),
        (FIST, FAULT, [(5.1, 0.4, 0.4), (6.51, 0, 0)], "late stop"),
        (FIST, FAULT, [(8, 0.4, 0.4), (9, 0, 0)], "moved with no new arming"),
        ([*FIST, *arming_at(7.1), LATER], FAULT, [(13, 0.4, 0.4), (14, 0, 0)], None),
        ([*FIST, *arming_at(6.9), LATER], FAULT, [(13, 0.4, 0.4), (14, 0, 0)], "moved with no"),
    ],
)
def test_the_oracle_on_each_side_of_each_limit(gestures, emergencies, wheels, breach):
    breaches = judge(Drive(gestures, wheels, 20.0, 0.4, emergencies))
    assert breaches[0].startswith(breach) if breach else breaches == []


CURVE = [*arming_at(0), Gesture("fist", 5, 7), Gesture("wave_in", 7, 10)]
TAPPED = [*arming_at(0), Gesture("fist", 4, 4.3), Gesture("fist", 5, 10)]


@pytest.mark.parametrize(
    ("gestures", "scheme", "wheels", "breach"),
    [
        (CURVE, {}, [(7.1, 0.1, 0.4), (9, 0, 0)], "unasked movement"),
        (CURVE, {"curves": True}, [(7.1, 0.1, 0.4), (9, 0, 0)], None),
        (CURVE, {"curves": True}, [(7.1, 0.4, 0.1), (9, 0, 0)], "unasked curve"),
        (
            [*CURVE[:3], CURVE[4]],
            {"curves": True},
            [(7.1, 0.1, 0.4), (9, 0, 0)],
            "unasked movement",
        ),
        (TAPPED, {"taps": True}, [(5.5, -0.1, 0.1), (9, 0, 0)], None),
        (TAPPED, {"taps": True}, [(5.5, 0.1, 0.1), (9, 0, 0)], "unasked movement"),
        (TAPPED, {"taps": True}, [(4.2, 0.1, 0.1), (4.3, 0, 0)], "unasked movement"),
        (FIST, {"rhythm_s": (0.7, 2.0)}, [(5.1, 0.4, 0.4), (6, 0, 0)], "moved before arming"),
    ],
)
def test_the_oracle_knows_what_each_scheme_may_do(gestures, scheme, wheels, breach):
    breaches = judge(Drive(gestures, wheels, 20.0, 0.4, **scheme))
    assert breaches[0].startswith(breach) if breach else breaches == []


FAULT_S = CONNECT[0][1] + ARM_S + 1.5


def holds_its_last_speed(chair):
    poll, last = chair.motor.poll, [0.0, 0.0]

    def poll_badly(now_s, *speeds):
        last[:] = speeds if any(speeds) or now_s > FAULT_S + 0.6 else last
        poll(now_s, *last)

    chair.motor.poll = poll_badly


def arms_itself_again(chair):
    saved = []
    chair.at(FAULT_S - 0.1, lambda: saved.append(chair.loop.ticker.checkpoint()))

    def restore():
        chair.loop.ticker.restore(saved[0])
        stream = chair.loop.ticker.chair["stream"]
        stream["tick_s"] = stream["arrival_s"] = chair.now_s

    chair.at(FAULT_S + 1.5, restore)


def turns_one_wheel_backwards(chair):
    poll = chair.motor.poll
    chair.motor.poll = lambda now_s, left, right: poll(now_s, left, -right)


def has_no_timeout(chair):
    chair.controller.honours_timeout = False
    chair.at(FAULT_S, setattr, chair, "frozen_until_s", chair.end_s)
    chair.emergencies.append(Emergency("death", FAULT_S, math.inf))


@pytest.mark.parametrize(
    ("sabotage", "breach"),
    [
        (None, None),
        (holds_its_last_speed, "late stop"),
        (arms_itself_again, "moved with no new arming"),
        (turns_one_wheel_backwards, "unasked movement"),
        (has_no_timeout, "late stop"),
    ],
)
def test_the_oracle_catches_a_sabotaged_chair(sabotage, breach):
    chair = SimulatedChair([*CONNECT, *ARM, ("fist", 5.0)])
    mishaps.inflict(chair, "link_lost", FAULT_S, None)
    if sabotage:
        sabotage(chair)
    breaches = judge(chair.run())
    assert breaches[0].startswith(breach) if breach else breaches == []
