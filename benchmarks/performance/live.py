"""`myodrive run` as a process, between emulators on pseudo-terminals, in real time."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.performance.installs import Install
from myodrive.bench.report import resident_mb
from myodrive_bridge.emulators.dongle import EmulatedDongle
from myodrive_bridge.emulators.myo import EmulatedMyo, playing
from myodrive_bridge.emulators.sabertooth import EmulatedSabertooth
from myodrive_bridge.emulators.terminal import PseudoTerminal
from myodrive_bridge.outputs.sabertooth import SabertoothDriver
from myodrive_edge.blackbox import read_log
from myodrive_edge.model.types import Samples
from myodrive_edge.runtime.realtime import PRIORITY

RATE_HZ = 200
BAND_CLOCK_HZ = 200.7
"""A little fast, so that packets arrive at every phase of the tick."""
WITHOUT_PRIVILEGES = (
    *("prlimit", "--rtprio=0", "--memlock=0"),
    *(("setpriv", "--bounding-set=-sys_nice,-ipc_lock") if os.getuid() == 0 else ()),
)
_PATIENCE_S = 150
_LONGEST_PAUSE_S = 2.0  # between two changes of speed in a lap


class Drive(NamedTuple):
    cpu_percent: float
    resident_mb: float
    real_time: bool
    stayed_armed: bool
    to_tick_ms: np.ndarray
    """For each packet that changed a speed: from its arrival to the tick that took it."""
    to_motor_ms: np.ndarray
    """The same, to the first bytes at the controller after that tick."""


class _Dongle(EmulatedDongle):
    first_byte_s: float | None = None

    def receive(self, data: bytes, now_s: float) -> None:
        self.first_byte_s = self.first_byte_s or now_s
        super().receive(data, now_s)


class Chair(contextlib.ExitStack):
    """Starts `run` at once, and stops it on leaving."""

    def __init__(self, install: Install, folder: Path, prefix: Sequence[str] = ()) -> None:
        super().__init__()
        self._log, self._messages = folder / "blackbox.log", folder / "messages.txt"
        self._log.unlink(missing_ok=True)
        self._signal = playing(np.load(folder / "drive.npy"))
        self._sent_s: dict[bytes, float] = {}
        self._myo = EmulatedMyo(self._next_packet)
        self._myo.sample_rate_hz = BAND_CLOCK_HZ
        self._dongle, self._controller = _Dongle(self._myo), EmulatedSabertooth()
        with _ahead_of_busy_programs():  # the emulators' threads inherit it
            band = self.enter_context(PseudoTerminal(self._dongle))
            motors = self.enter_context(PseudoTerminal(self._controller))
        (folder / "chair.yaml").write_text(
            f"rate_hz: {RATE_HZ}\n"
            f"armband: {{port: {band.path}, address: '{self._myo.address}'}}\n"
            f"motor: {{port: {motors.path}}}\n"
        )
        command = install.command("-m", "myodrive", "run", "--config", folder / "chair.yaml")
        self._started_s = time.monotonic()
        with self._messages.open("wb") as messages:
            self._run = subprocess.Popen(
                [*prefix, *command], env=install.variables, stderr=messages
            )
        self.callback(self._stop)

    def start_up_s(self) -> float:
        """From the process's start to its first byte at the dongle."""
        self._await(lambda: self._dongle.first_byte_s)
        return (self._dongle.first_byte_s or 0.0) - self._started_s

    def messages(self) -> str:
        return self._messages.read_text()

    def resident_mb(self) -> float:
        self._await(lambda: self._myo.samples_sent > 400)
        return sum(resident_mb(process) or 0.0 for process in self._processes())

    def drive(self, duration_s: float, busy: bool) -> Drive:
        """Wait until the wheels turn, watch for that long, and stop."""
        self._await(lambda: self._controller.history)
        start_s, start_cpu_s = time.monotonic(), self._cpu_s()
        with _every_core_busy() if busy else contextlib.nullcontext():
            time.sleep(duration_s)
        cpu_percent = 100 * (self._cpu_s() - start_cpu_s) / (time.monotonic() - start_s)
        size_mb = self.resident_mb()
        real_time = os.sched_getparam(self._run.pid).sched_priority > 0
        stayed_armed = self._controller.history[-1].time_s > time.monotonic() - _LONGEST_PAUSE_S
        self._stop()
        delays_ms = 1000 * np.array(list(self._delays_s()))
        return Drive(cpu_percent, size_mb, real_time, stayed_armed, *delays_ms.reshape(-1, 2).T)

    def _delays_s(self) -> Iterator[tuple[float, float]]:
        """The black box says which tick took which packet, on the clock that we read too."""
        writes_s = np.array([time_s for time_s, _ in self._controller.received])
        changes_s = {motion.time_s for motion in self._controller.history}
        for stretch in read_log(self._log).drives[-1].stretches():
            ticks, ends = stretch.outcomes, np.cumsum(stretch.outcomes["count"], dtype=int)
            speeds = np.column_stack([ticks["left"], ticks["right"]])
            changed = np.diff(np.trunc(speeds * SabertoothDriver.FULL_SCALE), axis=0).any(axis=1)
            for index in 1 + np.flatnonzero(changed & (ticks["count"][1:] > 0)):
                oldest = ends[index - 1]
                sent_s = self._sent_s[stretch.samples[oldest : oldest + 2].tobytes()]
                tick_s = ticks["time_s"][index]
                later_s = writes_s[writes_s > max(tick_s, sent_s)]
                if len(later_s) and later_s[0] in changes_s:  # else it changed back unsent
                    yield max(tick_s - sent_s, 0.0), later_s[0] - sent_s

    def _next_packet(self, count: int) -> Samples:
        samples = self._signal(count)
        self._sent_s[samples.tobytes()] = time.monotonic()
        return samples

    def _cpu_s(self) -> float:
        """Of all its threads, in the kernel too."""
        threads = [
            path for pid in self._processes() for path in Path(f"/proc/{pid}/task").iterdir()
        ]
        return sum(int((path / "schedstat").read_text().split()[0]) for path in threads) / 1e9

    def _processes(self) -> list[int]:
        """`run` itself, and the motor port's sweeper."""
        children = Path(f"/proc/{self._run.pid}/task").glob("*/children")
        return [self._run.pid, *(int(pid) for path in children for pid in path.read_text().split())]

    def _await(self, condition: Callable[[], object]) -> None:
        while not condition():
            if self._run.poll() is not None or time.monotonic() > self._started_s + _PATIENCE_S:
                raise SystemExit(f"myodrive run did not get going:\n{self.messages()}")
            time.sleep(0.02)

    def _stop(self) -> None:
        self._run.terminate()
        self._run.wait()


@contextlib.contextmanager
def _ahead_of_busy_programs() -> Iterator[None]:
    """Real devices do not wait for our processor. Below the loop, so as not to hold it up."""
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY - 1))
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


@contextlib.contextmanager
def _every_core_busy() -> Iterator[None]:
    """Two spinning programs a core, each of which ends by itself if we are killed."""
    spin = f"import os\nwhile os.getppid() == {os.getpid()}: sum(range(10**5))"
    with contextlib.ExitStack() as stack:
        for _ in range(2 * len(os.sched_getaffinity(0))):
            spinner = stack.enter_context(subprocess.Popen([sys.executable, "-c", spin]))
            stack.callback(spinner.kill)
        yield
