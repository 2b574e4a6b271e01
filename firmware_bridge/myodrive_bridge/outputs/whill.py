"""A WHILL Model CR or CR2, steered by its joystick command so that its own profile sets the pace.

The frames and times are from the WHILL Control System Protocol Specification, revision 10.
"""

import functools
import math
import operator
import struct
from dataclasses import dataclass
from typing import ClassVar

from myodrive_bridge.outputs.base import MotorConfig, MotorFailure, MotorState
from myodrive_bridge.outputs.serial_line import STOP, SerialMotor, Speeds
from myodrive_bridge.outputs.whill_wheels import WheelWatch
from myodrive_bridge.ports import Port, PortOpener, motor_opener
from myodrive_bridge.settings import variant_name

_BAUD = 38400
_START = 0xAF
_STREAM, _POWER, _JOYSTICK = 0, 2, 3
_HOST, _RIDER = 0, 1
_STATUS_SET, _SERIAL_PROFILE = 1, 4
_STATUS_LENGTHS = (30, 31)  # Older firmware leaves out the last byte, a clock.
_STATUS = struct.Struct(">14xB6xhhBxB")  # Battery, right speed, left speed, power and error.
_KM_H_A_COUNT = 0.004
_FRAME_GAP_S = 0.003  # The specification asks for 2 ms.

# These were chosen by hand.
_STATUS_MS = 25
_SILENCE_S = 0.2
_SHORTEST_GAP_S = 0.018
_REFRESH_S = 0.04  # Five times within the 200 ms after which a command lapses.
_REMIND_S = 0.5  # Nothing confirms a hand-back, so it is repeated.
_START_S = 2.0
_LOW_BATTERY_PERCENT = 15

_READY = MotorState.READY


def _checksum(data: bytes) -> int:
    return functools.reduce(operator.xor, data)


def _frame(*payload: int) -> bytes:
    data = bytes((_START, len(payload) + 1, *payload))
    return data + bytes((_checksum(data),))


def _joystick(forward: int, side: int) -> bytes:
    return _frame(_JOYSTICK, _HOST, forward & 0xFF, side & 0xFF)


_STAND = _joystick(0, 0)
_HAND_BACK = _frame(_JOYSTICK, _RIDER, 0, 0)
_POWER_ON = _frame(_POWER, 1)
_SEND_STATUS = _frame(_STREAM, _STATUS_SET, 0, _STATUS_MS, _SERIAL_PROFILE)


def split_statuses(received: bytes) -> tuple[list[bytes], bytes]:
    """The data of each sound status frame, and the start of an unfinished one."""
    statuses: list[bytes] = []
    start = 0
    while (start := received.find(_START, start)) >= 0:
        if len(received) - start < 2 + _STATUS_LENGTHS[0]:
            return statuses, received[start:]
        length = received[start + 1]
        if length in _STATUS_LENGTHS and received[start + 2] == _STATUS_SET:
            frame = received[start : start + 2 + length]
            if len(frame) < 2 + length:
                return statuses, frame
            if _checksum(frame) == 0:
                statuses.append(frame[3:-1])
                start += length + 1
        start += 1
    return statuses, b""


