"""A Basicmicro RoboClaw in packet serial: one request at a time, each with a checked reply."""

import itertools
import math
import struct
from binascii import crc_hqx
from dataclasses import dataclass
from enum import IntEnum

from myodrive_bridge.outputs.bare_motors import ControllerConfig
from myodrive_bridge.outputs.base import CONTROLLER_TIMEOUT_MS, MotorFailure
from myodrive_bridge.outputs.serial_line import STOP, SerialMotor, Speeds
from myodrive_bridge.ports import Port
from myodrive_bridge.settings import variant_name


class Command(IntEnum):
    SET_TIMEOUT = 14
    READ_TIMEOUT = 15
    READ_BATTERY = 24
    DUTY = 34
    READ_STATUS = 90


_ACKNOWLEDGED = b"\xff"
_TIMEOUT_UNITS = CONTROLLER_TIMEOUT_MS // 100
# Older firmware gives its status in two bytes.
_REPLY_BYTES = {Command.READ_TIMEOUT: (1,), Command.READ_BATTERY: (2,), Command.READ_STATUS: (4, 2)}
_LONGEST_REPLY_BYTES = 6
# The manual says that a pause of over 10 ms makes it drop a broken packet. The first two times
# below allow for that. Otherwise they were chosen by hand, to fit into the controller's timeout.
_REPLY_TIMEOUT_S = 0.06
_RESYNC_S = 0.02
_TRIES = 3
_SHORTEST_GAP_S = 0.018
_REFRESH_S = 0.04
_CHECK_S = 0.04
_RETRY_S = 0.05
_UNHEARD_S = CONTROLLER_TIMEOUT_MS / 1000 - 0.005  # A little early, as its clock is not ours.
# Reads keep the timeout at bay, so they must end this soon for refused speeds to stop in 500 ms.
_UNACKNOWLEDGED_S = 0.28

_START = (Command.SET_TIMEOUT, Command.DUTY, Command.READ_TIMEOUT, Command.READ_STATUS)
# Reads may restart the controller's timeout, so none is sent until a stop has been acknowledged.
_RECOVER = (Command.DUTY, Command.SET_TIMEOUT, Command.READ_TIMEOUT, Command.READ_STATUS)
_CHECKS = (Command.READ_BATTERY, Command.READ_TIMEOUT, Command.READ_STATUS, Command.READ_TIMEOUT)

# The status bits, from the RoboClaw user manual and Basicmicro's Python library 2.0.10.
_ERRORS = {
    0x0000_0001: "emergency stop",
    0x0000_0006: "overheating",
    0x0000_0008: "main voltage too high",
    0x0000_0010: "logic voltage too high",
    0x0000_0020: "logic voltage too low",
    0x0000_00C0: "motor driver fault",
    0x0000_0300: "speed error",
    0x0000_0C00: "position error",
    0x0000_3000: "current error",
    0x0000_4000: "main voltage too low",
    0x0000_8000: "main voltage not yet back down after being too high",
}
_WARNINGS = {
    0x0003_0000: "over-current",
    0x0004_0000: "main voltage high",
    0x0008_0000: "main voltage low",
    0x0030_0000: "high temperature",
    0x00C0_0000: "S4 or S5 triggered",
    0x0300_0000: "speed off target",
    0x0C00_0000: "position off target",
}
_BOOTED = 0x2000_0000
# A sound controller can keep these set for a whole drive, so they earn no buzz.
_NOTES = {
    0x1000_0000: "CAN bus warning",
    _BOOTED: "has booted",
    0xC000_0000: "regeneration limit reached",
}
_OLD_EMERGENCY_STOP = 0x4


def with_crc(data: bytes) -> bytes:
    return data + crc_hqx(data, 0).to_bytes(2)


def parse_reply(address: int, command: Command, received: bytes) -> bytes | None:
    """A sound reply's data, which is empty for a write. None if it is partial or wrong."""
    if command not in _REPLY_BYTES:
        return b"" if received == _ACKNOWLEDGED else None
    if len(received) - 2 not in _REPLY_BYTES[command]:
        return None
    data = received[:-2]
    return data if with_crc(bytes((address, command)) + data)[2:] == received else None


