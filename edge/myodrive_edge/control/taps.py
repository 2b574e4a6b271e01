"""Gives one gesture several meanings: what holding it does depends on the taps just before.

A press is one contraction of a gesture that has taps. It moves nothing until it has outlasted a
tap. A slow wearer's tap is over before it looks like the gesture, so a brief rise in the muscles'
level is a press too, unless it is some other gesture.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from myodrive_edge.control.base import MAX_TAPS, Direction, DriveConfig
from myodrive_edge.jit.compiler import Record, kernel
from myodrive_edge.model.types import MAX_GESTURES
from myodrive_edge.records import record

# All were chosen on taps spliced from the public recordings.
SHORTEST_TAP_S = 0.05
LAG_S = 0.1
"""Recognition sees a gesture end, or the next begin, up to this much later than it does.
A press whose level is already fading gets twice as long before it counts as a hold."""
PARTING_S = 0.12
"""This long without the gesture ends a tap."""
TAP_RELEASE_S, HOLD_RELEASE_S = 0.3, 0.55
LIKELY = 0.3
"""This soon after a tap or a hold, unclear signal is its release, unless it has this confidence."""
ECHO_S = 0.35
"""A weaker press this soon after a tap is its release too, unless it becomes the label."""
RELEASE_S = 0.4
"""A movement is over after this long, or `PARTING_S` of clean rest. Until then a dropout must not
change its direction, and its release burst is no tap."""
HIDING_S = 0.2
"""A doubt this long could hide a tap. Shorter ones are common as a gesture begins."""
LOUD_SHARE = 0.5
RISE_LEVEL = 1.0
"""An unclear press reaches this share of the way from rest to the gesture, and stands this far
above the quiet before it, both in log power."""

TAPS_DTYPE = record(
    directions=("i8", (MAX_GESTURES + 1, MAX_TAPS + 2)),  # by label and count; the last is NONE
    has_taps=("u1", MAX_GESTURES + 1),
    tap_s="f8",
    gap_s="f8",
    disarm_count="i8",  # 0 for none
    label="i8",  # the gesture whose taps are being counted
    count="i8",
    left_off_label="i8",  # a gesture whose taps another one interrupted
    left_off_s="f8",  # how much longer they would have counted
    run="i8",  # taps towards disarming, which outlive one missed tap
    spoiled="?",  # the count cannot be trusted, so it chooses nothing
    refusing="?",  # and a hold was refused for that, so the wearer must be told to relax
    after_hold="?",  # the count stands until the movement is over, in case this is a dropout
    releasing="?",
    pressed="?",
    may_be_tap="?",
    unlike_rest="?",
    was_clear="?",
    was_label="?",
    holding="?",
    present_s="f8",
    alike_s="f8",  # since this press first looked like the gesture
    absent_s="f8",
    unreadable_s="f8",
    quiet_level="f8",
    peak_level="f8",
    echo_level="f8",
)


def set_up_taps(
    taps: np.ndarray,
    drive: DriveConfig,
    directions: Mapping[int, Sequence[Direction]],
    disarm_count: int | None,
) -> None:
    """`directions` gives each label that has taps its direction after 0, 1, 2... of them."""
    taps["tap_s"], taps["gap_s"] = drive.tap_ms / 1000, drive.tap_gap_ms / 1000
    taps["disarm_count"] = disarm_count or 0
    for label, ways in directions.items():
        taps["label"], taps["has_taps"][0, label] = label, True
        taps["directions"][0, label, : len(ways)] = ways


@kernel
def follow_taps(taps: Record, hearing: Record, drives_otherwise: bool, still_s: float) -> None:
    """`drives_otherwise` is whether `raw` has a direction, and `still_s` is since any was taken."""
    raw, elapsed_s = hearing.raw, hearing.elapsed_s
    pending = taps.pressed or taps.count > 0
    if taps.has_taps[raw] and raw != taps.label and (hearing.label == raw or not pending):
        _change_gesture(taps, raw)
    taps.left_off_s = max(taps.left_off_s - elapsed_s, 0.0)
    if taps.label == 0:
        return
    rested = still_s >= RELEASE_S or hearing.clean_s >= PARTING_S
    taps.releasing = still_s == 0.0 or (taps.releasing and not rested)
    taps.quiet_level = min(taps.quiet_level, hearing.level)
    if hearing.label not in (0, taps.label) and not taps.was_label:
        # After a clear press, this may be its release or the real gesture, so the count is unsure.
        taps.spoiled |= taps.may_be_tap and taps.was_clear
        taps.may_be_tap = False

    clear = hearing.gesture == taps.label
    if clear or _may_be_pressing(taps, hearing, drives_otherwise, still_s):
        _press(taps, hearing, clear)
    else:
        taps.absent_s += elapsed_s
        _let_go(taps, hearing)
    if taps.pressed and (taps.alike_s > 0 or raw == taps.label):
        taps.alike_s += elapsed_s


@kernel
def _change_gesture(taps: Record, label: int) -> None:
    """A tap's release may read as another gesture that has taps. The first one's count is then
    lost, so its hold must do nothing."""
    resumed = label == taps.left_off_label and taps.left_off_s > 0.0
    tapping = taps.count > 0 or (taps.was_clear and taps.may_be_tap) or taps.spoiled
    if tapping and not (taps.holding or taps.after_hold):
        taps.left_off_label, taps.left_off_s = taps.label, taps.gap_s + LAG_S
    forget_taps(taps)
    taps.label, taps.spoiled = label, resumed
    taps.absent_s = 0.0 if resumed else taps.absent_s


@kernel
def _may_be_pressing(taps: Record, hearing: Record, drives_otherwise: bool, still_s: float) -> bool:
    """Whether unclear signal belongs to a press. After the label, only a close likeness does."""
    resembles = hearing.raw == taps.label and hearing.strength >= LOUD_SHARE
    if taps.was_label:
        return resembles and hearing.confidence >= LIKELY
    if not taps.pressed and (taps.absent_s < TAP_RELEASE_S or still_s < HOLD_RELEASE_S):
        taps.quiet_level = hearing.level
        return resembles and hearing.confidence >= LIKELY
    if resembles and (taps.pressed or hearing.confidence >= LIKELY / 3):
        return True
    has_peaked = taps.was_clear or (taps.alike_s > 0 and hearing.raw == 0)
    if drives_otherwise or hearing.clean_rest or has_peaked:
        return False
    rest, usual = hearing.usual_levels[0], hearing.usual_levels[taps.label]
    least = taps.peak_level - RISE_LEVEL if taps.pressed else taps.quiet_level + RISE_LEVEL
    return hearing.level >= max(least, rest + LOUD_SHARE * (usual - rest))


@kernel
def _press(taps: Record, hearing: Record, clear: bool) -> None:
    if not taps.pressed:
        taps.pressed, taps.may_be_tap = True, not (taps.releasing or taps.after_hold)
        soon = taps.count > 0 and taps.absent_s < ECHO_S
        taps.echo_level = taps.peak_level - RISE_LEVEL / 2 if soon else -math.inf
        taps.present_s, taps.peak_level, taps.unlike_rest = 0.0, hearing.level, False
    taps.present_s += hearing.elapsed_s
    taps.absent_s = 0.0
    taps.peak_level = max(taps.peak_level, hearing.level)
    taps.was_clear |= clear
    taps.was_label |= hearing.label == taps.label
    taps.unlike_rest |= hearing.raw != 0
    fading = hearing.level < taps.peak_level - RISE_LEVEL and hearing.strength < 1.0
    taps.holding |= clear and taps.alike_s >= taps.tap_s + LAG_S * (2 if fading else 1)


@kernel
def _let_go(taps: Record, hearing: Record) -> None:
    if taps.absent_s < PARTING_S:
        return
    if taps.pressed:
        _end_press(taps)
        taps.quiet_level = hearing.level
    elif taps.after_hold:
        let_go = taps.absent_s >= RELEASE_S or hearing.clean_s >= PARTING_S
        if let_go and not taps.releasing:
            taps.count, taps.after_hold = 0, False
            taps.quiet_level = hearing.level
    elif taps.absent_s > 2 * taps.gap_s:
        forget_taps(taps)
    elif taps.absent_s > taps.gap_s + LAG_S:
        taps.count, taps.spoiled = 0, False


@kernel
def _end_press(taps: Record) -> None:
    if taps.holding:
        taps.run, taps.after_hold = 0, True
    elif taps.present_s > taps.tap_s + 2 * LAG_S:
        taps.spoiled |= taps.may_be_tap  # neither a tap nor a hold
    elif _was_tap(taps):
        taps.count += taps.may_be_tap
        taps.run += taps.may_be_tap or taps.was_label
    taps.pressed = taps.was_clear = taps.was_label = taps.holding = False
    taps.alike_s = 0.0


@kernel
def _was_tap(taps: Record) -> bool:
    is_echo = taps.peak_level < taps.echo_level and not taps.was_label
    return taps.unlike_rest and taps.present_s >= SHORTEST_TAP_S and not is_echo


@kernel
def doubt_taps(taps: Record, hearing: Record, health: Record, barred: bool) -> None:
    """Bad signal may hide a tap, fake one, or cut a hold in two. So may whatever has `barred` the
    chair, such as a busy arm or a loose pod. Then nothing is chosen until the gap has passed.
    """
    unreadable = health.doubtful and not hearing.clean_rest and hearing.gesture != taps.label
    change_s = hearing.elapsed_s if unreadable else -hearing.elapsed_s
    taps.unreadable_s = min(max(taps.unreadable_s + change_s, 0.0), HIDING_S)
    if taps.unreadable_s >= HIDING_S or (health.glitched and not taps.holding):
        taps.spoiled = True
        taps.absent_s = taps.absent_s if taps.pressed else 0.0
    taps.spoiled |= barred and taps.pressed and not taps.holding
    taps.refusing = taps.spoiled and (taps.refusing or taps.holding)


@kernel
def is_tapping(taps: Record) -> bool:
    """Whether taps have chosen a direction, and the arm is between presses or early in one."""
    early = not taps.pressed or taps.present_s <= taps.tap_s + 2 * LAG_S
    return taps.count > 0 and chosen_direction(taps) != Direction.NONE and early


@kernel
def overhear_taps(taps: Record) -> None:
    """For a chair that is not armed. If it arms midway through taps, the rest must not count."""
    taps.spoiled |= taps.count > 0
    taps.run = 0


@kernel
def forget_taps(taps: Record) -> None:
    taps.count = taps.run = 0
    taps.after_hold = False
    taps.pressed = taps.was_clear = taps.was_label = taps.holding = taps.spoiled = False
    taps.alike_s = 0.0


@kernel
def hold_at_once(taps: Record, label: int) -> None:
    """A gesture that takes over from another, with no rest between, is a plain hold."""
    forget_taps(taps)
    taps.label, taps.absent_s = label, 0.0
    taps.pressed = taps.was_label = taps.holding = True


@kernel
def chosen_direction(taps: Record) -> int:
    """What a hold does after the taps so far."""
    if taps.spoiled:
        return Direction.NONE.value
    return taps.directions[taps.label, min(taps.count, MAX_TAPS + 1)]


@kernel
def taps_disarm(taps: Record) -> bool:
    return 0 < taps.disarm_count <= taps.run
