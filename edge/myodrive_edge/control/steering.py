"""From labels to the speeds that the wearer asks for, and to the reasons for disarming."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from myodrive_edge.control.base import TURNS, Direction, DriveConfig
from myodrive_edge.control.disarming import DISARMING_DTYPE, hear_disarm
from myodrive_edge.control.easing import EASING_DTYPE, ease_in, ease_out, end_easing
from myodrive_edge.control.hearing import HEARING_DTYPE, is_at_rest, listen, set_up_hearing
from myodrive_edge.control.power import POWER_DTYPE, set_up_power, speed_for_effort
from myodrive_edge.control.registry import SCHEME_FIELDS, SCHEMES, wanted_speeds
from myodrive_edge.control.release_guard import GUARD_DTYPE, choose_gesture, direction_heard
from myodrive_edge.control.restart_guard import RESTART_DTYPE, may_drive
from myodrive_edge.control.taps import (
    TAPS_DTYPE,
    chosen_direction,
    follow_taps,
    forget_taps,
    hold_at_once,
    overhear_taps,
    set_up_taps,
    taps_disarm,
)
from myodrive_edge.control.time_limits import TIME_LIMITS_DTYPE, has_overrun, watch_time
from myodrive_edge.jit.compiler import Record, kernel
from myodrive_edge.model.types import Model
from myodrive_edge.records import record
from myodrive_edge.safety.faults import Fault
from myodrive_edge.safety.gate import LIMITS_DTYPE, pass_gate
from myodrive_edge.safety.state_machine import is_engaged
from myodrive_edge.safety.states import State

TAKING_OVER_S = 0.5
"""A gesture that begins this soon after a movement takes over from it. Chosen on the route."""
TENSE_STRENGTH = 0.5
"""An arm this tense has not let go, although its gesture is not clear yet. Chosen likewise."""

STEERING_DTYPE = record(
    scheme="i8",
    steers_while_moving="?",
    has_one_speed="?",
    reverse_share="f8",
    turn_share="f8",
    hearing=HEARING_DTYPE,
    guard=GUARD_DTYPE,
    restart=RESTART_DTYPE,
    taps=TAPS_DTYPE,
    disarming=DISARMING_DTYPE,
    time_limits=TIME_LIMITS_DTYPE,
    power=POWER_DTYPE,
    easing=EASING_DTYPE,
    gesture="i8",  # the latest that drove
    asking="?",  # for a direction, in this tick
    changing="?",  # the arm is tense, and may be on its way to forward or to a turn
    cue="i8",  # how many taps the wearer's choice of direction has, or 0
    # The wheels as the scheme sees them: ramped as the gate would, and not yet trimmed.
    limits=LIMITS_DTYPE,
    standing="?",  # the real ones
    left="f8",
    right="f8",
    **SCHEME_FIELDS,
)


@dataclasses.dataclass(frozen=True)
class Controls:
    """What each gesture does, by name, once a left arm's mirror is applied."""

    directions: Mapping[str, str] = dataclasses.field(default_factory=dict)
    taps: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)
    disarm: str | None = None
    disarm_taps: int | None = None
    has_one_speed: bool = False
    """Whether the output only switches directions on and off."""


def set_up_steering(
    steering: np.ndarray, model: Model, drive: DriveConfig, controls: Controls, idle_s: float
) -> None:
    steering["scheme"] = list(SCHEMES).index(drive.scheme)
    steering["steers_while_moving"] = drive.STEERS_WHILE_MOVING
    for name in ("reverse_share", "turn_share", *(vars(drive).keys() & SCHEME_FIELDS.keys())):
        steering[name] = getattr(drive, name)
    steering["has_one_speed"] = controls.has_one_speed
    steering["limits"] = drive.limits
    steering["time_limits"]["idle_s"] = idle_s
    steering["time_limits"]["max_move_s"] = drive.max_move_s
    set_up_hearing(steering["hearing"], model)
    set_up_power(steering["power"], drive)

    label_of = model.labels.index
    steering["disarming"]["label"] = -1 if controls.disarm is None else label_of(controls.disarm)
    for gesture, word in controls.directions.items():
        steering["guard"]["directions"][0, label_of(gesture)] = Direction[word.upper()]
    tap_directions = {
        label_of(gesture): [
            Direction[word.upper()] for word in (controls.directions.get(gesture, "none"), *words)
        ]
        for gesture, words in controls.taps.items()
    }
    set_up_taps(steering["taps"], drive, tap_directions, controls.disarm_taps)


