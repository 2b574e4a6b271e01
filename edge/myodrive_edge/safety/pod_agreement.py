"""Whether the loud pods agree with their neighbours as they did when the gesture was recorded.

Neighbouring pods on skin share part of a muscle's signal, so each predicts some of the next. A pod
in the air predicts nothing. Its noise may be as loud as a gesture, and in the same place, but it
lacks that gesture's correlations. The model supplies what to expect, so this needs no ring of
pods, and it stays silent on a band whose channels share nothing.
"""

import math

import numpy as np

from myodrive_edge.jit.compiler import Record, kernel
from myodrive_edge.jit.simd import Lanes, load, square_root, turn, where
from myodrive_edge.model.sizes import FIRST_PAIR_ROW, MAX_LABELS
from myodrive_edge.model.types import CHANNELS, Model
from myodrive_edge.recognition.arithmetic import exp, largest, total
from myodrive_edge.records import record

AGREEMENT_DTYPE = record(expected=("f4", (MAX_LABELS, CHANNELS)), disagreeing_s="f8")

TO_START, TO_GO_ON = (0.55, 1.3), (0.4, 2.0)
"""The share of the expected correlation that is needed, and the standard deviations of chance that
a shortfall must also exceed. Real gestures in the public recordings keep 0.4 for 99 % of the time.
A start is judged more strictly, since its window is short and a wrong doubt only delays it."""
LEAST_EXPECTED = 0.15
"""A gesture whose pods correlated less than this in training is not judged. Chosen by hand."""
CLEAR_RESIDUAL, CLEARING_RATE = 0.35, 5.0
"""Noise that was read as a gesture seldom left a residual under this. Such a window is not judged
strictly, and if it agrees, it clears an earlier doubt this many times faster."""
HOLD_S, BRAKE_S, MEMORY_S = 0.01, 0.15, 0.3
"""Time with disagreement, less time without it, that holds a standing chair and brakes a moving
one, and the most that is remembered. Chosen by hand."""

_PAIRS_AT = FIRST_PAIR_ROW * CHANNELS


def set_up_agreement(agreement: np.ndarray, model: Model) -> None:
    expected = model.signatures[:, _PAIRS_AT : _PAIRS_AT + CHANNELS]
    agreement["expected"][0, : len(expected)] = expected


@kernel
def doubt_agreement(
    agreement: Record, recognition: Record, standing: bool, elapsed_s: float
) -> bool:
    """Whether the wheels should be held back."""
    disagrees = False
    clear = not recognition.printed and recognition.residuals[recognition.raw] < CLEAR_RESIDUAL
    if recognition.raw != 0:
        expected = load(agreement.expected, recognition.raw * CHANNELS)
        disagrees = _disagrees(recognition, expected, standing and not clear)
        disagrees |= standing and _has_loose_pair(recognition, expected)
    rate = 1.0 if disagrees else -CLEARING_RATE if clear else -1.0
    so_far_s = agreement.disagreeing_s + rate * elapsed_s
    agreement.disagreeing_s = min(max(so_far_s, 0.0), MEMORY_S)
    return agreement.disagreeing_s > (HOLD_S if standing else BRAKE_S)


@kernel
def has_lifted(agreement: Record, health: Record) -> bool:
    """Disagreement alone may be a sloppy gesture. After a sign of lost contact, it is a fault."""
    return health.alert_s > 0.0 and agreement.disagreeing_s > BRAKE_S


@kernel
def _disagrees(recognition: Record, expected: Lanes, strictly: bool) -> bool:
    """Regress the neighbours' correlations on the expected ones, each pair weighed by its power."""
    log_power = load(recognition.features, 0)
    power = exp(log_power - largest(log_power))
    weights = (power + turn(power, 1)) / total(power)  # they add up to 2
    found = total(weights * expected * load(recognition.features, _PAIRS_AT))
    wanted = total(weights * expected * expected)
    if wanted < 2 * LEAST_EXPECTED**2:
        return False
    chance = math.sqrt(wanted / max(recognition.window_samples, 1))
    share, deviations = TO_START if strictly else TO_GO_ON
    return bool(found < min(share * wanted, wanted - deviations * chance))


LOOSE_LOG_POWER = math.log(10.0**2)
LOOSE_SHARE, LOOSE_DEVIATIONS = 0.25, 4.0
"""Two loud neighbours are loose if they keep less than this share, by so wide a margin. In the
public recordings, real gestures look like that for 0.1 to 2 % of the time, so it only bars a start.
"""


@kernel
def _has_loose_pair(recognition: Record, expected: Lanes) -> bool:
    """A real gesture on the other pods hides them from `_disagrees`, yet they can change it."""
    found = _with_neighbours(expected * load(recognition.features, _PAIRS_AT))
    wanted = _with_neighbours(expected * expected)
    chance = square_root(wanted / np.float32(max(recognition.window_samples, 1)))
    loose = where(found < wanted - LOOSE_DEVIATIONS * chance, LOOSE_SHARE * wanted - found, 0)
    log_power = load(recognition.features, 0)
    loose = where(log_power > LOOSE_LOG_POWER, loose, 0)
    return float(largest(where(turn(log_power, 1) > LOOSE_LOG_POWER, loose, 0))) > 0


@kernel
def _with_neighbours(pairs: Lanes) -> Lanes:
    return turn(pairs, CHANNELS - 1) + pairs + turn(pairs, 1)
