"""Tells the noise of a lifted band from muscle, by what neighbouring pods have in common.

Neighbouring pods on skin share part of a muscle's signal, with a correlation of usually about a
half. Lifted pods share nothing, or everything. The limits were chosen by hand, so that the public
recordings raise no fault and synthetic noise does.
"""

import math

from myodrive_edge.jit.compiler import Record, kernel
from myodrive_edge.model.sizes import FIRST_PAIR_ROW
from myodrive_edge.model.types import CHANNELS, Floats, Model
from myodrive_edge.safety.pod_contact import PROBATION_SAMPLES

DIN_POWER_COUNTS2 = 60.0**2
"""No gesture is this loud on all pods at once."""
EVEN_POWER_COUNTS2 = 4.0**2
EVEN_POWER_RATIO = 5.0
"""The signal is even if every pod is this loud, and their powers lie within this ratio."""
MUSCLE_CORRELATION = (0.14, 0.97)
"""An even signal is noise if the mean correlation of neighbours lies outside this range."""
LOUD_POWER_COUNTS2, LOUD_CORRELATION = 14.0**2, 0.1
"""If every pod is this loud, the signal need not be even: it is noise under this correlation."""


@kernel
def is_even_noise(health: Record) -> bool:
    least = most = health.power[0]
    for pod in range(CHANNELS):
        least, most = min(least, health.power[pod]), max(most, health.power[pod])
    if least > DIN_POWER_COUNTS2:
        return True
    even = least >= EVEN_POWER_COUNTS2 and most <= EVEN_POWER_RATIO * least
    if not even and least < LOUD_POWER_COUNTS2:
        return False
    correlation = 0.0
    for pod in range(CHANNELS):
        correlation += _correlation_with_next(health, pod) / CHANNELS
    if not even:
        return health.loud_noise_is_foreign and correlation < LOUD_CORRELATION
    if correlation < MUSCLE_CORRELATION[0]:
        return health.even_noise_is_foreign
    return correlation > MUSCLE_CORRELATION[1]


def even_noise_is_foreign(model: Model) -> bool:
    """False where the wearer's own rest or gesture looks like even noise."""
    powers = model.patterns_counts**2
    looks_even = (
        (powers.min(axis=1) > EVEN_POWER_COUNTS2 / 2)
        & (powers.max(axis=1) < 2 * EVEN_POWER_RATIO * powers.min(axis=1))
        & (_shared_with_neighbours(model) < 1.25 * MUSCLE_CORRELATION[0])
    )
    return not looks_even.any()


def loud_noise_is_foreign(model: Model) -> bool:
    """False where a gesture of the wearer's own is loud on every pod, and they share little."""
    loud = (model.patterns_counts**2).min(axis=1) > LOUD_POWER_COUNTS2 / 4
    return not (loud & (_shared_with_neighbours(model) < 2 * LOUD_CORRELATION)).any()


PATCH_POWER_COUNTS2 = 12.0**2
PATCH_POWER_RATIO = 3.0
PATCH_PAIRS = 2
"""A patch is at least this many pairs of neighbours, that loud and within that ratio of power."""
PATCH_CORRELATION = 0.12
PATCH_HIGHEST_CORRELATION = 0.35
"""It is noise if the loud pairs' mean correlation, and their highest, stay under these."""


@kernel
def has_noisy_patch(health: Record) -> bool:
    """Neighbouring pods are about equally loud, and yet no two loud ones share their signal."""
    loud_pairs = even_pairs = 0
    total = 0.0
    for pod in range(CHANNELS):
        here, beside = health.power[pod], health.power[(pod + 1) % CHANNELS]
        if min(here, beside) > PATCH_POWER_COUNTS2:
            correlation = _correlation_with_next(health, pod)
            if abs(correlation) > PATCH_HIGHEST_CORRELATION:
                return False
            total += correlation
            loud_pairs += 1
            even_pairs += max(here, beside) < PATCH_POWER_RATIO * min(here, beside)
    return even_pairs >= PATCH_PAIRS and total < PATCH_CORRELATION * loud_pairs


STRAY_POWER_COUNTS2, STRAY_CORRELATION = 10.0**2, 0.2
"""A pod this loud should have this mean correlation with its two neighbours. Chosen by hand."""


@kernel
def has_stray_pod(health: Record) -> bool:
    """A pod that dropped out has come back loud, but shares nothing with its neighbours.

    Real gestures have such a pod now and then, so only one on probation is judged so strictly.
    """
    for pod in range(CHANNELS):
        is_back = 0 < health.probation_samples[pod] < PROBATION_SAMPLES
        if is_back and health.power[pod] > STRAY_POWER_COUNTS2:
            before = _correlation_with_next(health, (pod - 1) % CHANNELS)
            if before + _correlation_with_next(health, pod) < 2 * STRAY_CORRELATION:
                return True
    return False


def patchy_noise_is_foreign(model: Model) -> bool:
    """False where the wearer's neighbouring pods share next to nothing in some gesture."""
    return bool(_shared_with_neighbours(model)[1:].min() > PATCH_CORRELATION / 2)


def _shared_with_neighbours(model: Model) -> Floats:
    rows = model.signatures.reshape(len(model.labels), -1, CHANNELS)
    return rows[:, FIRST_PAIR_ROW].mean(axis=1)


@kernel
def _correlation_with_next(health: Record, pod: int) -> float:
    scale = math.sqrt(health.power[pod] * health.power[(pod + 1) % CHANNELS])
    return health.neighbour_product[pod] / scale
