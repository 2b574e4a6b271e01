"""A commercial chair's 9-pin port, through the bridge in `firmware_bridge/switch_port/`."""

import math
import re
from binascii import crc_hqx
from collections import deque
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

from myodrive_bridge import settings
from myodrive_bridge.outputs.base import MotorConfig, MotorFailure, MotorState
from myodrive_bridge.outputs.serial_line import SerialMotor, Speeds
from myodrive_bridge.outputs.trial import DIRECTIONS, WheelTrial, WiringError, try_direction
from myodrive_bridge.ports import Port, PortOpener, motor_opener
from myodrive_bridge.settings import key, variant_name

# These match bridge.c.
FIRMWARE_VERSION = 1
_BAUD = 115200
_TIMEOUT_MS = 100
_FORWARD, _REVERSE, _LEFT, _RIGHT = 1, 2, 4, 8
_WAS_LOCKED, _RESTARTED = 1, 2
_REQUEST_START = b"\xc5"
_REPLY = re.compile(rb"\xca([\x80-\x8f]{12})")
_REPLY_BYTES = 13
# Every byte has its top bit set, so none is a command to the bootloader, which listens to the
# same line after a reset and could erase the firmware.
_HEX, _DIGITS = b"0123456789abcdef", bytes(range(0x80, 0x90))
_TO_DIGITS, _TO_HEX = bytes.maketrans(_HEX, _DIGITS), bytes.maketrans(_DIGITS, _HEX)

# The rest were chosen by hand.
_REFRESH_S = 0.018  # Five frames within the timeout, so a few may be damaged.
_REPLY_TIMEOUT_S = 0.1
_NEUTRAL_HOLDS_S = 0.06  # How long an answered neutral shows that the bridge is still unlocked.
_BOOT_S = 2.5  # Opening the port resets the board, and its bootloader then waits for a while.
_REST_S = 0.15  # After a switch opens, none closes for this long.
# Of driving and turning, the smaller closes its switch at the first share of the larger, and opens
# it again below the second. By default a curve starts at 0.19, and drive.trim gives 0.14 at most.
_CLOSING_SHARE, _OPENING_SHARE = 0.18, 0.15

_READY = MotorState.READY
_PIN_KEYS = ("forward_pin", "reverse_pin", "left_pin", "right_pin")
_REFLASH = "Run `myodrive bridge flash` on its port."


class _Request(NamedTuple):
    counter: int
    directions: int
    sent_s: float


def _crc(data: bytes) -> int:
    return crc_hqx(data, 0xFFFF)


def choose_directions(left: float, right: float, closed: int) -> int:
    """The switches for these wheel speeds, given those that are closed now."""
    drive, turn = left + right, left - right
    larger = max(abs(drive), abs(turn))
    directions = 0
    for size, switch in ((drive, _FORWARD), (-drive, _REVERSE), (-turn, _LEFT), (turn, _RIGHT)):
        if size > larger * (_OPENING_SHARE if closed & switch else _CLOSING_SHARE):
            directions |= switch
    return directions


