"""Serial ports that never block, and the ways to find and open them."""

import contextlib
import errno
import os
import select
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Protocol

import serial

DONGLE_USB_ID = (0x2458, 0x0001)
_DONGLE_BAUD = 115200  # The dongle is USB throughout and ignores it.
_SHORT_READ_BYTES = 400  # Sixteen packets, and small enough for Python's quick allocator.
_READ_BYTES = 4096
_MOST_READS = 64  # Bounds one read() against a device that never stops sending.
LEAVES_WITHIN_S = 0.15  # Chosen by hand: long enough for any write to leave at 2400 baud.
_BLIND_WAIT_S = 0.005  # Half the time between two of the Myo's packets.


class Port(Protocol):
    """An open serial line. Any method but `close` raises OSError once the device has gone."""

    def fileno(self) -> int | None:
        """A descriptor that turns readable when bytes arrive, where the system has one."""

    def read(self) -> bytes:
        """Everything that has arrived, which may be nothing."""

    def write(self, data: bytes) -> int:
        """Queue as much as fits, and return how many bytes that was."""

    def write_perishable(self, data: bytes) -> int:
        """The same, for bytes that are better lost than late."""

    def unsent_bytes(self) -> int:
        """How much is queued and not yet on the wire."""

    def discard_unsent(self) -> None:
        """Empty the queue."""

    def settle(self, duration_s: float) -> None:
        """Leave the line quiet. This waits, so it is only for shutting down."""

    def close(self) -> None:
        """Give queued bytes a short deadline to leave, then release the device."""


PortOpener = Callable[[], Port]
"""Opens a port, or raises OSError with the cause and the next step as its text."""


class SerialPort:
    """A port through pyserial's portable calls. Windows uses it as it is."""

    def __init__(self, line: serial.Serial) -> None:
        self._line = line

    def fileno(self) -> int | None:
        return None

    def read(self) -> bytes:
        waiting = self._line.in_waiting
        return self._line.read(waiting) if waiting else b""

    def write(self, data: bytes) -> int:
        try:
            return self._line.write(data) or 0
        except serial.SerialTimeoutException:
            return 0

    def write_perishable(self, data: bytes) -> int:
        return self.write(data)

    def unsent_bytes(self) -> int:
        try:
            return self._line.out_waiting
        except OSError as error:
            if error.errno in (errno.ENOTTY, errno.EINVAL):  # This kind of port cannot tell.
                return 0
            raise

    def discard_unsent(self) -> None:
        # On POSIX the failure is a termios.error, which is no OSError. A device that has gone
        # shows at the next read or write, and a port that cannot flush is still worth writing to.
        with contextlib.suppress(Exception):
            self._line.reset_output_buffer()

    def settle(self, duration_s: float) -> None:
        time.sleep(duration_s)

    def close(self) -> None:
        deadline_s = time.monotonic() + LEAVES_WITHIN_S
        with contextlib.suppress(OSError):
            while self.unsent_bytes():
                if time.monotonic() > deadline_s:
                    self.discard_unsent()  # Otherwise the kernel's close waits 30 s for them.
                    break
                time.sleep(0.002)
        with contextlib.suppress(OSError):
            self._line.close()


class PosixSerialPort(SerialPort):
    """Reads and writes the descriptor itself: pyserial's write spins on a full buffer."""

    def __init__(self, line: serial.Serial) -> None:
        import termios

        super().__init__(line)
        self._descriptor = line.fileno()
        # Polling an idle port is much cheaper than a read that raises, but macOS cannot do it.
        self._poller = select.poll() if sys.platform == "linux" else None
        if self._poller is not None:
            self._poller.register(self._descriptor, select.POLLIN)
        # With VMIN = 1 an idle port answers EAGAIN, so an empty read can only be a hang-up.
        # A poll waits for VMIN bytes, too.
        attributes = termios.tcgetattr(self._descriptor)
        attributes[6][termios.VMIN] = 1
        termios.tcsetattr(self._descriptor, termios.TCSANOW, attributes)

    def fileno(self) -> int | None:
        return self._descriptor

    def read(self) -> bytes:
        if self._poller is not None and not self._poller.poll(0):
            return b""
        try:
            data = os.read(self._descriptor, _SHORT_READ_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise OSError(errno.ENODEV, "the device has gone")
        return data if len(data) < _SHORT_READ_BYTES else data + self._read_backlog()

    def _read_backlog(self) -> bytes:
        """Read a backlog in one go. In small pieces, old samples would look like fresh ones."""
        pieces = []
        with contextlib.suppress(BlockingIOError):
            for _ in range(_MOST_READS):
                pieces.append(os.read(self._descriptor, _READ_BYTES))
        return b"".join(pieces)

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._descriptor, data)
        except BlockingIOError:
            return 0


