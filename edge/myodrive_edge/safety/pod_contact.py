"""The signs that one pod has lost the skin: it stands still, hits the ends of its range, or hums.

The band does not measure contact, so it is inferred from the signal. The chair applies these rules
to each sample as it arrives. `judge_stretch` applies them to a recording, for the check of the
band's fit and for the trainer's advice, and names every pod that the chair would fault.
"""

from typing import Literal

import numpy as np

from myodrive_edge.jit.compiler import Record, kernel
from myodrive_edge.model.types import CHANNELS, SAMPLE_RATE_HZ, Floats, Samples
from myodrive_edge.safety.faults import Fault

POD_FIELDS = {
    "last": ("i4", CHANNELS),
    "before_last": ("i4", CHANNELS),
    "still_samples": ("i4", CHANNELS),
    "rail_score": ("i4", CHANNELS),
    "suspect_samples": ("i4", CHANNELS),
    "probation_samples": ("i4", CHANNELS),
    "newest_step": "f4",  # the pods' mean
    "run_step": ("f4", CHANNELS),  # with which the present value began
    "run_odds": ("f4", CHANNELS),  # against its having been repeated so often by chance
    "tone_samples": ("i4", CHANNELS),
    "power": ("f4", CHANNELS),
    "neighbour_product": ("f4", CHANNELS),
    "power_without_50_hz": ("f4", CHANNELS),
    "power_without_60_hz": ("f4", CHANNELS),
    "glitched": "?",  # in the latest tick
    "lapsed": "?",  # a pod seemed lost since the health was last judged
    "tone_seen": "?",  # several pods carried a pure tone since then
}

SMOOTHING = np.float32(1 / 16)
"""Powers are averaged over about 80 ms. Chosen by hand."""
TINY = np.float32(1e-6)
"""Keeps a decaying average clear of denormal numbers, which are slow."""


@kernel
def smooth(averages: Floats, pod: int, value: np.float32) -> None:
    averages[pod] += SMOOTHING * (value + TINY - averages[pod])


FULL_SCALE_COUNTS = 126
"""Samples run from -128 to 127. The margin is chosen by hand."""
RAIL_DOUBT_SCORE = 10
RAIL_FAULT_SCORE = 30
"""A sample at full scale scores 1 and any other -2, because a hard gesture clips now and then.
Chosen by hand: a pod that stays at the rail is doubted after 50 ms, and a fault after 150 ms."""
OFFSET_COUNTS = 16
STUCK_JITTER_COUNTS = 4
"""Muscle signal swings about zero. So a pod that sits `OFFSET_COUNTS` from zero counts as still
even if it jitters by this much. Both are chosen by hand."""
STUCK_DOUBT_SAMPLES = 8
FLAT_DOUBT_SAMPLES = 20
STILL_FAULT_SAMPLES = 40
"""The longest run of one value in the public recordings is 17 samples. A pod that stands still away
from zero is doubted sooner, because its offset can be read as a gesture."""
DROPOUT_SAMPLES = 3
SUSPECT_SAMPLES = 100
"""A pod that leaves the skin may stand still or hit the rail too briefly for a fault, and then hum.
So after this many still samples it is suspect for half a second, and any hum on it is a fault. The
three wearers of the public recordings whose pods hum never show that sequence."""
LONG_LAPSE_SAMPLES, PROBATION_SAMPLES = 18, 100
"""After the first many, a pod must show for the second many that it is back on the skin. The
public recordings have shorter lapses, in hard gestures and just after them."""
FROZEN_ODDS = 1e6
"""So must a pod that repeats one value against these odds, such as 40 five times running. The
public recordings do that less than once an hour."""
TONE_SAMPLES = 6
"""A gesture's power hides new hum from the averages for 200 ms. So many samples show it sooner."""
BRIEF_TONE_SAMPLES = 3
"""So many are no fault by themselves, but a sign of lost contact."""
TONE_COUNTS, TONE_LEFTOVER_COUNTS = 30, 10
"""A sample belongs to a pure tone if the pod swings this far, and the mains explain all but this
much. The wearers of the public recordings whose pods hum stay under it."""
TWICE_COS_60_HZ = np.float32(2 * np.cos(2 * np.pi * 60 / SAMPLE_RATE_HZ))


