"""Whether the signal comes from a muscle: the verdicts on each pod, and on the band as a whole.

Each detector has two levels. The first sign of trouble makes the signal doubtful, which holds the
wheels back before a broken pod can be read as a gesture. Trouble that lasts is a fault.
"""

import numpy as np

from myodrive_edge.jit.compiler import Record, kernel
from myodrive_edge.model.types import CHANNELS, Model, Samples
from myodrive_edge.records import record
from myodrive_edge.safety.band_noise import (
    even_noise_is_foreign,
    has_noisy_patch,
    has_stray_pod,
    is_even_noise,
    loud_noise_is_foreign,
    patchy_noise_is_foreign,
)
from myodrive_edge.safety.faults import Fault
from myodrive_edge.safety.pod_contact import (
    BRIEF_TONE_SAMPLES,
    HUM_PODS,
    POD_FIELDS,
    STILL_FAULT_SAMPLES,
    STUCK_DOUBT_SAMPLES,
    TINY,
    TONE_SAMPLES,
    band_hums,
    judge_pods,
    pod_hums,
    smooth,
    watch_pod,
)

RECENT_SAMPLES = 32
"""The longest cycle of samples that is noticed when it repeats: 16 packets. Chosen by hand."""

HEALTH_DTYPE = record(
    # From the model.
    active_power="f8",
    even_noise_is_foreign="?",
    loud_noise_is_foreign="?",
    patchy_noise_is_foreign="?",
    # From the signal.
    **POD_FIELDS,
    recent_samples=("i8", RECENT_SAMPLES),  # the eight pods' bytes as one number
    samples_seen="i8",
    repeated_samples="i8",
    newest_power="f8",
    quiet_score="f8",
    noisy_s="f8",
    hum_doubt_s="f8",
    patchy_s="f8",
    stray_s="f8",
    unfamiliar_s="f8",
    alert_s="f8",
    doubtful="?",
)

ACTIVE_POWER_RATIO = 4.0
"""The arm is active above this multiple of its power at rest. The window still looks unfamiliar
just after a sudden release, and that must not disarm the chair. Chosen by hand."""


def set_up_health(health: np.ndarray, model: Model) -> None:
    health["active_power"] = ACTIVE_POWER_RATIO * np.mean(model.patterns_counts[0] ** 2)
    health["even_noise_is_foreign"] = even_noise_is_foreign(model)
    health["loud_noise_is_foreign"] = loud_noise_is_foreign(model)
    health["patchy_noise_is_foreign"] = patchy_noise_is_foreign(model)


NEWEST_SMOOTHING = 1 / 4
"""Whether the arm is active is judged on about the last 20 ms. Chosen by hand."""
QUIETEST_STEP_COUNTS = 0.7
"""A living arm moves the pods by more than this from one sample to the next, on average."""
QUIET_FAULT_SCORE = 8.0
"""What the steps fall short of that is summed up to this. Chosen by hand: 60 ms of silence."""
LOUD_STEP_COUNTS = 4
"""A larger step may be noise on a pod in the air, so it counts only as 1. Chosen by hand."""


@kernel
def watch_sample(health: Record, sample: Samples) -> None:
    steps = squares = tones = brief_tones = 0
    quiet = health.quiet_score
    for pod in range(CHANNELS):
        value = np.int32(sample[pod])
        smooth(health.neighbour_product, pod, np.float32(value * sample[(pod + 1) % CHANNELS]))
        step = watch_pod(health, pod, value)
        tones += health.tone_samples[pod] >= TONE_SAMPLES
        brief_tones += health.tone_samples[pod] >= BRIEF_TONE_SAMPLES
        steps += step
        squares += int(value * value)
        # A band that is off may hum on a few pods, which is no sign of life.
        life = step if step <= LOUD_STEP_COUNTS else 1
        quiet += 0.0 if pod_hums(health, pod) else (QUIETEST_STEP_COUNTS - life) / CHANNELS
    health.newest_step = steps / CHANNELS
    health.tone_seen |= tones >= HUM_PODS
    health.lapsed |= brief_tones >= HUM_PODS
    health.newest_power += NEWEST_SMOOTHING * (squares / CHANNELS + TINY - health.newest_power)
    health.quiet_score = min(max(quiet, 0.0), QUIET_FAULT_SCORE + 2)
    # A signal that stands still is reported as flat or stuck, not as repeating.
    repeats = _seen_lately(health, sample) and steps > 0
    health.repeated_samples = health.repeated_samples + 1 if repeats else 0