class SweptSerialPort(PosixSerialPort):
    """Has a last, perishable write discarded after `LEAVES_WITHIN_S`, even if we are dead by then.

    No other write depends on the sweeper, so a stop goes out whatever has become of it.
    """

    def __init__(self, line: serial.Serial) -> None:
        super().__init__(line)
        script = Path(__file__).with_name("sweeper.py")
        try:
            self._sweeper = subprocess.Popen(
                [sys.executable, "-I", "-S", script, str(LEAVES_WITHIN_S)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=self._descriptor,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-Z must not freeze it along with us.
            )
        except OSError as error:  # Its errno would be taken for the port's.
            raise RuntimeError(f"its sweeper process did not start: {error}") from error
        assert self._sweeper.stdin
        self._notices, self._perishable = self._sweeper.stdin, False
        os.set_blocking(self._notices.fileno(), False)

    def write(self, data: bytes) -> int:
        if self._perishable:
            self._perishable = False
            with contextlib.suppress(OSError):
                self._notices.write(b"0")
        return super().write(data)

    def write_perishable(self, data: bytes) -> int:
        self._perishable = True
        try:
            self._notices.write(b"1")
        except BrokenPipeError:
            raise OSError(errno.EPIPE, "its sweeper process has ended") from None
        return super().write(data)

    def close(self) -> None:
        super().close()
        self._sweeper.kill()  # It shares our lock on the port.
        self._sweeper.wait()
        self._notices.close()


def open_serial(path: str, baud: int, stop_bits: int = 1, swept: bool = False) -> Port:
    """Open `path` for this process alone: raw, with 8 data bits and no parity."""
    line = None
    try:
        if sys.platform == "win32":
            # There a write with no timeout leaves its buffer to the system after returning.
            line = serial.Serial(path, baud, stopbits=stop_bits, timeout=0, write_timeout=0.02)
            return SerialPort(line)
        line = serial.Serial(
            path, baud, stopbits=stop_bits, timeout=0, write_timeout=0, exclusive=True
        )
        return SweptSerialPort(line) if swept else PosixSerialPort(line)
    except Exception as error:  # pyserial lets ValueError and termios.error through.
        if line is not None:
            line.close()
        raise OSError(_explain_refusal(path, error)) from error


def _explain_refusal(path: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return f"{path} is not there. Plug the device in, or correct the port's name."
    if code in (errno.EACCES, errno.EPERM):
        return f"No permission to open {path}. Add this user to the dialout group and log in again."
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"Another program holds {path}. Close it, or stop the myodrive service."
    return f"{path} does not open as a serial port ({error}). Check the port's name."


def serial_opener(path: str, baud: int, stop_bits: int = 1) -> PortOpener:
    """An opener for the port at a fixed path."""
    return lambda: open_serial(path, baud, stop_bits)


def motor_opener(path: str, baud: int, stop_bits: int = 1) -> PortOpener:
    """The same for a port whose old bytes could move a chair. Windows has no sweeper."""
    return lambda: open_serial(path, baud, stop_bits, True)


def find_dongles() -> list[str]:
    """The paths of all BLED112 dongles, by USB id: other devices share the ttyACM names."""
    from serial.tools.list_ports import comports

    try:
        ports = comports()
    except (TypeError, ValueError):  # pyserial trips over a device that leaves while it looks.
        return []
    return sorted(port.device for port in ports if (port.vid, port.pid) == DONGLE_USB_ID)


def dongle_opener(port: str = "auto") -> PortOpener:
    """An opener for a path, or for "auto": the first free dongle, looked for anew each time."""
    return _open_any_dongle if port == "auto" else serial_opener(port, _DONGLE_BAUD)


def _open_any_dongle() -> Port:
    refusal = OSError("No Myo dongle (USB id 2458:0001) was found. Plug it in, or name its port.")
    for path in find_dongles():
        try:
            return open_serial(path, _DONGLE_BAUD)
        except OSError as error:
            refusal = error
    raise refusal


def wait_for_bytes(descriptors: Iterable[int | None], timeout_s: float) -> None:
    """Sleep until a descriptor is readable or the time is up; with none, for 5 ms at most."""
    known = [descriptor for descriptor in descriptors if descriptor is not None]
    if known:
        select.select(known, (), (), max(timeout_s, 0.0))
    else:
        time.sleep(min(max(timeout_s, 0.0), _BLIND_WAIT_S))
