"""The compiled path from new samples to wheel speeds. It reads no clock and allocates nothing."""

import numpy as np

from myodrive_edge.control.power import suit_motors
from myodrive_edge.control.restart_guard import is_refusing
from myodrive_edge.control.steering import STEERING_DTYPE, has_rested, steer
from myodrive_edge.control.taps import doubt_taps, is_tapping
from myodrive_edge.jit.compiler import Record, kernel
from myodrive_edge.model.types import Floats, Samples
from myodrive_edge.pipeline.outcome import OUTCOME_DTYPE
from myodrive_edge.recognition.decision import label_heard
from myodrive_edge.recognition.placement_check import band_sits_elsewhere
from myodrive_edge.recognition.recogniser import decide, forget_signal, push_sample
from myodrive_edge.records import record
from myodrive_edge.safety.arming import ARMING_DTYPE, follow_sequence, restart_sequence
from myodrive_edge.safety.composure import COMPOSURE_DTYPE, is_composed, watch_composure
from myodrive_edge.safety.faults import DISARMING, FAULT_COUNT, SLOWING, STOPPING, Fault
from myodrive_edge.safety.gate import LIMITS_DTYPE, pass_gate
from myodrive_edge.safety.pod_agreement import AGREEMENT_DTYPE, doubt_agreement, has_lifted
from myodrive_edge.safety.reserve import TRIP_DTYPE, allow_for_trip
from myodrive_edge.safety.signal_checks import HEALTH_DTYPE, judge_health, watch_sample
from myodrive_edge.safety.standby import STANDBY_DTYPE, watch_arm
from myodrive_edge.safety.state_machine import is_engaged, next_state, ranking_event
from myodrive_edge.safety.states import State
from myodrive_edge.safety.stream_checks import STREAM_DTYPE, forget_missing, watch_stream
from myodrive_edge.safety.turned_band import TURN_WATCH_DTYPE, sequence_looks_turned

LINGER_S = 0.25
"""A fault outlasts its cause by this long, so that one that comes and goes is one fault."""
SLOW_LINGER_S = 3.0
"""A slowed chair stays so for this long, or its speed would surge with every lost packet."""
SLOW_SHARE = 0.5
"""Of the wanted speed, under a fault that slows. Chosen by hand: it halves the distance that the
chair covers while a failure is being recognised."""
_LINGERING = STOPPING | SLOWING | Fault.BAND_MISPLACED | Fault.BAND_LOOKS_TURNED
_UNLINKED = Fault.NO_DONGLE | Fault.LINK_LOST
_GAP = _UNLINKED | Fault.FRAMING_BROKEN | Fault.EMG_STALE | Fault.EMG_BACKLOG | Fault.LOOP_LATE

CHAIR_DTYPE = record(
    period_s="f8",
    limits=LIMITS_DTYPE,
    stream=STREAM_DTYPE,
    health=HEALTH_DTYPE,
    agreement=AGREEMENT_DTYPE,
    arming=ARMING_DTYPE,
    composure=COMPOSURE_DTYPE,
    turn_watch=TURN_WATCH_DTYPE,
    steering=STEERING_DTYPE,
    standby=STANDBY_DTYPE,
    trip=TRIP_DTYPE,
    lingering_faults="i8",
    fault_ends_s=("f8", FAULT_COUNT),
    outcome=OUTCOME_DTYPE,
)
"""Everything between a label and the wheels. One record keeps the call from Python cheap."""


@kernel
def advance(
    recognitions: np.ndarray,
    weights: Floats,
    chairs: np.ndarray,
    samples: Samples,
    now_s: float,
    device_faults: int,
) -> tuple[float, float, int, tuple[bool, float, float]]:
    """One tick. Returns the wheels' speeds, its condition, and what `Motor.intend` is told."""
    recognition, chair = recognitions[0], chairs[0]
    outcome = chair.outcome
    engaged = is_engaged(outcome.state)
    faults = _sense(recognition, weights, chair, samples, now_s, device_faults)
    faults = allow_for_trip(chair.trip, faults, engaged, now_s)
    elapsed_s = chair.stream.elapsed_s
    was_armed, tapping = outcome.state == State.ARMED, is_tapping(chair.steering.taps)
    trust = watch_arm(chair.standby, recognition, weights, was_armed, tapping, elapsed_s)
    disagrees = doubt_agreement(chair.agreement, recognition, _stands(chair), elapsed_s)
    if has_lifted(chair.agreement, chair.health) and not faults & Fault.NOT_SYNCED.value:
        faults |= Fault.BAND_LIFTED.value
    held_back = chair.health.doubtful or disagrees or chair.standby.active
    barred = chair.standby.active or chair.steering.restart.barred
    doubt_taps(chair.steering.taps, chair.steering.hearing, chair.health, barred)
    left, right, reasons_to_disarm = steer(
        chair.steering, recognition, outcome.state, held_back, _stands(chair), elapsed_s
    )
    made, misplacement = _listen(recognition, weights, chair, engaged, faults)

    faults = _linger(chair, faults | reasons_to_disarm | misplacement, now_s)
    event = ranking_event(faults, made, has_rested(chair.steering))
    outcome.state = next_state(outcome.state, event).value
    ending = faults & (STOPPING | DISARMING)
    if engaged and ending:
        outcome.cause = ending & -ending  # the lowest bit

    armed = outcome.state == State.ARMED
    refusing = is_refusing(chair.steering.restart) or chair.steering.taps.refusing
    outcome.standby = armed and (chair.standby.active or refusing)
    share = 0.0 if not armed else trust * (SLOW_SHARE if faults & SLOWING else 1.0)
    left, right = suit_motors(chair.steering.power, share * left, share * right)
    if not chair.steering.asking:  # a slowing that ends must not speed up a chair that is braking
        left, right = _no_faster(left, outcome.left), _no_faster(right, outcome.right)
    age_s = now_s - chair.stream.arrival_s
    pass_gate(outcome, chair.limits, outcome.state, age_s, elapsed_s, left, right)

    outcome.time_s, outcome.count, outcome.device_faults = now_s, len(samples), device_faults
    outcome.sample += len(samples)
    outcome.faults, outcome.rejection = faults, recognition.rejection
    outcome.raw, outcome.label = recognition.raw, recognition.label
    outcome.confidence, outcome.effort = recognition.confidence, recognition.effort
    outcome.novelty, outcome.cue = recognition.novelty, chair.steering.cue
    return outcome.left, outcome.right, _condition(outcome), (armed, left, right)


