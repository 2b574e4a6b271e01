"""Drivers joined to their emulators in simulated time."""

import numpy as np

from myodrive_bridge.armbands.base import LinkState
from myodrive_bridge.armbands.registry import ARMBAND_DRIVERS
from myodrive_bridge.emulators.dongle import EmulatedDongle
from myodrive_bridge.emulators.memory import MemoryLink
from myodrive_bridge.emulators.myo import EmulatedMyo, playing
from myodrive_bridge.emulators.pin import EmulatedPin
from myodrive_bridge.emulators.registry import EMULATED_OUTPUTS
from myodrive_bridge.outputs.base import MotorState
from myodrive_bridge.outputs.registry import OUTPUTS

CONTROLLERS = EMULATED_OUTPUTS
OURS = "C8:2F:84:E5:88:AF"
NOISE = np.random.default_rng(0).integers(-128, 128, (20_000, 8)).astype(np.int8)


class ArmbandBench:
    def __init__(self, driver="native", address=OURS, others=(), signal=NOISE, **options):
        self.now_s = 0.0
        self.myo = EmulatedMyo(playing(signal), OURS)
        self.dongle = EmulatedDongle(*others, self.myo)
        self.link = MemoryLink(self.dongle, lambda: self.now_s)
        self.band = ARMBAND_DRIVERS[driver](address=address).open(self.link.open, **options)
        self.status = self.band.status
        self.received = b""

    def run(self, duration_s, step_s=0.01):
        """Poll for a while, and return the samples of that time."""
        before = len(self.received)
        for _ in range(round(duration_s / step_s)):
            self.now_s += step_s
            self.received += self.band.poll(self.now_s)
        return np.frombuffer(self.received[before:], np.int8).reshape(-1, 8)

    def streaming(self):
        self.run(1.0)
        assert self.status.state is LinkState.STREAMING, self.status
        return self


class MotorBench:
    """`keys` are the output's config keys."""

    def __init__(self, kind, baud=None, step_s=0.005, controller=None, **keys):
        self.now_s = 0.0
        self.step_s = step_s
        self.config = OUTPUTS[kind](**keys, **({"baud": baud} if baud else {}))
        self.controller = controller or CONTROLLERS[kind]()
        self.link = MemoryLink(self.controller, lambda: self.now_s, self.config.baud, swept=True)
        self.pin = EmulatedPin(lambda: self.now_s)
        pin = [self.pin.open] if keys.get("brake_pin") else []
        self.motor = self.config.open(self.link.open, *pin)
        self.status = self.motor.status
        self.states, self.failures = set(), set()

    def run(self, duration_s, left=0.0, right=0.0):
        """Ask for these speeds for a while, and return what the motors then do."""
        for _ in range(max(1, round(duration_s / self.step_s))):
            self.now_s += self.step_s
            self.motor.poll(self.now_s, left, right)
            self.states.add(self.status.state)
            if self.status.state is MotorState.FAILED:
                self.failures.add(self.status.failure)
        return self.wait(0.0)

    def wait(self, duration_s):
        """Let time pass with no polls."""
        self.now_s += duration_s
        self.link.advance()
        return self.controller.speeds(self.now_s)

    def ready(self):
        self.run(0.6)
        assert self.status.state is MotorState.READY, self.status
        self.states.clear()
        self.failures.clear()
        return self

    def driving(self):
        self.ready()
        assert min(self.run(0.3, 0.5, 0.5)) > 0.2
        return self
