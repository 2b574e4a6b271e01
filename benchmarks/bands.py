"""Measures each driver's share of a core, its delay and its memory, through its real library.

    python -m benchmarks.bands

It takes about two and a half minutes, and needs an idle Linux machine. The devices are stand-ins
and the signal is synthetic, so no radio's delay is included, and nor is the cost of the system's
own Bluetooth service. The exit status is 1 if a target is missed.

CPU and memory are those of `myodrive run` and its worker together, while the band streams. The
delay runs from when the stand-in makes a marked sample until the driver's `poll` returns it.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from myodrive.bench.report import resident_mb
from myodrive_bridge.emulators.sabertooth import EmulatedSabertooth
from myodrive_bridge.emulators.terminal import PseudoTerminal
from myodrive_bridge.ports import wait_for_bytes
from myodrive_edge.model.bands import kind_of
from myodrive_edge.model.file import save_model
from tests.support.band_rigs import RIGS, resting
from tests.support.live_band import PATIENCE_S, LiveBand
from tests.support.synthetic import model_of

MOST_CPU_PERCENT, MOST_DELAY_MS = 5.0, 20.0
MARK_EVERY_S = 0.103  # No multiple of any period on the way.
MARK_COUNTS = 50


class MarkedSignal:
    """Rest, with one large sample now and then."""

    def __init__(self, rig):
        self.marked_s = []
        self._rest = resting(rig.CHANNELS)
        self._every = round(MARK_EVERY_S * rig.RATE_HZ)
        self._size = 120 if rig.RATE_HZ == 200 else 800
        self._count = 0

    def __call__(self, count):
        samples = self._rest(count)
        if (index := -self._count % self._every) < count:
            samples[index, 0] = self._size
            self.marked_s.append(time.monotonic())
        self._count += count
        return samples


def measure_delay(make_rig, duration_s):
    """Each mark's delay in ms, and the band's format."""
    signal, seen_s = MarkedSignal(make_rig), [0.0]
    with make_rig(signal) as rig, LiveBand(rig.keys, rig.environment) as live:
        live.streaming().run(1.0)
        start_s = time.monotonic()
        while time.monotonic() < start_s + duration_s:
            wait_for_bytes([live.band.fileno()], 0.05)
            pod = np.frombuffer(live.band.poll(time.monotonic()), np.int8)[::8]
            now_s = time.monotonic()
            if (np.abs(pod) > MARK_COUNTS).any() and now_s - seen_s[-1] > 0.6 * MARK_EVERY_S:
                seen_s.append(now_s)
    marked_s = np.array([time_s for time_s in signal.marked_s if start_s < time_s < seen_s[-1]])
    return 1000 * (np.array(seen_s)[np.searchsorted(seen_s, marked_s)] - marked_s), live.status.band


def cpu_s(process):
    """Of all its threads, in the kernel too."""
    threads = Path(f"/proc/{process}/task").iterdir()
    return sum(int((path / "schedstat").read_text().split()[0]) for path in threads) / 1e9


def measure_run(make_rig, model, rate_hz, duration_s):
    """The percent of a core, and the megabytes, of `run` and of its worker."""
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        rig = stack.enter_context(make_rig())
        motors = stack.enter_context(PseudoTerminal(EmulatedSabertooth()))
        save_model(model, folder / "model.npz")
        config, log = folder / "chair.yaml", folder / "log"
        config.write_text(
            f"rate_hz: {rate_hz}\narmband: {rig.keys}\nmotor: {{port: {motors.path}}}"
        )
        run = subprocess.Popen(
            [sys.executable, "-m", "myodrive", "run", "--config", config],
            stderr=stack.enter_context(log.open("wb")),
            env=os.environ | rig.environment,
        )
        stack.callback(run.wait)
        stack.callback(run.terminate)
        deadline_s = time.monotonic() + PATIENCE_S
        while "Connected to" not in log.read_text():
            if run.poll() is not None or time.monotonic() > deadline_s:
                raise SystemExit(f"myodrive run did not get going:\n{log.read_text()}")
            time.sleep(0.1)
        time.sleep(1.0)
        children = Path(f"/proc/{run.pid}/task").glob("*/children")
        helpers = [int(word) for path in children for word in path.read_text().split()]
        groups = [[run.pid], helpers]  # The helpers are the band's worker and the port's sweeper.
        before_s = np.array([sum(map(cpu_s, group)) for group in groups])
        time.sleep(duration_s)
        used_s = [sum(map(cpu_s, group)) for group in groups] - before_s
        return 100 * used_s / duration_s, [sum(map(resident_mb, group)) for group in groups]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("drivers", nargs="*", default=list(RIGS))
    parser.add_argument("--seconds", type=float, default=18.0, help="of each measurement")
    parser.add_argument("--rate", type=int, default=100, help="the loop's rate_hz")
    arguments = parser.parse_args()
    model, missed = model_of(0), False
    print("driver     % of a core (run + helpers)  delay in ms (median, p99)  MB (run + helpers)")
    for name in arguments.drivers:
        delays_ms, band = measure_delay(RIGS[name], arguments.seconds)
        of_band = replace(model, band=kind_of(band), band_address=None)
        percent, sizes_mb = measure_run(RIGS[name], of_band, arguments.rate, arguments.seconds)
        median_ms, p99_ms = np.percentile(delays_ms, [50, 99])
        missed |= percent.sum() > MOST_CPU_PERCENT or p99_ms > MOST_DELAY_MS
        cpu = f"{percent.sum():.1f} ({percent[0]:.1f} + {percent[1]:.1f})"
        delay = f"{median_ms:.1f}, {p99_ms:.1f}"
        print(f"{name:11}{cpu:28}{delay:27}{sizes_mb[0]:.0f} + {sizes_mb[1]:.0f}", flush=True)
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
