import pytest

from myodrive_edge.safety.faults import Fault
from tests.support.label_scripts import RATES, first_s, steered, ways

ONE = "gestures: {fist: forward}\ntaps: {fist: [left, right, reverse]}\n"
TAP, HOLD = "FFF....", "F" * 10


@RATES
@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (TAP, ""),
        ("FFFF...." * 6, ""),
        (TAP * 4 + HOLD, ""),
        ("ff...." + HOLD, "left"),  # over before it was the label
        ("FFF........" + HOLD, "left"),
        ("FFF.........." + HOLD, "forward"),
        (TAP + HOLD + "...." + HOLD, "left forward"),
        (TAP + HOLD + "~~~" + HOLD, "left"),  # a dropout
        (HOLD + "~~ff....." + HOLD, "forward"),  # a release burst
        ("SSS...." + HOLD, "forward"),
    ],
)
def test_what_a_hold_does_after_taps(script, expected, rate_hz):
    assert ways(steered("...." + script, ONE, rate_hz)) == expected


def test_a_tap_too_slow_to_be_recognised_counts_by_its_level():
    assert ways(steered("......~~~...." + HOLD, ONE, loud="      ^^")) == "left"


def test_the_cue_counts_the_taps_until_the_choice_lapses():
    rows = steered("...." + TAP * 2 + "." * 8, ONE)
    assert [rows.cue[round(100 * at_s)] for at_s in (0.6, 1.0, 1.7, 2.2, 2.5)] == [0, 1, 2, 2, 0]


def test_the_timings_can_be_set():
    slow = ONE + "drive: {tap_ms: 1000, tap_gap_ms: 2000}"
    rows = steered("...." + "F" * 9 + "." * 18 + "F" * 15, slow)
    assert ways(rows) == "left"
    assert 4.1 <= first_s(rows.left < 0) <= 4.25


def test_a_tapped_turn_eases_in_and_out():
    turning = steered("...." + TAP + "F" * 20 + "...", ONE + "drive: {proportional: false}").right
    assert turning[195] < 0.12
    assert turning[309] == pytest.approx(0.16)
    assert (turning[324] > 0, turning[336]) == (True, 0)


def test_a_left_arm_mirrors_the_taps():
    assert ways(steered("...." + TAP + HOLD, ONE + "armband: {arm: left}")) == "right"


def test_each_gesture_counts_its_own_taps():
    two = "gestures: {fist: forward, wave_in: left}\ntaps: {fist: [reverse], wave_in: [right]}"
    assert ways(steered("....III...." + "I" * 10, two)) == "right"
    assert ways(steered("....III...." + HOLD, two)) == "forward"


def test_in_flow_a_gesture_with_taps_curves_at_once_and_only_its_plain_way():
    config = "gestures: {fist: forward, wave_in: left}\ntaps: {wave_in: [right]}\n"
    rows = steered("...." + HOLD + "iiiiFFFF" * 2, config + "drive: {scheme: flow}")
    assert (rows.left[150:] > 0).all()
    assert (rows.right >= rows.left).all()
    assert rows.right[175] > rows.left[175]


def test_taps_made_while_held_back_choose_nothing():
    rows = steered("....~~~...." + HOLD, ONE, held_back="    ^^^", loud="    ^^^")
    assert (ways(rows), rows.cue.max()) == ("", 0)


@pytest.mark.parametrize(
    ("script", "disarms"),
    [
        (TAP * 5, True),
        (TAP * 4, False),
        (TAP * 2 + "......." + TAP * 3, True),
        (TAP * 3 + "." * 15 + TAP * 3, False),
        (TAP * 3 + HOLD + "...." + TAP * 3, False),
    ],
)
@pytest.mark.parametrize("held_back", ["", "^" * 80], ids=["free", "held back"])
def test_a_run_of_taps_disarms(script, disarms, held_back):
    script = "...." + script
    rows = steered(script, ONE + "arming: {disarm_taps: 5}", held_back=held_back[: len(script)])
    assert (rows.faults & Fault.DISARM_GESTURE).any() == disarms