def describe_status(data: bytes) -> tuple[str, str, str]:
    """The errors, the warnings and the notes in a status reply, each in words or empty."""
    bits = int.from_bytes(data)
    if len(data) == 2 and bits:  # Of the old layout only one bit is known, so any bit stops.
        return "emergency stop" if bits & _OLD_EMERGENCY_STOP else f"status {bits:#x}", "", ""
    if not bits:
        return "", "", ""
    return _name_bits(bits, _ERRORS), _name_bits(bits, _WARNINGS), _name_bits(bits, _NOTES)


def _name_bits(bits: int, names: dict[int, str]) -> str:
    return ", ".join(name for mask, name in names.items() if bits & mask)


class RoboClawDriver(SerialMotor):
    """Speeds alternate with checks of the timeout, the status and the battery."""

    FULL_SCALE = 32767

    def _begin(self) -> None:
        self._script = list(_START)
        """What must succeed, in order, before the controller is ready."""
        self._checks = itertools.cycle(_CHECKS)
        self._retry: Command | None = None
        self._misses = dict.fromkeys(Command, 0)
        self._awaited: Command | None = None
        self._previous: Command | None = None
        self._received = b""
        self._sent = STOP
        self._maybe_moving = self._has_booted = False
        self._deadline_s = self._duty_s = self._check_s = self._resume_s = -math.inf
        self._heard_s = -math.inf
        """When the latest speeds that drew any reply were sent."""
        self._acknowledged_s = -math.inf
        """When the latest that drew a sound one were."""

    def _advance(self, port: Port, now_s: float, speeds: Speeds) -> None:
        if self._awaited is not None:
            self._await_reply(port, now_s, self._awaited)
            if self._awaited is not None:
                return
        # The controller may have timed out, so the same speeds could now start with a jolt.
        unheard = now_s - self._heard_s >= _UNHEARD_S
        refused = now_s - self._acknowledged_s >= _UNACKNOWLEDGED_S
        if self._maybe_moving and not self._script and (unheard or refused):
            self._fail(_explain_misses(Command.DUTY))
        if self._script:
            speeds = STOP
        command = self._next_command(now_s, speeds)
        if command is not None:
            self._send(port, now_s, command, speeds)

    def _next_command(self, now_s: float, speeds: Speeds) -> Command | None:
        if self._script:
            return self._script[0] if now_s >= self._resume_s else None
        if speeds == STOP and self._maybe_moving:
            return Command.DUTY
        if self._retry is not None:
            return self._retry
        if self._previous is Command.DUTY and now_s - self._check_s >= _CHECK_S:
            return next(self._checks)
        gap_s = _REFRESH_S if speeds == self._sent else _SHORTEST_GAP_S
        return Command.DUTY if now_s - self._duty_s >= gap_s else None

    def _send(self, port: Port, now_s: float, command: Command, speeds: Speeds) -> None:
        port.read()  # Drop any late reply, which could be mistaken for the answer to this request.
        if not self._write(port, now_s, self._packet(command, speeds)):
            return
        self._awaited = self._previous = command
        self._received = b""
        reply_s = _LONGEST_REPLY_BYTES * self._byte_s
        self._deadline_s = self._line_free_s + reply_s + _REPLY_TIMEOUT_S
        if command is Command.DUTY:
            self._sent, self._duty_s = speeds, now_s
            self._maybe_moving = self._maybe_moving or speeds != STOP
        else:
            self._check_s = now_s

    def _packet(self, command: Command, speeds: Speeds) -> bytes:
        head = bytes((self._address, command))
        if command is Command.DUTY:
            return with_crc(head + struct.pack(">hh", *speeds))
        if command is Command.SET_TIMEOUT:
            return with_crc(head + bytes([_TIMEOUT_UNITS]))
        return head

    def _await_reply(self, port: Port, now_s: float, command: Command) -> None:
        self._received = (self._received + port.read())[: _LONGEST_REPLY_BYTES + 1]
        late_acknowledgement = self._received.startswith(_ACKNOWLEDGED)
        if late_acknowledgement or (self._received and command is Command.DUTY):
            self._heard_s = self._duty_s
        data = parse_reply(self._address, command, self._received)
        if data is not None:
            self._awaited = None
            self._on_reply(now_s, command, data)
        elif now_s >= self._deadline_s:
            self._awaited = None
            self._on_miss(port, now_s, command)

    def _on_reply(self, now_s: float, command: Command, data: bytes) -> None:
        self._misses[command] = 0
        if command is self._retry:
            self._retry = None
        problem = self._take_reply(command, data)
        if problem:
            self._stuck_since_s = math.inf
            self._resume_s = now_s + _RETRY_S
            self._fail(problem)
        elif self._script and command is self._script[0] and self._sent == STOP:
            self._script.pop(0)
            if not self._script:
                self._set_ready()
                self.status.timeout_confirmed = True

    def _take_reply(self, command: Command, data: bytes) -> str:
        """Note what a reply says, and return any reason not to drive."""
        if command is Command.DUTY:
            self._maybe_moving, self._acknowledged_s = self._sent != STOP, self._duty_s
        elif command is Command.READ_BATTERY:
            self.status.battery_v = int.from_bytes(data) / 10
        elif command is Command.READ_TIMEOUT and data[0] != _TIMEOUT_UNITS:
            return (
                f"The RoboClaw's timeout reads {100 * data[0]} ms, not {CONTROLLER_TIMEOUT_MS}."
                " It may have lost power: check its supply and its firmware."
            )
        elif command is Command.READ_STATUS:
            return self._take_status(data)
        return ""

    def _take_status(self, data: bytes) -> str:
        errors, warnings, notes = describe_status(data)
        self.status.warning = warnings and f"The RoboClaw warns of: {warnings}."
        self.status.note = notes and f"The RoboClaw notes: {notes}."
        had_booted, self._has_booted = self._has_booted, bool(int.from_bytes(data) & _BOOTED)
        if errors:
            return f"The RoboClaw reports: {errors}. Clear the cause at the controller."
        # One that has a timeout saved in its settings shows a restart in no other way.
        if self._has_booted and not had_booted and not self._script:
            return "The RoboClaw has restarted. Check its supply."
        return ""

    def _on_miss(self, port: Port, now_s: float, command: Command) -> None:
        self._misses[command] += 1
        if port.unsent_bytes():
            self._fail_line(port, now_s)
        elif self._misses[command] < _TRIES:
            # Silence may be a restart, which clears the timeout: read that before the next speed.
            self._retry = command if command is Command.READ_STATUS else Command.READ_TIMEOUT
        elif command is Command.READ_BATTERY:
            self.status.battery_v = None  # No fault: a dangerous voltage shows in the status bits.
        else:
            self._fail_stuck(now_s, _explain_misses(command))

    def _fail(self, detail: str, kind: MotorFailure = MotorFailure.OTHER) -> None:
        super()._fail(detail, kind)
        self._script = list(_RECOVER)
        self._retry = None

    def _send_last_stop(self, port: Port) -> None:
        stop = self._packet(Command.DUTY, STOP)
        port.write(stop)
        # The first stop is lost if it follows half a packet. A pause clears that, so send another.
        port.settle(_RESYNC_S + len(stop) * self._byte_s)
        port.write(stop)


def _explain_misses(command: Command) -> str:
    if command is Command.SET_TIMEOUT:
        return (
            "The RoboClaw does not acknowledge its timeout. Check its power, wiring, baud rate and"
            " address; old firmware has no timeout and needs updating."
        )
    what = "acknowledge speeds" if command is Command.DUTY else "answer"
    return (
        f"The RoboClaw does not {what}. Check its power, wiring, baud rate and address, and that"
        " it is in packet serial mode."
    )


@dataclass(frozen=True)
class RoboClawConfig(ControllerConfig):
    DRIVER = RoboClawDriver
    BAUDS = (2400, 9600, 19200, 38400, 57600, 115200, 230400, 460800)

    type: str = variant_name("roboclaw")