@kernel
def watch_pod(health: Record, pod: int, value: np.int32) -> int:
    """Take in one pod's new sample. Returns how far it lies from the one before."""
    last = health.last[pod]
    step = abs(value - last)
    jitter = STUCK_JITTER_COUNTS if abs(value) >= OFFSET_COUNTS else 0
    still = min(health.still_samples[pod] + 1, STILL_FAULT_SAMPLES)
    health.still_samples[pod] = still if step <= jitter else 0
    score = health.rail_score[pod] + (1 if abs(value) >= FULL_SCALE_COUNTS else -2)
    health.rail_score[pod] = min(max(score, 0), RAIL_FAULT_SCORE + 8)
    dropped_out = health.still_samples[pod] >= DROPOUT_SAMPLES or score >= RAIL_DOUBT_SCORE
    fading = max(health.suspect_samples[pod] - 1, 0)
    health.suspect_samples[pod] = SUSPECT_SAMPLES if dropped_out else fading
    health.glitched |= _is_pinned(health, pod, value)
    health.probation_samples[pod] = max(health.probation_samples[pod] - 1, 0)
    frozen = _is_frozen(health, pod, value, step)
    if dropped_out:
        cut_out = _has_cut_out(health, pod)
        health.glitched |= cut_out
        lapsed = cut_out or _seems_lost(health, pod, value)
        health.lapsed |= lapsed
        if frozen or (lapsed and max(health.still_samples[pod], score) >= LONG_LAPSE_SAMPLES):
            health.probation_samples[pod] = PROBATION_SAMPLES
            health.neighbour_product[pod] = health.neighbour_product[(pod - 1) % CHANNELS] = 0.0

    # A tone at frequency f obeys x[n] + x[n-2] = 2 cos(2πf/200) x[n-1].
    without_50_hz = np.float32(value + health.before_last[pod])
    without_60_hz = without_50_hz - TWICE_COS_60_HZ * np.float32(last)
    is_pure = min(abs(without_50_hz), abs(without_60_hz)) <= TONE_LEFTOVER_COUNTS
    is_tone = is_pure & (max(abs(value), abs(last)) >= TONE_COUNTS)
    health.tone_samples[pod] = min(health.tone_samples[pod] + 1, TONE_SAMPLES) * is_tone
    heard = np.float32(not dropped_out)  # a stuck pod's power would long hide the hum that follows
    smooth(health.power, pod, heard * np.float32(value * value))
    smooth(health.power_without_50_hz, pod, heard * without_50_hz * without_50_hz)
    smooth(health.power_without_60_hz, pod, heard * without_60_hz * without_60_hz)
    health.before_last[pod] = last
    health.last[pod] = value
    return step


@kernel
def _is_frozen(health: Record, pod: int, value: np.int32, step: int) -> bool:
    """A signal of n counts repeats a value about one time in n, unless it clips."""
    if step or abs(value) >= FULL_SCALE_COUNTS:
        health.run_step[pod], health.run_odds[pod] = step, 1.0
        return False
    # The step into the run shows the signal's size only while the other pods stay that lively.
    counts = max(abs(value), min(health.run_step[pod], health.newest_step))
    health.run_odds[pod] = min(health.run_odds[pod] * counts, FROZEN_ODDS)
    return bool(health.run_odds[pod] >= FROZEN_ODDS)


SPIKE_POWER_COUNTS2 = SMOOTHING * 128.0**2 + 20.0**2
"""The most power that a quiet pod has after one sample at the rail."""
PINNED_SAMPLES, CUT_OUT_SAMPLES = 4, 6
LOUD_POWER_COUNTS2 = 6.0**2
"""Chosen so that the public recordings all but never show a glitch."""


@kernel
def _is_pinned(health: Record, pod: int, value: np.int32) -> bool:
    """A muscle may touch the rail, but does not rest on it."""
    needed = 1 if health.power[pod] < SPIKE_POWER_COUNTS2 else PINNED_SAMPLES
    return bool(abs(value) >= FULL_SCALE_COUNTS and health.still_samples[pod] >= needed)


@kernel
def _has_cut_out(health: Record, pod: int) -> bool:
    """Nor does it stand still while the arm works."""
    was_loud = min(health.power[pod], health.newest_power) > LOUD_POWER_COUNTS2
    return bool(was_loud and health.still_samples[pod] >= CUT_OUT_SAMPLES)


@kernel
def _seems_lost(health: Record, pod: int, value: np.int32) -> bool:
    needed = STUCK_DOUBT_SAMPLES if abs(value) >= OFFSET_COUNTS else FLAT_DOUBT_SAMPLES
    return bool(health.still_samples[pod] >= needed or health.rail_score[pod] >= RAIL_DOUBT_SCORE)