def test_hurried_taps_straight_after_a_hold_move_nothing_and_disarm():
    rows = steered("...." + HOLD + "~~FFF" * 6, ONE + "arming: {disarm_taps: 5}")
    assert not rows.left[175:].any()
    assert (rows.faults & Fault.DISARM_GESTURE).any()


def test_a_stalled_stream_does_not_make_a_tap_a_hold():
    assert ways(steered("....FFFFFF....", ONE, stalled="      ^^^")) == ""


def test_after_signal_that_may_have_hidden_taps_a_hold_does_nothing_until_the_gap_has_passed():
    hidden = "    ^^^^"
    assert ways(steered("....~~~~...." + HOLD, ONE, held_back=hidden)) == ""
    assert ways(steered("....~~~~" + "." * 10 + HOLD, ONE, held_back=hidden)) == "forward"


def test_a_weaker_burst_just_after_a_tap_is_no_second_tap():
    assert ways(steered("....FFF..f.." + HOLD, ONE, faint="         ^")) == "left"


@RATES
@pytest.mark.parametrize(
    ("script", "glitched"),
    [
        ("....ff...." + HOLD, "    ^"),  # it faked a tap
        (".........." + HOLD, "    ^"),  # it hid one
        ("....FFF~~F" + HOLD, "       ^"),  # it cut a hold in two
        ("....FFF...." + HOLD + "~~~" + HOLD, "     ^"),  # a dropout does not clear the doubt
    ],
)
def test_after_a_glitch_a_hold_does_nothing(script, glitched, rate_hz):
    assert ways(steered(script, ONE, rate_hz, glitched=glitched)) == ""
    assert ways(steered(script + "." * 12 + HOLD, ONE, rate_hz, glitched=glitched)) == "forward"


def test_a_glitch_in_a_hold_that_is_under_way_changes_nothing():
    assert steered("...." + TAP + HOLD * 2, ONE, glitched=" " * 20 + "^").left[-1] < 0


def test_a_dropout_does_not_turn_a_hold_after_too_many_taps_into_a_plain_one():
    assert ways(steered("...." + TAP * 4 + HOLD + "~~~" + HOLD, ONE)) == ""


def test_a_hold_whose_label_wavers_at_first_is_no_tap():
    assert ways(steered("....FFF" + HOLD * 2, ONE, unclear="       ^^^")) == "forward"


def test_a_tap_made_in_standby_chooses_nothing():
    assert ways(steered("....FFF......." + HOLD, ONE, standby="^" * 11)) == ""


def test_the_wearer_is_told_of_a_refused_hold_until_a_new_one_would_count():
    rows = steered("...." + HOLD + "." * 12, ONE, glitched="   ^")
    assert [rows.refusing[round(100 * at_s)] for at_s in (0.6, 1.2, 2.2, 2.5)] == [0, 1, 1, 0]


def test_a_chair_that_arms_midway_through_taps_does_not_count_the_rest():
    script = "...." + TAP * 2 + HOLD
    assert ways(steered(script, ONE, waiting="^" * 10)) == ""
    assert ways(steered(script, ONE, waiting="^" * 3)) == "right"


def test_a_clear_tap_whose_release_reads_as_another_gesture_does_not_go_unnoticed():
    assert ways(steered("....fffI..." + HOLD, ONE)) == ""
    assert ways(steered("....III...." + HOLD, ONE)) == "forward"


@pytest.mark.parametrize("tap", ["fffI...", "FFF..I."])
def test_nor_if_that_gesture_has_taps_of_its_own(tap):
    config = "gestures: {fist: forward, wave_in: left}\ntaps: {fist: [reverse], wave_in: [right]}"
    assert ways(steered("...." + tap + HOLD, config)) == ""
    assert ways(steered("...." + tap + "." * 12 + HOLD, config)) == "forward"
    assert ways(steered("....ff" + "I" * 12, config)) == "left"
