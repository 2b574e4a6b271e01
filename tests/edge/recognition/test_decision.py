"""The decision's rules on made-up residuals, and then on the synthetic wearer."""

from types import SimpleNamespace

import numpy as np
import pytest

from myodrive.simulation.wearer import Wearer
from myodrive_edge.model.types import Limits
from myodrive_edge.recognition.decision import limits_table, rank_labels, update_decision
from myodrive_edge.recognition.recogniser import Recogniser, blank_state
from myodrive_edge.recognition.state import Rejection
from tests.support.recognition import labels_of, states

REST, FIST, SPREAD, FIST_RETURN = range(4)


def limits(residual):
    """For each label: a reach of 1, a usual margin of 0.5, and effort from level 4 to 6."""
    columns = [np.full(3, value, np.float32) for value in (1.0, 0.5, 4.0, 6.0, *residual)]
    model = SimpleNamespace(limits=Limits(*columns), signatures=np.full((3, 72), 5.0))
    return limits_table(model).ravel()


class Bench:
    """With no limit on the residual, it decides as for a model of format 1."""

    def __init__(self, *residual, window_samples=200):
        self.limits = limits(residual)
        self.state = blank_state()[0]
        self.state["label_count"], self.state["ready"] = 3, True
        self.state["window_samples"] = window_samples

    def show(self, winner, duration_ms, *, lead=0.5, distance=0.5, level=5.0, second=None):
        """Let one class win for a while; give the label after each 10 ms."""
        labels = []
        for _ in range(duration_ms // 10):
            self.state["residuals"][:5] = 1 - lead * (np.arange(5) == winner)
            if second is not None:
                self.state["residuals"][second] = 1.08 - lead
            self.state["distance"], self.state["level"] = distance, level
            self.state["window_level"] = level
            self.state["samples_seen"] += 2
            update_decision(self.state, self.limits)
            labels.append(int(self.state["label"]))
        return labels


def test_with_a_limit_on_the_residual_only_a_good_fit_starts():
    assert Bench(0.51).show(FIST, 50) == [REST] * 4 + [FIST]
    poor = Bench(0.49)
    assert not any(poor.show(FIST, 3000))
    assert poor.state["rejection"] == Rejection.UNFAMILIAR


def test_a_gesture_that_has_started_goes_on_through_a_somewhat_worse_fit():
    bench = Bench(0.51)
    bench.show(FIST, 100)
    assert set(bench.show(FIST, 500, lead=0.40)) == {FIST}
    assert bench.show(FIST, 30, lead=0.38) == [FIST, REST, REST]


@pytest.mark.parametrize(
    ("limit", "window_samples", "window", "starts"),
    [
        (0.55, 200, {"level": 4.0}, False),
        (0.59, 200, {"level": 4.0}, True),
        (0.48, 200, {"level": 5.4}, True),
        (0.45, 200, {"level": 9.0}, False),
        (0.37, 16, {"level": 4.0}, True),
        (0.35, 16, {}, False),
        (0.78, 200, {"lead": 0.25}, False),
        (0.81, 200, {"lead": 0.25}, True),
    ],
)
def test_a_faint_or_unclear_gesture_must_fit_better_and_an_onset_may_fit_worse(
    limit, window_samples, window, starts
):
    assert (FIST in Bench(limit, window_samples=window_samples).show(FIST, 500, **window)) == starts


def test_a_gesture_that_may_be_a_release_must_be_clearer_than_one_out_of_rest():
    assert Bench(1.0).show(SPREAD, 200, lead=0.17)[-1] == SPREAD
    bench = Bench(1.0)
    bench.show(FIST, 1000)
    assert SPREAD not in bench.show(SPREAD, 1300, lead=0.17)


def test_ranking_matches_numpy():
    state = Bench().state
    for residuals in np.random.default_rng(0).random((200, 5), np.float32):
        state["residuals"][:5] = residuals
        by_label = np.array([residuals[[0, 3, 4]].min(), residuals[1], residuals[2]])
        margin = np.diff(np.sort(by_label))[0]
        assert rank_labels(state) == (residuals.argmin(), by_label.argmin(), pytest.approx(margin))


def test_a_clear_gesture_starts_after_60_ms_and_a_less_clear_one_later():
    assert Bench().show(FIST, 70) == [REST] * 5 + [FIST] * 2
    assert Bench().show(FIST, 130, lead=0.25) == [REST] * 10 + [FIST] * 3


@pytest.mark.parametrize(
    ("window", "reason"),
    [({"lead": 0.19}, Rejection.AMBIGUOUS), ({"distance": 1.01}, Rejection.UNFAMILIAR)],
)
def test_a_tie_or_a_strange_window_never_starts_a_gesture(window, reason):
    bench = Bench()
    assert not any(bench.show(FIST, 3000, **window))
    assert (bench.state["raw"], bench.state["rejection"]) == (FIST, reason)
    assert not bench.state["clean_rest"]


@pytest.mark.parametrize("window", [{"lead": 0.21}, {"distance": 0.99}])
def test_just_inside_those_limits_it_starts(window):
    assert Bench().show(FIST, 300, **window)[-1] == FIST


@pytest.mark.parametrize(
    ("winner", "window"),
    [
        (REST, {"lead": 0.01}),
        (FIST, {"lead": 0.09}),
        (FIST_RETURN, {}),
        (SPREAD, {}),
        (FIST, {"distance": 1.3}),
    ],
)
def test_a_gesture_ends_within_20_ms_and_within_10_if_rest_leads(winner, window):
    bench = Bench()
    bench.show(FIST, 1000)
    first = REST if winner in (REST, FIST_RETURN) else FIST
    assert bench.show(winner, 30, **window) == [first, REST, REST]


def test_a_tie_with_another_gesture_does_not_end_one():
    bench = Bench()
    bench.show(FIST, 1000)
    assert set(bench.show(SPREAD, 500, second=FIST)) == {FIST}


def test_a_return_class_reads_as_rest_but_not_as_clean_rest():
    bench = Bench()
    bench.show(FIST_RETURN, 50)
    assert (bench.state["raw"], bench.state["clean_rest"]) == (REST, False)
    bench.show(REST, 10)
    assert bench.state["clean_rest"]


def test_a_release_burst_is_ignored_however_loud_but_a_lasting_change_is_followed():
    bench = Bench()
    bench.show(FIST, 1000)
    assert SPREAD not in bench.show(SPREAD, 350, level=8.0)
    assert bench.state["rejection"] == Rejection.LETTING_GO
    assert bench.show(SPREAD, 100)[-1] == SPREAD


@pytest.mark.parametrize(("level", "expected"), [(6.0, FIST), (5.0, REST)])
def test_a_slow_onset_that_read_as_another_gesture_does_not_hide_the_real_one(level, expected):
    bench = Bench()
    bench.show(SPREAD, 200)
    assert bench.show(FIST, 100, level=level)[-1] == expected


@pytest.mark.parametrize(("level", "effort"), [(3.0, 0.0), (5.0, 0.5), (9.0, 1.0)])
def test_effort_is_scaled_to_the_gestures_range_and_smooth(level, effort):
    bench = Bench()
    bench.show(FIST, 100, level=level)
    assert bench.state["effort"] <= 0.25 * effort
    bench.show(FIST, 2000, level=level)
    assert bench.state["effort"] == pytest.approx(effort, abs=0.01)


@pytest.mark.parametrize("every", [1, 2, 4, 10])
def test_start_and_stop_come_at_the_same_time_at_every_rate(synthetic_model, every):
    wearer = Wearer(0, session=1)
    samples = np.vstack([wearer.held_take(name, 1) for name in ("rest", "fist", "rest")])
    seen = states(Recogniser(synthetic_model), samples, every)
    times_ms = seen["samples_seen"][seen["label"] != 0] * 5
    assert 1050 <= times_ms[0] <= 1200
    assert 2000 <= times_ms[-1] <= 2110


def test_a_signal_unlike_any_gesture_is_rejected_and_novel(synthetic_model):
    hum = np.rint(100 * np.sin(np.arange(600) * 2 * np.pi * 0.05))[:, None].repeat(8, axis=1)
    assert set(labels_of(synthetic_model, hum.astype(np.int8))) == {"rest"}
    assert states(Recogniser(synthetic_model), hum.astype(np.int8))["novelty"][-1] > 1


@pytest.mark.parametrize(
    ("peak", "later", "starts"), [(4.8, 4.2, True), (5.0, 4.2, False), (6.0, 4.4, True)]
)
def test_what_follows_a_gesture_does_not_start_if_it_is_faint_and_dying_away(peak, later, starts):
    bench = Bench(1.0)
    bench.show(FIST, 1000, level=6.0)
    assert SPREAD not in bench.show(SPREAD, 200, level=peak)
    assert (SPREAD in bench.show(SPREAD, 1000, level=later)) == starts
    assert bench.show(SPREAD, 200, level=later)[-1] == SPREAD
