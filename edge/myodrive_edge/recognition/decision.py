"""From residuals to the label that the drive acts on: reject, wait for evidence, let go fast.

Time is counted in samples, so decisions come out alike at every rate.
"""

import math

import numpy as np

from myodrive_edge.jit.compiler import Record, kernel
from myodrive_edge.model.sizes import SHORTEST_WINDOW_SAMPLES
from myodrive_edge.model.types import CHANNELS, SAMPLE_RATE_HZ, Floats, Model
from myodrive_edge.recognition.state import Rejection
from myodrive_edge.recognition.strength import follow_strength, usual_levels

# The times and shares below were chosen by hand, with the public recordings in view. They trade
# delay against wrong movements. docs/recognition.md says what each rule gains.
START_EVIDENCE_MS, START_EVIDENCE_ALONE_MS = 50.0, 55.0
"""A gesture with its usual margin starts after this long; a less clear one takes longer. A model
with no limit on residuals has its margins alone to go by, and so waits longer."""
SWITCH_EVIDENCE_MS = 520.0
"""Needed by a different gesture right after one ends, as letting go fires the opposite muscles."""
LETTING_GO_MS = 1300.0
"""Over this long, the evidence that another gesture needs falls back to the usual."""
ONSET_MS, ONSET_RISE = 400.0, 0.2
"""A label shorter than `ONSET_MS`, followed by a log power higher by `ONSET_RISE`, was the misread
start of the new gesture. The new one is then no release burst, and need not wait."""
FADED_LEVEL, FIRM_ENOUGH_LEVEL = 0.7, 0.3
"""A release burst dies away, and a gesture does not. So what follows a gesture cannot start while
it is `FADED_LEVEL` under its own peak, unless it is `FIRM_ENOUGH_LEVEL` over its gentle level.
Both are in log power."""
RELEASE_MS, RELEASE_TO_REST_MS = 20.0, 10.0
"""A label ends once the windows have spoken against it for this long, and sooner for rest."""
LEAST_CLARITY, WARY_CLARITY = 0.3, 0.4
"""The share of its usual margin that a gesture needs to start. It needs the second while it may be
another's release, and in a model with no limit on residuals."""
HOLD_CLARITY = 0.2
"""To go on, it needs this share."""
UNCLEAR_RESIDUAL = 0.1
"""A gesture that is hardly ahead of another label must fit better, by up to this much residual."""
STEADY_SAMPLES, ONSET_RESIDUAL = 80, 0.14
"""A shorter window is noisy, and a gesture is still forming in it. It may fit this much worse."""
RESIDUAL_PER_LEVEL, MOST_LEVEL_CREDIT = 0.08, 0.4
"""In a steady window, a faint gesture must fit better and a firm one may fit worse, by this much
for each unit of log power. Movements that were never trained are mostly faint."""
HOLD_RESIDUAL = 0.12
"""A gesture that has started may leave a residual this much over its limit."""
HOLD_REACHES = 1.25
"""A gesture that has started may stray this many times its reach from the dictionary."""
EFFORT_TIME_CONSTANT_MS = 250.0

LIMITS_PER_LABEL = 8
REACH, MARGIN, GENTLE_LEVEL, FIRM_LEVEL, USUAL_LEVEL = range(5)
CLARITY, RESIDUAL, EVIDENCE_MS = range(5, LIMITS_PER_LABEL)


def limits_table(model: Model) -> Floats:
    """The limits as `update_decision` reads them, (n_labels, LIMITS_PER_LABEL)."""
    limits, limited = model.limits, model.limits.residual.size > 0
    residual = limits.residual if limited else np.finfo(np.float32).max
    columns = np.broadcast_arrays(
        limits.reach,
        limits.margin,
        limits.gentle_level,
        limits.firm_level,
        usual_levels(model),
        LEAST_CLARITY if limited else WARY_CLARITY,
        residual,
        START_EVIDENCE_MS if limited else START_EVIDENCE_ALONE_MS,
    )
    return np.column_stack(columns).astype(np.float32)


@kernel
def rank_labels(state: Record) -> tuple[int, int, float]:
    """The class with the least residual, its label, and its lead over the next label."""
    gestures = state.label_count - 1
    best_class, best_label = 0, 0
    least, runner_up = math.inf, math.inf
    for index in range(2 * gestures + 1):
        residual = state.residuals[index]
        label = index if index <= gestures else 0
        if residual < least:
            if label != best_label:
                runner_up = least
            best_class, best_label, least = index, label, residual
        elif label != best_label:
            runner_up = min(runner_up, residual)
    return best_class, best_label, runner_up - least


@kernel
def update_decision(state: Record, limits: Floats) -> None:
    """Turn `state.residuals` into the decision's fields."""
    elapsed_ms = (state.samples_seen - state.decided_at_sample) * 1000.0 / SAMPLE_RATE_HZ
    state.decided_at_sample = state.samples_seen
    total = 0.0
    for index in range(2 * state.label_count - 1):
        total += state.residuals[index]
    state.finite = math.isfinite(total)
    if not (state.ready and state.finite):
        clear_decision(state)
        state.rejection = Rejection.NOT_READY if state.finite else Rejection.NOT_FINITE
        return

    best_class, raw, margin = rank_labels(state)
    own = limits[raw * LIMITS_PER_LABEL :]
    clarity = min(margin / own[MARGIN], 1.0)
    state.raw = raw
    state.confidence = clarity
    state.novelty = state.distance / limits[REACH]
    state.rejection = Rejection.NONE
    if state.label != 0:
        _hold(state, limits, best_class, elapsed_ms)
    if state.label == 0:
        _await_gesture(state, own, elapsed_ms)
    state.clean_rest = best_class == 0 and state.label == 0
    _track_gesture(state, limits, elapsed_ms)
    follow_strength(state, own[USUAL_LEVEL], elapsed_ms)


