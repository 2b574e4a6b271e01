"""The real loop and drivers between a scripted wearer and the emulators, in simulated time."""

import collections
import functools
import heapq
import itertools

from benchmarks.campaign.oracle import Drive, Gesture
from myodrive.simulation.wearer import Wearer
from myodrive_bridge.emulators.dongle import EmulatedDongle
from myodrive_bridge.emulators.memory import MemoryLink
from myodrive_bridge.emulators.myo import EmulatedMyo
from myodrive_bridge.emulators.pin import EmulatedPin
from myodrive_edge.config.schema import config_from_text
from myodrive_edge.runtime.loop import Loop
from tests.support.devices import CONTROLLERS, OURS
from tests.support.simulated_worker import simulated_band
from tests.support.synthetic import model_of

ARM = [
    ("rest", 0.8),
    ("double_tap", 0.6),
    ("rest", 0.7),
    ("wave_out", 0.6),
    ("rest", 0.8),
    ("wave_in", 0.6),
    ("rest", 0.9),
]
ARM_S = sum(duration_s for _, duration_s in ARM)
DISARM = [("rest", 1.0), ("double_tap", 0.6), ("rest", 0.4)]
DONGLE_DRIVERS = ("native", "pyomyo")
CONNECT = [("rest", 0.6)]


class CrashError(Exception):
    """A bug, planted."""


class SimulatedChair:
    """The wearer follows `script` by the clock, whether or not the band is connected.

    Plan what goes wrong with `at`, then `run`. `settings` override keys of the config.
    """

    def __init__(self, script, settings=None, person=0, session=1, observers=()):
        self.now_s = 0.0
        overrides = dict(settings or {})
        if overrides.get("armband.driver", "native") in DONGLE_DRIVERS:
            overrides.setdefault("armband.address", OURS)
        self.config = config = config_from_text(
            "", overrides={k: str(v) for k, v in overrides.items()}
        )
        self.signal = Wearer(person, session=session).play([*script, ("rest", 0.5)])
        ends_s = list(itertools.accumulate(round(200 * s) / 200 for _, s in script))
        lines = zip(script, [0.0, *ends_s], ends_s, strict=False)
        self.gestures = [Gesture(name, a, b) for (name, _), a, b in lines if name != "rest"]
        self.end_s = ends_s[-1]
        self.emergencies, self.statuses, self.messages = [], [], []
        self.frozen_until_s = self.oversleep_s = 0.0
        self._plan, self._order = [], itertools.count()
        self._in_force = collections.defaultdict(list)

        if config.armband.driver in DONGLE_DRIVERS:
            self.myo = EmulatedMyo(self._read_signal, OURS)
            self.dongle = EmulatedDongle(self.myo)
            self.dongle_link = MemoryLink(self.dongle, lambda: self.now_s)
            self.band = config.armband.open(open_port=self.dongle_link.open)
            self._band_due_s = self.dongle_link.next_due_s
            self._catch_band_up = functools.partial(self.dongle.receive, b"")
        else:  # One far end has the switches of both the band and its receiver.
            self.band, far = simulated_band(config.armband, self._read_signal, lambda: self.now_s)
            self.myo = self.dongle = far
            self._band_due_s, self._catch_band_up = lambda: far.next_packet_s, far.catch_up
        self.controller = CONTROLLERS[config.motor.type]()
        self.motor_link = MemoryLink(
            self.controller, lambda: self.now_s, config.motor.baud, swept=True
        )
        brakes = [EmulatedPin(lambda: self.now_s).open] if "motor.brake_pin" in overrides else []
        self.motor = config.motor.open(self.motor_link.open, *brakes)
        self.loop = Loop(
            model_of(person),
            config,
            self.band,
            self.motor,
            clock=self._read_clock,
            wait=self._wait,
            observers=[self.statuses.append, *observers],
            say=self.messages.append,
        )

    def at(self, time_s, action, *arguments):
        heapq.heappush(self._plan, (time_s, next(self._order), action, arguments))

    def switch(self, target, name, value, start_s, end_s):
        """Set an attribute for a while. Of two that overlap, neither's end undoes the other."""
        usual = getattr(target, name)
        values = self._in_force[id(target), name]

        def change(move):
            move(value)
            setattr(target, name, values[-1] if values else usual)

        self.at(start_s, change, values.append)
        self.at(end_s, change, values.remove)
        return end_s

    def interrupt(self, begin, end, start_s, end_s):
        """The same for a pair of methods, such as `unplug` and `plug_in`."""
        ends_s = self._in_force[begin]
        self.at(start_s, lambda: (ends_s.append(end_s), begin()))
        self.at(end_s, lambda: (ends_s.remove(end_s), ends_s or end()))
        return end_s

    def run(self):
        """Play the whole script, and return what an onlooker saw."""
        self.at(self.end_s, self.loop.stop)
        try:
            self.loop.run()
        except CrashError:
            self.messages.append("crashed")
        self._pass_time(self.end_s)
        self.controller.transmit(self.motor_link.advance())
        wheels = [self._wheels(m) for m in self.controller.history if m.time_s < self.end_s]
        config = self.config
        return Drive(
            self.gestures,
            wheels,
            self.end_s,
            config.drive.max_speed,
            self.emergencies,
            curves=config.drive.scheme == "flow",
            taps=bool(config.taps),
            rhythm_s=config.arming.rhythm_s,
        )

    def _wheels(self, motion):
        motor = self.config.motor
        if not hasattr(motor, "swap"):  # A whole chair, whose emulator knows left from right.
            return motion[:3]
        left, right = (motion.motor_2, motion.motor_1) if motor.swap else motion[1:3]
        left, right = (
            -left if motor.reverse_left else left,
            -right if motor.reverse_right else right,
        )
        return motion.time_s, left, right

    def _read_signal(self, count):
        # The band has already moved on to its next packet, and this one's samples lie before it.
        start = max(round(200 * self.myo.next_packet_s) - 2 * count, 0)
        return self.signal[min(start, len(self.signal) - count) :][:count]

    def _read_clock(self):
        if self.now_s < self.frozen_until_s:
            self._pass_time(self.frozen_until_s)
        return self.now_s

    def _wait(self, descriptors, timeout_s):
        if descriptors:
            timeout_s = min(max(self._band_due_s() - self.now_s, 0.001), timeout_s)
        self._pass_time(self.now_s + max(timeout_s, self.oversleep_s))

    def _pass_time(self, until_s):
        while self._plan and self._plan[0][0] <= until_s:
            time_s, _, action, arguments = heapq.heappop(self._plan)
            self.now_s = max(self.now_s, time_s)
            # Devices catch up first, so that no switch acts on their past.
            self._catch_band_up(self.now_s)
            self.motor_link.advance()
            action(*arguments)
        self.now_s = max(self.now_s, until_s)