@kernel
def _seen_lately(health: Record, sample: Samples) -> bool:
    packed = 0
    for pod in range(CHANNELS):
        packed = packed << 8 | int(sample[pod]) & 0xFF
    matches = 0
    for index in range(RECENT_SAMPLES):
        matches += health.recent_samples[index] == packed
    health.recent_samples[health.samples_seen % RECENT_SAMPLES] = packed
    health.samples_seen += 1
    return matches > 0


NOISY_FAULT_S = 0.15
UNFAMILIAR_FAULT_S = 0.25
"""Chosen by hand, to stop the chair within 500 ms of the trouble's start."""
PATCH_HOLD_S = 0.03
PATCH_BRAKE_S = 0.25
PATCH_FAULT_S = 0.7
"""Gestures in the public recordings look like a noisy patch for up to half a second at a time. So a
patch first only keeps a standing chair from starting, then brakes a moving one, then is a fault."""
ALERT_S = 0.5
"""A sign of lost contact counts for this long, as the trouble may take another form."""


@kernel
def judge_health(
    health: Record, finite: bool, novelty: float, standing: bool, elapsed_s: float
) -> int:
    """The signal's faults. Also sets `health.doubtful` and `health.alert_s`."""
    health.noisy_s = _tally(health.noisy_s, is_even_noise(health), elapsed_s, NOISY_FAULT_S)
    unfamiliar = novelty > 1.0 and health.newest_power > health.active_power
    health.unfamiliar_s = _tally(health.unfamiliar_s, unfamiliar, elapsed_s, UNFAMILIAR_FAULT_S)
    patchy = health.patchy_noise_is_foreign and has_noisy_patch(health)
    health.patchy_s = _tally(health.patchy_s, patchy, elapsed_s, PATCH_FAULT_S)
    health.doubtful = health.noisy_s > 0.0 or novelty > 1.0
    health.doubtful |= health.patchy_s > (PATCH_HOLD_S if standing else PATCH_BRAKE_S)
    health.doubtful |= health.repeated_samples >= STUCK_DOUBT_SAMPLES
    faults = judge_pods(health)
    if health.repeated_samples >= STILL_FAULT_SAMPLES:
        faults |= Fault.EMG_REPEATS.value
    hums = band_hums(health, elapsed_s)
    strays = health.patchy_noise_is_foreign and has_stray_pod(health)
    health.stray_s = _tally(health.stray_s, strays, elapsed_s, NOISY_FAULT_S)
    # Noise need not last if it follows a sign of lost contact.
    seems_noisy = health.noisy_s > 0.0 or health.patchy_s > PATCH_HOLD_S
    if (
        hums
        or (seems_noisy and health.alert_s > 0.0)
        or max(health.noisy_s, health.stray_s) >= NOISY_FAULT_S
        or health.patchy_s >= PATCH_FAULT_S
    ):
        faults |= Fault.BAND_LIFTED.value
    if health.quiet_score >= QUIET_FAULT_SCORE:
        faults = faults & ~Fault.POD_FLAT.value | Fault.BAND_OFF.value
    if health.unfamiliar_s >= UNFAMILIAR_FAULT_S:
        faults |= Fault.SIGNAL_UNFAMILIAR.value
    warned = health.lapsed or health.quiet_score >= QUIET_FAULT_SCORE / 2
    health.alert_s = ALERT_S if warned else max(health.alert_s - elapsed_s, 0.0)
    health.lapsed = False
    return faults if finite else faults | Fault.NOT_FINITE.value


@kernel
def _tally(so_far_s: float, holds: bool, elapsed_s: float, most_s: float) -> float:
    """Time with a symptom less time without it, so that one good window does not wipe it out."""
    return min(max(so_far_s + (elapsed_s if holds else -elapsed_s), 0.0), most_s)