@kernel
def clear_decision(state: Record) -> None:
    state.raw = state.label = state.candidate = 0
    state.evidence_ms = state.doubt_ms = 0.0
    state.confidence = state.effort = state.novelty = 0.0
    state.clean_rest = False


@kernel
def _hold(state: Record, limits: Floats, best_class: int, elapsed_ms: float) -> None:
    """Keep the label through a tie with another gesture, but never through one with rest."""
    own = limits[state.label * LIMITS_PER_LABEL :]
    residual, tie = state.residuals[state.label], HOLD_CLARITY * own[MARGIN]
    rest = state.residuals[0]
    for index in range(state.label_count, 2 * state.label_count - 1):
        rest = min(rest, state.residuals[index])
    holds = residual + tie <= rest and residual - tie <= state.residuals[best_class]
    holds = holds and state.distance <= HOLD_REACHES * own[REACH]
    holds = holds and residual <= _allowed_residual(state, own) + HOLD_RESIDUAL
    state.doubt_ms = 0.0 if holds else state.doubt_ms + elapsed_ms
    if state.doubt_ms >= (RELEASE_MS if state.raw else RELEASE_TO_REST_MS):
        state.label = state.candidate = 0
        state.doubt_ms = 0.0


@kernel
def _await_gesture(state: Record, own: Floats, elapsed_ms: float) -> None:
    """Gather evidence for `raw`, and make it the label once there is enough."""
    state.since_gesture_ms += elapsed_ms
    raw = state.raw
    if raw != state.candidate:
        state.candidate = raw
        state.evidence_ms, state.candidate_level = 0.0, state.window_level
    if raw == 0:
        return
    state.candidate_level = max(state.candidate_level, state.window_level)
    recency = max(1 - state.since_gesture_ms / LETTING_GO_MS, 0.0) if state.last_gesture else 0.0
    resuming = recency > 0 and raw == state.last_gesture
    onset = state.episode_ms[state.last_gesture] < ONSET_MS
    onset = onset and state.level > state.peak_level + ONSET_RISE
    letting_go = recency > 0 and not (resuming or onset)

    unfamiliar = state.distance > own[REACH] or state.residuals[raw] > _allowed_residual(state, own)
    if unfamiliar or state.confidence < (np.float32(WARY_CLARITY) if letting_go else own[CLARITY]):
        state.rejection = Rejection.UNFAMILIAR if unfamiliar else Rejection.AMBIGUOUS
        state.evidence_ms = max(state.evidence_ms - elapsed_ms, 0.0)
        return
    state.evidence_ms += state.confidence * elapsed_ms
    needed_ms = float(own[EVIDENCE_MS])
    if letting_go:
        needed_ms += recency * (SWITCH_EVIDENCE_MS - needed_ms)
    if state.evidence_ms < needed_ms or (letting_go and _has_faded(state, own)):
        state.rejection = Rejection.LETTING_GO if letting_go else Rejection.TOO_BRIEF
        return
    state.label = state.last_gesture = raw
    state.since_gesture_ms = 0.0
    if not resuming:
        state.episode_ms[raw] = 0.0
        state.peak_level = state.level


@kernel
def _has_faded(state: Record, own: Floats) -> bool:
    faint = state.window_level + state.lift < own[GENTLE_LEVEL] + FIRM_ENOUGH_LEVEL
    return bool(faint and state.window_level < state.candidate_level - FADED_LEVEL)


@kernel
def _allowed_residual(state: Record, own: Floats) -> float:
    """The gesture's own limit, eased or tightened by what else the window shows."""
    grown = state.window_samples - SHORTEST_WINDOW_SAMPLES
    steady = min(grown / (STEADY_SAMPLES - SHORTEST_WINDOW_SAMPLES), 1.0)
    above_usual = min(state.window_level + state.lift - own[USUAL_LEVEL], MOST_LEVEL_CREDIT)
    eased = steady * RESIDUAL_PER_LEVEL * above_usual + (1 - steady) * ONSET_RESIDUAL
    return float(own[RESIDUAL] + eased - UNCLEAR_RESIDUAL * (1 - state.confidence))


@kernel
def _track_gesture(state: Record, limits: Floats, elapsed_ms: float) -> None:
    """Smooth the effort, and average this gesture's pattern for the placement check."""
    label = state.label
    wanted = 0.0
    if label != 0 and elapsed_ms > 0:
        own = limits[label * LIMITS_PER_LABEL :]
        wanted = (state.level - own[GENTLE_LEVEL]) / (own[FIRM_LEVEL] - own[GENTLE_LEVEL])
        if state.raw == label:
            state.peak_level = max(state.peak_level, state.level)
        state.episode_ms[label] += elapsed_ms
        share = elapsed_ms / state.episode_ms[label]
        for pod in range(CHANNELS):
            pattern = state.episode_patterns[label, pod]
            state.episode_patterns[label, pod] = pattern + share * (state.features[pod] - pattern)
    smoothing = elapsed_ms / (elapsed_ms + EFFORT_TIME_CONSTANT_MS)
    state.effort += smoothing * (min(max(wanted, 0.0), 1.0) - state.effort)
    if state.effort < 1e-6:  # a decay without end would reach denormal numbers
        state.effort = 0.0


@kernel
def label_heard(state: Record) -> int:
    """The label, or the gesture that is kept from being it only because another has just ended.

    That wait keeps a release burst from driving. Arming does not need it, because arming takes
    all that lies between two rests as one gesture.
    """
    return state.raw if state.rejection == Rejection.LETTING_GO else state.label