@kernel
def steer(
    steering: Record,
    recognition: Record,
    state: int,
    held_back: bool,
    standing: bool,
    elapsed_s: float,
) -> tuple[float, float, int]:
    """The wheel speeds that the wearer asks for, before the gate, and any faults.

    While `held_back`, it follows the wearer and can disarm, but asks for no speed. Afterwards it
    asks for none until the wearer makes a new gesture.
    """
    hearing, taps, time_limits = steering.hearing, steering.taps, steering.time_limits
    listen(hearing, recognition)
    direction = _asked_direction(steering)
    disarm_asked = hear_disarm(steering.disarming, hearing) or taps_disarm(taps)
    asking = steering.gesture if direction else 0
    allowed = may_drive(steering.restart, hearing, asking, held_back, standing, elapsed_s)

    faults = 0
    if state != State.ARMED:
        allowed = False
        overhear_taps(taps)
        steering.disarming.heard_s = time_limits.moving_s = 0.0
    elif disarm_asked:
        faults |= Fault.DISARM_GESTURE.value
    if not allowed or has_overrun(time_limits):
        direction, steering.changing = Direction.NONE.value, False
    if is_engaged(state):
        heard = 0 if taps.has_taps[hearing.gesture] else direction_heard(steering.guard, hearing)
        faults |= watch_time(time_limits, hearing, direction, heard, standing, elapsed_s)
    else:
        time_limits.still_s = 0.0
    steering.cue = taps.count if chosen_direction(taps) else 0

    steering.standing, steering.asking = standing, direction != Direction.NONE
    left, right = _speeds(steering, direction, allowed, elapsed_s)
    pass_gate(steering, steering.limits, state, 0.0, elapsed_s, left, right)
    if steering.has_one_speed and direction == Direction.NONE:
        return 0.0, 0.0, faults  # any speed at all would be the chair's whole speed
    return left, right, faults


@kernel
def has_rested(steering: Record) -> bool:
    return is_at_rest(steering.hearing)


@kernel
def _speeds(
    steering: Record, direction: int, allowed: bool, elapsed_s: float
) -> tuple[float, float]:
    easing = steering.easing
    speed = speed_for_effort(steering.power, steering.hearing, elapsed_s)
    if direction & TURNS and steering.taps.count:
        speed *= ease_in(easing, steering.limits, elapsed_s)
    elif direction or not allowed:
        end_easing(easing)
    elif easing.ending_s:
        kept = ease_out(easing, elapsed_s)
        return kept * steering.left, kept * steering.right
    left, right = wanted_speeds(steering.scheme, steering, direction, speed, elapsed_s)
    return left, right


@kernel
def _asked_direction(steering: Record) -> int:
    hearing, guard, taps = steering.hearing, steering.guard, steering.taps
    just_moved = steering.gesture != 0 and steering.time_limits.still_s <= TAKING_OVER_S
    quick = steering.steers_while_moving and just_moved
    gesture = choose_gesture(guard, hearing, quick)
    likely = guard.directions[hearing.raw]
    goes_on = likely & (Direction.FORWARD.value | TURNS) != 0
    steering.changing = goes_on and hearing.strength >= TENSE_STRENGTH
    follow_taps(taps, hearing, likely != 0, steering.time_limits.still_s)

    direction = guard.directions[gesture]
    if taps.has_taps[gesture]:
        if quick and gesture != steering.gesture:
            hold_at_once(taps, gesture)
        held = taps.holding and taps.label == gesture
        direction = chosen_direction(taps) if held else Direction.NONE.value
    elif direction:
        forget_taps(taps)
    if direction:
        steering.gesture = gesture
    elif is_at_rest(hearing):
        steering.gesture = 0
    return direction