class SwitchPortDriver(SerialMotor):
    """The switches follow the wearer's intent, for as long as the gate gives a speed that way."""

    FULL_SCALE = 32767
    TIMEOUT_S = _TIMEOUT_MS / 1000

    def __init__(self, open_port: PortOpener, pins: tuple[int, ...] = (1, 2, 3, 4)) -> None:
        """`pins` are the port's pins for forward, reverse, left and right."""
        self._pin_order = sum(pin - 1 << 2 * index for index, pin in enumerate(pins))
        self._pins_of = [
            sum(1 << pin - 1 for index, pin in enumerate(pins) if directions >> index & 1)
            for directions in range(16)
        ]
        self._counter = 0
        super().__init__(open_port, baud=_BAUD)

    def _begin(self) -> None:
        self._unanswered: deque[_Request] = deque()
        self._received = b""
        self._heard_noise = False
        self._closed = 0
        self._sent_s = self._opened_s = -math.inf
        self._booted_s = self._line_free_s + _BOOT_S

    def _advance(self, port: Port, now_s: float, speeds: Speeds) -> None:
        self._take_replies(port.read())
        if self._unanswered and now_s - self._unanswered[0].sent_s >= _REPLY_TIMEOUT_S:
            self._on_no_reply(now_s)
        directions = self._wanted(now_s, speeds) if self.status.state is _READY else 0
        if directions and not self._closed:
            # Only an answered neutral may be followed by a direction. Otherwise a stalled line
            # could deliver both late, and the neutral would unlock the bridge for the direction.
            if now_s - self._sent_s >= _NEUTRAL_HOLDS_S:
                directions = 0
            elif self._unanswered:
                return
        elif directions == self._closed and now_s - self._sent_s < _REFRESH_S:
            return
        opens = bool(self._closed & ~directions)
        if self._write(port, now_s, self._frame(directions), urgent=opens):
            self._unanswered.append(_Request(self._counter, directions, now_s))
            self._counter = (self._counter + 1) % 256
            self._closed, self._sent_s = directions, now_s
            if opens:
                self._opened_s = now_s

    def _wanted(self, now_s: float, speeds: Speeds) -> int:
        left, right = self._intent or speeds
        if not left * speeds[0] + right * speeds[1] > 0:
            return 0
        directions = choose_directions(left, right, self._closed)
        if self._closed & ~directions or now_s - self._opened_s < _REST_S:
            directions &= self._closed
        return directions

    def _frame(self, directions: int) -> bytes:
        data = bytes((self._counter, directions, self._pin_order))
        data += _crc(data).to_bytes(2)
        return _REQUEST_START + data.hex().encode().translate(_TO_DIGITS)

    def _take_replies(self, data: bytes) -> None:
        if not data:
            return
        self._heard_noise = True
        received = self._received + data
        self._received = received[1 - _REPLY_BYTES :]
        for digits in _REPLY.findall(received):
            reply = bytes.fromhex(digits.translate(_TO_HEX).decode())
            if _crc(reply) == 0:
                self._take_reply(*reply[:4])

    def _take_reply(self, version: int, counter: int, pins: int, flags: int) -> None:
        if all(request.counter != counter for request in self._unanswered):
            return
        while (request := self._unanswered.popleft()).counter != counter:
            pass
        self._heard_noise, self._booted_s = False, -math.inf
        is_ready = self.status.state is _READY
        if version != FIRMWARE_VERSION:
            self._fail(
                f"The bridge has firmware {version}, and this myodrive needs {FIRMWARE_VERSION}."
                f" {_REFLASH}",
                MotorFailure.WRONG_REPLY,
            )
        elif flags & _RESTARTED and is_ready:
            self._fail(
                "The bridge has restarted. Check its USB cable and its supply.",
                MotorFailure.RESTARTED,
            )
        elif flags & _WAS_LOCKED and request.directions:
            self._fail(
                f"The bridge heard nothing for {_TIMEOUT_MS} ms, and opened its switches."
                " Check its cable.",
                MotorFailure.SILENT,
            )
        elif pins != self._pins_of[request.directions]:
            self._fail(
                f"The bridge's outputs D5 to D2 read {pins:04b}, and should read"
                f" {self._pins_of[request.directions]:04b}. Look for a short circuit.",
                MotorFailure.WRONG_REPLY,
            )
        elif not is_ready:
            self._set_ready()
            self.status.timeout_confirmed = True

    def _on_no_reply(self, now_s: float) -> None:
        heard_noise, self._heard_noise = self._heard_noise, False
        if now_s < self._booted_s:
            self._unanswered.popleft()
        elif heard_noise:
            detail = f"The replies on the bridge's port make no sense. Check motor.port. {_REFLASH}"
            self._fail_stuck(now_s, detail, MotorFailure.WRONG_REPLY)
        else:
            detail = (
                "The bridge does not answer. Check motor.port, and plug its cable in again."
                " A new board needs `myodrive bridge flash` first."
            )
            self._fail_stuck(now_s, detail, MotorFailure.SILENT)

    def _fail(self, detail: str, kind: MotorFailure = MotorFailure.OTHER) -> None:
        super()._fail(detail, kind)
        self._unanswered.clear()  # Only the answer to a later neutral makes it ready again.

    def _send_last_stop(self, port: Port) -> None:
        port.write(self._frame(0))


@dataclass(frozen=True)
class SwitchPortConfig(MotorConfig):
    TIMEOUT_MS = _TIMEOUT_MS
    HAS_ONE_SPEED = True
    SPEEDS_MEAN = "the speed asked for, of which a switch port takes only the direction"
    IF_IT_DRIVES_ON = "Have the dealer make the profile momentary, and check the bridge's relays."
    baud: ClassVar[int] = _BAUD

    type: str = variant_name("switch_port")
    # The order of the old 9-pin joystick port. No chair maker's document confirmed it.
    forward_pin: int = key(1, settings.whole(1, 4))
    reverse_pin: int = key(2, settings.whole(1, 4))
    left_pin: int = key(3, settings.whole(1, 4))
    right_pin: int = key(4, settings.whole(1, 4))

    @property
    def pins(self) -> tuple[int, ...]:
        return tuple(getattr(self, name) for name in _PIN_KEYS)

    def problem(self) -> str | None:
        for pin in self.pins:
            sharing = [f"motor.{name}" for name in _PIN_KEYS if getattr(self, name) == pin]
            if len(sharing) > 1:
                return (
                    f"{' and '.join(sharing)} share pin {pin}. Give each direction its own;"
                    " `myodrive doctor --wheel-test` finds them."
                )
        return super().problem()

    def open(self, open_port: PortOpener | None = None) -> SwitchPortDriver:
        return SwitchPortDriver(open_port or motor_opener(self.port, _BAUD), self.pins)

    def find_wiring(self, trial: WheelTrial) -> Self:
        pin_of: dict[str, int] = {}
        for pin, direction in sorted(zip(self.pins, DIRECTIONS, strict=True)):
            seen = try_direction(trial, direction, f"Closing pin {pin}. Watch the wheels.")
            if seen == "none":
                raise WiringError(
                    f"Pin {pin} moved nothing. Check that the chair is on and in a drive profile"
                    " for four switches, and check that pin's relay and the heartbeat relay."
                )
            if seen in pin_of:
                raise WiringError(
                    f"Pins {pin_of[seen]} and {pin} both gave {seen}. Check the relays' wires, and"
                    " that the chair's profile is for four switches."
                )
            pin_of[seen] = pin
        forward, backward, left, right = (pin_of[direction] for direction in DIRECTIONS)
        return replace(
            self, forward_pin=forward, reverse_pin=backward, left_pin=left, right_pin=right
        )
