"""An emulator on a line in memory, for a driver on a supplied clock."""

import errno
import math
from collections import deque
from collections.abc import Callable

from myodrive_bridge.emulators.device import Device
from myodrive_bridge.ports import LEAVES_WITHIN_S, Port


class MemoryLink:
    """`open` is a port opener. With a `baud`, the host's bytes take their time on the wire.

    One that is `swept` loses old bytes as `ports.SweptSerialPort` does.
    """

    def __init__(
        self,
        device: Device,
        clock: Callable[[], float],
        baud: int | None = None,
        room: int = 4096,
        swept: bool = False,
    ) -> None:
        self.device = device
        self.room = room
        """How many unsent bytes the host's buffer holds."""
        self.swept = swept
        self.opens = 0
        self._sweep_s = math.inf
        self._clock = clock
        self._byte_s = 0.0 if baud is None else 10 / baud
        self._unsent: deque[tuple[float, bytes]] = deque()
        self._port: _MemoryPort | None = None
        self._plugged_in = True
        self._stalled = False

    def open(self) -> Port:
        if not self._plugged_in:
            raise OSError("The emulated device is not there. Plug it in.")
        self.device.transmit(self.advance())  # Drop what it sent while the port was closed.
        self.opens += 1
        self._port = _MemoryPort(self)
        return self._port

    def advance(self) -> float:
        """Hand the device the bytes that have crossed the wire, and return the time."""
        now_s = self._clock()
        while self._unsent and not self._stalled and self._unsent[0][0] <= now_s:
            arrival_s, data = self._unsent.popleft()
            self.device.receive(data, arrival_s)
        if now_s > self._sweep_s:
            self._unsent.clear()
        return now_s

    def next_due_s(self) -> float:
        """When the host may next find something to read."""
        arrival_s = self._unsent[0][0] if self._unsent and not self._stalled else math.inf
        return min(arrival_s, self.device.next_due_s()) if self._port else math.inf

    def unplug(self) -> None:
        """Pull the cable, cutting short whatever is on its way."""
        now_s = self.advance()
        if self._unsent and not self._stalled:
            data = self._unsent[0][1]
            self.device.receive(data[: len(data) // 2], now_s)
        self._unsent.clear()
        self._plugged_in = False
        self._port = None
        self.device.unplugged(now_s)

    def plug_in(self) -> None:
        self._plugged_in = True

    def stall(self) -> None:
        """Let nothing leave the host's buffer."""
        self.advance()
        self._stalled = True

    def resume(self) -> None:
        self.advance()
        waiting = [data for _, data in self._unsent]
        self._unsent.clear()
        self._stalled = False
        for data in waiting:
            self._queue(data)

    def _queue(self, data: bytes) -> None:
        start_s = max(self._clock(), self._unsent[-1][0] if self._unsent else -math.inf)
        self._unsent.append((start_s + len(data) * self._byte_s, data))
        self.advance()


class _MemoryPort:
    def __init__(self, link: MemoryLink) -> None:
        self._link = link

    def _now_s(self) -> float:
        if self._link._port is not self:
            raise OSError(errno.EIO, "the device has gone")
        return self._link.advance()

    def fileno(self) -> int | None:
        return None

    def read(self) -> bytes:
        return self._link.device.transmit(self._now_s())

    def write(self, data: bytes) -> int:
        data = data[: max(0, self._link.room - self.unsent_bytes())]
        self._link._sweep_s = math.inf
        if data:
            self._link._queue(data)
        return len(data)

    def write_perishable(self, data: bytes) -> int:
        count = self.write(data)
        if self._link.swept:
            self._link._sweep_s = self._link._clock() + LEAVES_WITHIN_S
        return count

    def unsent_bytes(self) -> int:
        self._now_s()
        return sum(len(data) for _, data in self._link._unsent)

    def discard_unsent(self) -> None:
        if self._link._port is self:
            self._link.advance()
            self._link._unsent.clear()

    def settle(self, duration_s: float) -> None:
        """Does nothing, because the caller owns the clock."""

    def close(self) -> None:
        link = self._link
        if link._port is self:
            while link._unsent and not link._stalled:  # A real close lets them drain.
                link.device.receive(link._unsent.popleft()[1], link._clock())
            link._unsent.clear()
            link._port = None
