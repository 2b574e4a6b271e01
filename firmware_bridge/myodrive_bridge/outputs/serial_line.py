"""What every serial motor controller shares: its port, the wiring, and what a failure does."""

import contextlib
import math
from abc import ABC, abstractmethod

from myodrive_bridge.outputs.base import (
    CONTROLLER_TIMEOUT_MS,
    MOTOR_ADDRESSES,
    STANDARD_WIRING,
    MotorFailure,
    MotorState,
    MotorStatus,
    Wiring,
)
from myodrive_bridge.ports import Port, PortOpener

Speeds = tuple[int, int]
"""Motors 1 and 2, in the controller's own signed counts."""
STOP: Speeds = (0, 0)

_READY, _OTHER = MotorState.READY, MotorFailure.OTHER
# These three were chosen by hand.
_REOPEN_S = 0.25  # between attempts to open a missing port
_STALL_S = 0.015  # how overdue queued bytes may be; short, as a dead process cannot take them back
_STUCK_REOPEN_S = 2.0  # how long a failure lasts before the port is closed and opened again


class SerialMotor(ABC):
    """See `myodrive_bridge.outputs.base.Motor`. A subclass supplies the controller's own bytes."""

    FULL_SCALE: int
    """The count for full speed."""
    TIMEOUT_S = CONTROLLER_TIMEOUT_MS / 1000
    STOP_BITS = 1

    def __init__(
        self,
        open_port: PortOpener,
        *,
        baud: int = 9600,
        address: int = 128,
        wiring: Wiring = STANDARD_WIRING,
    ) -> None:
        if address not in MOTOR_ADDRESSES:
            raise ValueError(f"a motor controller's address is 128 to 135, not {address}")
        self.status = MotorStatus()
        self._open_port = open_port
        self._address = address
        self._wiring = wiring
        self._byte_s = (9 + self.STOP_BITS) / baud
        self._port: Port | None = None
        self._open_due_s = -math.inf
        self._line_free_s = -math.inf
        """When the last byte written should have left."""
        self._check_queue_s = math.inf
        """When to make sure that it has."""
        self._stuck_since_s = math.inf
        self._needs_standstill = False
        self._speeds = STOP
        self._armed = False
        self._intent: tuple[float, float] | None = None
        self._begin()

    @abstractmethod
    def _begin(self) -> None:
        """Forget the controller's state: the port is new."""

    @abstractmethod
    def _advance(self, port: Port, now_s: float, speeds: Speeds) -> None:
        """Read and write what is due. `speeds` is `STOP` unless `_set_ready` has been called."""

    @abstractmethod
    def _send_last_stop(self, port: Port) -> None:
        """Stop the motors just before the port closes."""

    def intend(self, armed: bool, left: float, right: float) -> None:
        self._armed, self._intent = armed, (left, right)

    def poll(self, now_s: float, left: float, right: float) -> None:
        try:
            if self._port is None:
                if now_s < self._open_due_s:
                    return
                self._port = self._open_port()
                self._report(MotorState.STARTING, "Waiting for the motor controller.")
                self._line_free_s = now_s
                self._begin()
            if now_s > self._check_queue_s:
                self._check_queue_s = math.inf
                if self._port.unsent_bytes():
                    self._fail_line(self._port, now_s)
            if self._speeds != STOP and now_s - self._line_free_s >= self.TIMEOUT_S:
                # The controller has timed out, so the same speeds would now start with a jolt.
                self._fail("The motor controller timed out: this computer was busy for too long.")
            self._speeds = self._allowed_speeds(left, right)
            self._advance(self._port, now_s, self._speeds)
        except OSError as error:
            self._start_again(now_s, error)

    def close(self) -> None:
        self._open_due_s = math.inf
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                if port.unsent_bytes() or self.status.state is MotorState.FAILED:
                    port.discard_unsent()
                self._send_last_stop(port)
            port.close()
        self._report(MotorState.NO_PORT, "")

    def _allowed_speeds(self, left: float, right: float) -> Speeds:
        if left == 0.0 and right == 0.0:
            self._needs_standstill = False
            return STOP
        if self.status.state is not _READY:
            self._needs_standstill = True  # Otherwise the wheels would jump to speed later.
        if self._needs_standstill:
            return STOP
        if not (-1.0 <= left <= 1.0 and -1.0 <= right <= 1.0):
            if not math.isfinite(left + right):
                return STOP
            left, right = max(-1.0, min(1.0, left)), max(-1.0, min(1.0, right))
        first, second = self._wiring.to_motors(left, right)
        # Rounding toward zero never exceeds the speed that was asked for.
        return int(first * self.FULL_SCALE), int(second * self.FULL_SCALE)

    def _write(self, port: Port, now_s: float, data: bytes, *, urgent: bool = False) -> bool:
        """Write `data` in one piece onto an empty queue, and tell whether it went.

        An `urgent` write, which is the first stop after a speed, throws away what is waiting.
        """
        if port.unsent_bytes():
            if now_s - self._line_free_s > _STALL_S:
                self._fail_line(port, now_s)
                return False
            if not urgent:
                return False
            port.discard_unsent()
        write = port.write if self._speeds == STOP else port.write_perishable
        if write(data) < len(data):
            self._fail_line(port, now_s)
            return False
        self._line_free_s = now_s + len(data) * self._byte_s
        self._check_queue_s = self._line_free_s + _STALL_S
        return True

    def _fail_line(self, port: Port, now_s: float) -> None:
        port.discard_unsent()
        self._fail_stuck(now_s, "The motor port takes no more bytes. Check its cable or adapter.")

    def _fail_stuck(self, now_s: float, detail: str, kind: MotorFailure = _OTHER) -> None:
        """A failure that reopening the port may mend, if it lasts."""
        self._fail(detail, kind)
        self._stuck_since_s = min(self._stuck_since_s, now_s)
        if now_s - self._stuck_since_s > _STUCK_REOPEN_S:
            raise TimeoutError(detail)

    def _fail(self, detail: str, kind: MotorFailure = _OTHER) -> None:
        self._report(MotorState.FAILED, detail, kind)

    def _set_ready(self) -> None:
        self._stuck_since_s = math.inf
        self._report(MotorState.READY, "")

    def _report(self, state: MotorState, detail: str, kind: MotorFailure = _OTHER) -> None:
        self.status.state = state
        self.status.failure = kind
        self.status.detail = detail
        if state is not MotorState.READY:
            self.status.timeout_confirmed = False

    def _start_again(self, now_s: float, error: OSError) -> None:
        port, self._port = self._port, None
        detail = str(error)
        kind = self.status.failure if isinstance(error, TimeoutError) else _OTHER
        if port is not None:
            port.discard_unsent()
            port.close()
            if not isinstance(error, TimeoutError):
                detail = f"The motor port failed: {error.strerror or error}. Check its cable."
        self._report(MotorState.NO_PORT, detail, kind)
        self._stuck_since_s = math.inf
        self._open_due_s = now_s + _REOPEN_S