class WhillDriver(SerialMotor):
    """It has control only while the chair is armed. At all other times the rider's joystick has."""

    FULL_SCALE = 50  # The sum and the difference of two wheels then span the joystick's 100.
    STOP_BITS = 2

    def __init__(self, open_port: PortOpener) -> None:
        self._wheels = WheelWatch()
        self._has_control = self._ever_heard = False
        super().__init__(open_port, baud=_BAUD)

    def _begin(self) -> None:
        self._script = [_SEND_STATUS, _HAND_BACK]
        """Frames to send in turn while it has no control."""
        self._received = b""
        self._sent = STOP
        self._sent_s = -math.inf
        self._is_streaming = False
        self._silent_s = self._line_free_s + _START_S

    def _advance(self, port: Port, now_s: float, speeds: Speeds) -> None:
        if data := port.read():
            statuses, self._received = split_statuses(self._received + data)
            if statuses:
                self._take_statuses(port, now_s, statuses)
        if now_s >= self._silent_s:
            self._is_streaming = False
            detail = (
                "The WHILL does not answer. Check its cable, and switch it on."
                " If it is on, restart myodrive to wake its port."
            )
            self._fail_stuck(now_s, detail, MotorFailure.SILENT)
        if now_s - self._line_free_s < _FRAME_GAP_S:
            return
        if self.status.state is _READY and (self._armed or speeds != STOP):
            self._steer(port, now_s, speeds)
        else:
            self._leave_to_rider(port, now_s)

    def _steer(self, port: Port, now_s: float, speeds: Speeds) -> None:
        gap_s = _REFRESH_S if speeds == self._sent else 0.0 if speeds == STOP else _SHORTEST_GAP_S
        if self._has_control and now_s - self._sent_s < gap_s:
            return
        if not self._has_control:
            self._has_control = True
            self._wheels.start()
        left, right = speeds
        if self._write(port, now_s, _joystick(left + right, left - right)):
            self._sent, self._sent_s = speeds, now_s

    def _leave_to_rider(self, port: Port, now_s: float) -> None:
        if self._has_control:
            self._has_control, self._sent = False, STOP
            self._script = [_STAND, _STAND, _HAND_BACK]  # Twice, in case one is damaged.
        if not self._script and now_s - self._sent_s >= _REMIND_S:
            self._script = [_HAND_BACK] if self._is_streaming else [_SEND_STATUS, _HAND_BACK]
            # Users report that a cold CR2 is silent until it is told to switch on, and that this
            # takes the joystick away. Once it has been heard, silence may be someone's choice.
            if not self._ever_heard:
                self._script.insert(0, _POWER_ON)
        if self._script and self._write(port, now_s, self._script[0]):
            self._script.pop(0)
            self._sent_s = now_s

    def _take_statuses(self, port: Port, now_s: float, statuses: list[bytes]) -> None:
        self._ever_heard = self._is_streaming = True
        self._silent_s = now_s + _SILENCE_S
        for data in statuses:
            battery_percent, right, left, power, error = _STATUS.unpack_from(data)
            if error or not power:
                break
        self._note_battery(battery_percent)
        if error or not power:
            self._stuck_since_s = math.inf
            self._fail(
                f"The WHILL reports error {error}. Look it up in the chair's manual."
                if error
                else "The WHILL is switched off. Switch it on.",
                MotorFailure.CHAIR_ERROR,
            )
        elif self.status.state is not _READY:
            if not (self._has_control or self._script or port.unsent_bytes()):
                self._set_ready()
        elif self._has_control:
            wheels_km_h = left * _KM_H_A_COUNT, right * _KM_H_A_COUNT
            if self._wheels.disobey(now_s, self._sent, wheels_km_h):
                self._fail(
                    "The WHILL's wheels turned against the command. Switch it off, and check that"
                    " its brakes are engaged and that nobody pushes it.",
                    MotorFailure.WHEELS_DISOBEY,
                )

    def _note_battery(self, percent: int) -> None:
        if percent != self.status.battery_percent:
            self.status.battery_percent = percent
            is_low = percent <= _LOW_BATTERY_PERCENT
            self.status.warning = f"The WHILL's battery is down to {percent} %." if is_low else ""

    def _fail_line(self, port: Port, now_s: float) -> None:
        self._script = self._script or [_HAND_BACK]  # The last one may never have left.
        super()._fail_line(port, now_s)

    def _send_last_stop(self, port: Port) -> None:
        for frame in (_STAND, _HAND_BACK):
            # The frame before needs its time on the wire, and 5 ms more if it was cut short.
            port.settle(len(_SEND_STATUS) * self._byte_s + 0.007)
            port.write(frame)


@dataclass(frozen=True)
class WhillConfig(MotorConfig):
    SPEEDS_MEAN = "tenths of the WHILL's joystick travel"
    baud: ClassVar[int] = _BAUD

    type: str = variant_name("whill")

    def open(self, open_port: PortOpener | None = None) -> WhillDriver:
        return WhillDriver(open_port or motor_opener(self.port, _BAUD, WhillDriver.STOP_BITS))
