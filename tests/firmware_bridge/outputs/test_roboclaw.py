import pytest
from hypothesis import given
from hypothesis import strategies as st

from myodrive_bridge.outputs.base import MotorState
from myodrive_bridge.outputs.roboclaw import Command, describe_status, parse_reply
from tests.support.devices import MotorBench

STOPPED = (0.0, 0.0)
REPLIES = {
    Command.READ_TIMEOUT: "02 0B 26",
    Command.READ_BATTERY: "00 F0 D8 E5",
    Command.READ_STATUS: "00 00 00 01 97 9D",
}


@pytest.fixture
def bench():
    return MotorBench("roboclaw")


def test_the_bytes_are_the_vendor_s(bench):
    bench.ready().run(0.1, 8192.5 / 32767, -8192.5 / 32767)
    bench.motor.close()
    received = [data.hex(" ") for _, data in bench.controller.received]
    assert received[:4] == ["80 0e 02 38 17", "80 22 00 00 00 00 98 17", "80 0f", "80 5a"]
    assert "80 22 20 00 e0 00 bf eb" in received
    assert received[-1] == "80 22 00 00 00 00 98 17"
    assert bench.status.battery_v == 24.0


@pytest.mark.parametrize("command", REPLIES)
def test_a_reply_is_refused_with_any_bit_flipped_or_any_end_missing(command):
    reply = bytes.fromhex(REPLIES[command])
    assert parse_reply(128, command, reply) == reply[:-2]
    for bit in range(8 * len(reply)):
        damaged = (int.from_bytes(reply) ^ 1 << bit).to_bytes(len(reply))
        assert parse_reply(128, command, damaged) is None
        assert parse_reply(128, command, reply[: bit // 8]) is None


@pytest.mark.parametrize("acknowledgement", [b"\x00", b""])
@pytest.mark.parametrize("obeys", [True, False])
def test_writes_without_acknowledgement_end_in_a_failure_and_a_stop(bench, acknowledgement, obeys):
    controller = bench.driving().controller
    controller.acknowledgement, controller.obeys_writes = acknowledgement, obeys
    assert bench.run(0.5, 0.5, 0.5) == STOPPED  # Our reads must not keep its timeout at bay.
    assert bench.status.state is MotorState.FAILED
    assert "acknowledge" in bench.status.detail
    controller.acknowledgement, controller.obeys_writes = b"\xff", True
    bench.driving()


@pytest.mark.parametrize("baud", [2400, 9600, 115200])
@pytest.mark.parametrize("rate_hz", [20, 23, 27, 40, 100])
def test_refused_speeds_stop_the_motors_within_half_a_second_at_any_rate(baud, rate_hz):
    for ticks in range(6):
        bench = MotorBench("roboclaw", baud, 1 / rate_hz).driving()
        bench.run(ticks / rate_hz, 0.5, 0.5)
        bench.controller.acknowledgement, bench.controller.obeys_writes = b"\x00", False
        refused_s = bench.now_s
        bench.run(1.0, 0.5, 0.5)
        stopped_s = bench.controller.history[-1].time_s
        assert bench.wait(0.0) == STOPPED
        assert stopped_s - refused_s <= 0.5


@pytest.mark.parametrize("damaged", [1, 2])
@pytest.mark.parametrize("ticks", range(0, 40, 4))
def test_a_damaged_reply_or_two_is_ridden_out(bench, damaged, ticks):
    bench.driving().run(0.005 * ticks, 0.5, 0.5)
    bench.controller.damaged_replies = damaged
    bench.run(1.0, 0.5, 0.5)
    assert bench.states == {MotorState.READY}
    assert len(bench.controller.history) == 1


@pytest.mark.parametrize("quirk", [{"has_timeout": False}, {"obeys_writes": False}], ids=str)
def test_it_is_never_ready_without_its_timeout_read_back(bench, quirk):
    vars(bench.controller).update(quirk)
    bench.run(1.5)
    assert "timeout" in bench.status.detail
    bench.run(4.0)
    assert MotorState.READY not in bench.states
    assert not bench.status.timeout_confirmed


@pytest.mark.parametrize(
    "quirk",
    [{"reads_restart_timeout": False}, {"status_bytes": 2}, {"reply_delay_s": 0.04}],
    ids=str,
)
def test_quirks_do_not_interrupt_a_drive(bench, quirk):
    vars(bench.controller).update(quirk)
    bench.driving().run(3.0, 0.5, 0.5)
    assert bench.states == {MotorState.READY}
    assert len(bench.controller.history) == 1


@pytest.mark.parametrize(
    ("size", "bits", "words"),
    [(4, 0x1, "emergency stop"), (2, 0x4, "emergency stop"), (4, 0x4000, "too low")],
)
def test_an_error_in_its_status_stops_the_motors_until_it_clears(bench, size, bits, words):
    controller = bench.driving().controller
    controller.status_bytes, controller.status_bits = size, bits
    assert bench.run(0.3, 0.5, 0.5) == STOPPED
    bench.states.clear()
    bench.run(3.0)
    assert bench.states == {MotorState.FAILED}
    assert words in bench.status.detail
    controller.status_bits = 0
    bench.driving()


def test_a_warning_is_passed_on_and_the_drive_goes_on(bench):
    bench.driving().controller.status_bits = 0x80000
    assert min(bench.run(0.5, 0.5, 0.5)) > 0.49
    assert "main voltage low" in bench.status.warning


@pytest.mark.parametrize("bit", range(32))
def test_every_status_bit_has_a_name_and_one_effect(bench, bit):
    bench.controller.status_bits = 1 << bit
    bench.run(0.6)
    drives = min(bench.run(0.5, 0.5, 0.5)) > 0.49
    words = describe_status((1 << bit).to_bytes(4))
    effect = 0 if bit < 16 else 1 if bit < 28 else 2
    told = (bench.status.detail, bench.status.warning, bench.status.note)
    assert [bool(text) for text in told] == [each == effect for each in range(3)]
    assert words[effect] in told[effect]
    assert words[effect].strip("0123456789x") == words[effect] != ""
    assert drives == (bit >= 16)


def test_the_vendor_s_errors_and_warnings_are_ours():
    from basicmicro import Basicmicro

    for bit in Basicmicro.ERROR_DESCRIPTIONS:
        assert describe_status(bit.to_bytes(4))[0]
    for bit, name in Basicmicro.WARNING_DESCRIPTIONS.items():
        errors, warnings, notes = describe_status((bit << 16).to_bytes(4))
        assert not errors
        assert ("Regeneration" in name) == ("regeneration" in notes)
        assert ("Boot" in name) == ("booted" in notes)
        assert ("Temperature" in name) == ("temperature" in warnings)


def test_a_boot_bit_that_appears_in_mid_drive_is_a_restart(bench):
    bench.driving().controller.status_bits = 1 << 29
    assert bench.run(0.5, 0.5, 0.5) == STOPPED
    assert MotorState.FAILED in bench.states
    bench.driving()


@given(st.lists(st.binary(max_size=9), max_size=60))
def test_no_garbage_in_place_of_replies_crashes_the_driver_or_keeps_it_down(pieces):
    bench = MotorBench("roboclaw", step_s=0.02).ready()
    sound = bench.controller.transmit
    for piece in pieces:
        bench.controller.transmit = lambda now_s, piece=piece: sound(now_s)[:0] + piece
        bench.run(0.02, 0.5, 0.5)
    bench.controller.transmit = sound
    bench.driving()


@pytest.mark.parametrize("baud", [2400, 9600])
@pytest.mark.parametrize("break_s", [0.12, 0.16, 0.2, 0.24])
def test_motors_that_timed_out_in_a_break_of_the_line_do_not_leap_back_to_speed(baud, break_s):
    for ticks in range(12):
        bench = MotorBench("roboclaw", baud).driving()
        bench.run(0.005 * ticks, 0.5, 0.5)
        bench.controller.receive = lambda data, now_s: None
        bench.run(break_s, 0.5, 0.5)
        del bench.controller.receive
        bench.run(1.0, 0.5, 0.5)
        stopped = len(bench.controller.history) > 1
        assert not stopped or bench.wait(0.0) == STOPPED
        assert not stopped or MotorState.FAILED in bench.states