@kernel
def _no_faster(wanted: float, speed: float) -> float:
    return min(max(wanted, -abs(speed)), abs(speed))


@kernel
def _condition(outcome: Record) -> int:
    """One number that changes whenever the wearer has something to be told."""
    return outcome.faults << 8 | outcome.cue << 4 | int(outcome.standby) << 3 | outcome.state


@kernel
def _sense(
    recognition: Record,
    weights: Floats,
    chair: Record,
    samples: Samples,
    now_s: float,
    device_faults: int,
) -> int:
    """Judge the stream, take its samples if they are fresh, and label them."""
    weak = chair.outcome.faults & Fault.LINK_WEAK.value != 0
    faults = device_faults | watch_stream(chair.stream, chair.period_s, len(samples), now_s, weak)
    chair.health.glitched = False
    if faults & _GAP:
        forget_signal(recognition)
        forget_missing(chair.stream)
        chair.health.unfamiliar_s = chair.health.noisy_s = chair.health.patchy_s = 0.0
        chair.health.stray_s = chair.health.alert_s = 0.0
        # With no link there is no signal either, and one cause is enough.
        return faults & ~Fault.EMG_STALE.value if faults & _UNLINKED else faults
    for index in range(len(samples)):
        watch_sample(chair.health, samples[index])
        push_sample(recognition, samples[index])
    if len(samples):  # the same window would only give the same answer
        decide(recognition, weights)
    # Until it is known how the band sits, every gesture may well look unfamiliar.
    novelty = 0.0 if faults & Fault.NOT_SYNCED.value else recognition.novelty
    return faults | judge_health(
        chair.health,
        recognition.finite,
        novelty,
        _stands(chair),
        chair.stream.elapsed_s,
    )


@kernel
def _listen(
    recognition: Record, weights: Floats, chair: Record, engaged: bool, faults: int
) -> tuple[bool, int]:
    """Whether the arming sequence was completed, and what it says of how the band sits."""
    arming, elapsed_s = chair.arming, chair.stream.elapsed_s
    listening = chair.outcome.state == State.DISARMED  # so no sequence can span a fault
    label = label_heard(recognition) if arming.in_burst else recognition.label
    watch_composure(chair.composure, recognition, elapsed_s)
    made = listening and follow_sequence(
        arming, label, recognition.raw, recognition.clean_rest, elapsed_s
    )
    if made or not listening:
        restart_sequence(arming)
    if made:
        length = arming.sequence_length
        elsewhere = band_sits_elsewhere(recognition, weights, arming.sequence, length)
        return is_composed(chair.composure), Fault.BAND_MISPLACED.value if elsewhere else 0
    if engaged or not recognition.ready or faults & Fault.NOT_SYNCED.value:
        chair.turn_watch.bursts = 0
        return False, 0
    patterns = weights[recognition.patterns_at :]
    turned = sequence_looks_turned(
        chair.turn_watch, arming, recognition.features, patterns, elapsed_s
    )
    return False, Fault.BAND_LOOKS_TURNED.value if turned else 0


@kernel
def _stands(chair: Record) -> bool:
    return chair.outcome.left == 0.0 and chair.outcome.right == 0.0


@kernel
def _linger(chair: Record, faults: int, now_s: float) -> int:
    if chair.lingering_faults | faults & _LINGERING:
        chair.lingering_faults = 0
        for index in range(FAULT_COUNT):
            if faults & _LINGERING & 1 << index:
                chair.fault_ends_s[index] = now_s + (
                    SLOW_LINGER_S if SLOWING & 1 << index else LINGER_S
                )
            if now_s < chair.fault_ends_s[index]:
                chair.lingering_faults |= 1 << index
    return faults | chair.lingering_faults


@kernel
def advance_through(
    recognitions: np.ndarray,
    weights: Floats,
    chairs: np.ndarray,
    samples: Samples,
    outcomes: np.ndarray,
) -> None:
    """One tick for each of `outcomes`, whose inputs are given and whose results are filled in."""
    start = 0
    for index in range(len(outcomes)):
        tick = outcomes[index]
        fresh = samples[start : start + tick.count]
        advance(recognitions, weights, chairs, fresh, tick.time_s, tick.device_faults)
        outcomes[index] = chairs[0].outcome
        start += len(fresh)