@kernel
def judge_pods(health: Record) -> int:
    """The faults of pods that are flat, stuck or railed. Their first signs raise doubt."""
    faults = 0
    for pod in range(CHANNELS):
        still, offset = health.still_samples[pod], abs(health.last[pod]) >= OFFSET_COUNTS
        health.doubtful |= _seems_lost(health, pod, health.last[pod])
        if health.rail_score[pod] >= RAIL_FAULT_SCORE:
            faults |= Fault.POD_RAILED.value
        elif still >= STILL_FAULT_SAMPLES:
            faults |= Fault.POD_STUCK.value if offset else Fault.POD_FLAT.value
    return faults


HUM_POWER_COUNTS2 = 15.0**2
HUM_LEFTOVER = 0.15
"""A pod hums if it is this loud and filtering out the mains leaves under this share of its power.
The filter doubles the power of white noise, and about doubles a muscle's. Chosen by hand."""


@kernel
def pod_hums(health: Record, pod: int) -> bool:
    power = health.power[pod]
    leftover = min(health.power_without_50_hz[pod], health.power_without_60_hz[pod])
    return (power > HUM_POWER_COUNTS2) & (leftover < HUM_LEFTOVER * power)


HUM_DOUBT_PODS = 2
"""In the fault campaign, hum on two pods turned one gesture into another."""
HUM_DOUBT_S = 0.3
"""The recogniser's window still holds the hum after it ends, so the doubt lasts this much more."""
HUM_PODS = 4
LOUD_HUM_POWER_COUNTS2 = 2 * 45.0**2
"""Hum on that many pods is a fault, and so is this much on all together. Wearers in the public
recordings gesture well with one pod humming less, and at moments with three."""


@kernel
def band_hums(health: Record, elapsed_s: float) -> bool:
    """Whether there is enough hum for a fault. Less hum raises doubt."""
    humming = suspects = 0
    power = 0.0
    for pod in range(CHANNELS):
        if pod_hums(health, pod):
            humming += 1
            suspects += health.suspect_samples[pod] > 0
            power += health.power[pod]
    fading_s = max(health.hum_doubt_s - elapsed_s, 0.0)
    health.hum_doubt_s = HUM_DOUBT_S if humming >= HUM_DOUBT_PODS else fading_s
    health.doubtful |= health.hum_doubt_s > 0.0
    tone_seen, health.tone_seen = health.tone_seen, False
    return humming >= HUM_PODS or power > LOUD_HUM_POWER_COUNTS2 or suspects > 0 or tone_seen


Verdict = Literal["good", "flat", "noisy", "saturated"]

RAILED_SHARE = 0.03
"""A pod is saturated if more of its samples than this are at full scale. Chosen by hand."""
FLAT_COUNTS = 0.5
NOISY_REST_COUNTS = 35.0
"""In the public recordings a relaxed arm's quietest pod has an RMS of 0.8 counts or more, and its
loudest is under 30 in 99 seconds of 100: holding the hand level keeps a muscle at work."""
REST_HUM_COUNTS = 5.0
REST_HUM_SHARE = 0.7
"""Chosen by hand, to name hum that the chair still lets through, while it is easy to mend."""


def judge_stretch(samples: Samples, *, relaxed: bool) -> list[Verdict]:
    """Judge each pod from `samples`, shaped (n, 8). Noise shows only if the arm is `relaxed`."""
    return [_judge_signal(signal, relaxed) for signal in samples.T.astype(np.float32)]


def _judge_signal(signal: Floats, relaxed: bool) -> Verdict:
    level_counts = signal.std()
    if np.mean(np.abs(signal) >= FULL_SCALE_COUNTS) > RAILED_SHARE:
        return "saturated"
    if level_counts < FLAT_COUNTS or _stands_still(signal):
        return "flat"
    if relaxed and level_counts > REST_HUM_COUNTS:
        return "noisy" if level_counts > NOISY_REST_COUNTS or _is_one_tone(signal) else "good"
    return "good"


def _stands_still(signal: Floats) -> bool:
    jitter = np.where(np.abs(signal[1:]) >= OFFSET_COUNTS, STUCK_JITTER_COUNTS, 0)
    moves = np.flatnonzero(np.abs(np.diff(signal)) > jitter)
    return bool(np.diff(moves, prepend=-1, append=len(signal) - 1).max() > STILL_FAULT_SAMPLES)


def _is_one_tone(signal: Floats) -> bool:
    """Muscle spreads its power widely; mains hum, whatever its frequency, is one narrow line."""
    power = np.abs(np.fft.rfft((signal - signal.mean()) * np.hanning(len(signal)))) ** 2
    return bool(np.convolve(power, np.ones(3)).max() > REST_HUM_SHARE * power.sum())
