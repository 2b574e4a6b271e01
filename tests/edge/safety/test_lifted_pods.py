"""Pods that leave the skin, and what the whole chair then does. The wearer is synthetic."""

import dataclasses

import numpy as np
import pytest

from benchmarks.chair_trials import armed_runner
from myodrive.simulation.wearer import Wearer
from myodrive_edge.config.schema import config_from_text
from myodrive_edge.safety.faults import Fault
from myodrive_edge.safety.states import State
from myodrive_models.training.trainer import train
from tests.support.synthetic import model_of

NO_STANDBY = config_from_text("standby: {enabled: false}")


def unshared(samples):
    """Each pod keeps its strength, but its sign is left to chance for 50 ms at a time."""
    signs = np.random.default_rng(0).choice(np.int8([-1, 1]), (len(samples) // 10 + 1, 8))
    return samples * np.repeat(signs, 10, axis=0)[: len(samples)]


def outcomes_of(model, *pieces):
    rest = Wearer(0, session=3).perform("rest", 1)
    return armed_runner(model, NO_STANDBY).feed(np.concatenate([rest, *pieces]))


def rolls_on_its_loudest_pods_alone(model, gesture):
    held = Wearer(0, session=1).held_take(gesture, 2)
    loudest = np.argsort(held.std(axis=0))[-3:]
    for delay, pod in enumerate(loudest, start=1):
        held[:, pod] = np.roll(held[:, pod], 17 * delay)
    return outcomes_of(model, held)["left"].any()


def test_noise_with_the_very_pattern_of_a_gesture_does_not_drive():
    model = model_of(0)
    expects_nothing = model.signatures.copy()
    expects_nothing[:, 40:48] = 1e-3
    blind = dataclasses.replace(model, signatures=expects_nothing)
    gestures = ("fist", "spread", "wave_in", "wave_out")
    assert any(rolls_on_its_loudest_pods_alone(blind, name) for name in gestures)
    assert not any(rolls_on_its_loudest_pods_alone(model, name) for name in gestures)


@pytest.mark.parametrize(
    "convert", [unshared, lambda x: x[:, [0, 2, 4, 6] * 2]], ids=["unrelated", "four channels"]
)
def test_a_band_whose_channels_share_little_still_drives(convert):
    model = train({name: [convert(take)] for name, (take,) in Wearer(0).takes().items()}).model
    samples = convert(Wearer(0, session=1).play([("rest", 2), ("fist", 10)]))
    outcomes = armed_runner(model, config_from_text("")).feed(samples)
    assert (outcomes["left"][330:] > 0).all()


def humming(samples, pods, counts=40):
    tone = counts * np.sin(np.pi / 2 * np.arange(len(samples)) + 0.3)
    noise = np.random.default_rng(0).normal(0, 2, (len(samples), len(pods)))
    samples[:, pods] = np.round(tone[:, None] + noise)


@pytest.mark.parametrize("pods", [[5], [4, 5]])
@pytest.mark.parametrize(("value", "count"), [(0, 4), (0, 30), (60, 4), (127, 12)])
def test_a_pod_that_drops_out_and_then_hums_disarms(pods, value, count):
    held = Wearer(0, session=1).perform("fist", 4)
    held[300 : 300 + count, pods] = value
    humming(held[300 + count : 500], pods)
    outcomes = outcomes_of(model_of(0), held)
    assert outcomes["left"][249] > 0
    assert (outcomes["cause"][-1], outcomes["state"][-1]) == (Fault.BAND_LIFTED, State.DISARMED)
    assert not outcomes["left"][300:].any()


@pytest.mark.parametrize(("counts", "cause"), [(40, 0), (110, Fault.BAND_LIFTED)])
def test_hum_alone_on_one_pod_is_a_fault_only_if_it_is_very_loud(counts, cause):
    held = Wearer(0, session=1).perform("fist", 4)
    humming(held[300:500], [5], counts)
    assert outcomes_of(model_of(0), held)["cause"][-1] == cause


def test_uneven_noise_on_every_pod_disarms_within_half_a_second():
    held = Wearer(0, session=1).perform("fist", 2)
    held[300:] = np.random.default_rng(0).normal(0, [20] * 4 + [60] * 4, (100, 8)).clip(-120, 120)
    assert outcomes_of(model_of(0), held)["cause"][-1] == Fault.BAND_LIFTED


@pytest.mark.parametrize("noisy", [True, False])
@pytest.mark.parametrize(("value", "count"), [(0, 22), (60, 5), (12, 7), (127, 20), (0, 0)])
def test_a_pod_that_comes_back_from_a_dropout_as_noise_disarms(value, count, noisy):
    held = Wearer(0, session=1).perform("fist", 4)
    if noisy:
        held[300:, 1] = np.random.default_rng(0).normal(0, 40, 500).clip(-120, 120)
    held[300 : 300 + count, 1] = value
    outcomes = outcomes_of(model_of(0), held[:400])
    assert outcomes["left"][249] > 0
    assert outcomes["cause"][-1] == (Fault.BAND_LIFTED if noisy and count else 0)


@pytest.mark.parametrize("silent", [True, False])
def test_noise_that_follows_silence_on_all_pods_disarms(silent):
    held, random = Wearer(0, session=1).perform("fist", 4), np.random.default_rng(0)
    held[300:, 0:6:2] = random.normal(0, 25, (500, 3)).clip(-120, 120)
    if silent:
        held[300:320] = random.normal(-1, 0.4, (20, 8)).round()
    assert outcomes_of(model_of(0), held[:400])["cause"][-1] == silent * Fault.BAND_LIFTED


@pytest.mark.parametrize("hums", [True, False])
def test_noise_that_follows_a_moment_of_hum_disarms(hums):
    held, random = Wearer(0, session=1).perform("fist", 4), np.random.default_rng(0)
    held[300:, 2:] = random.normal(0, 23, (500, 6))
    if hums:
        humming(held[300:305], [2, 3, 4, 5], 60)
    assert outcomes_of(model_of(0), held[:370])["cause"][-1] == hums * Fault.BAND_LIFTED


def test_hum_on_half_the_band_is_found_at_once_even_in_a_firm_gesture():
    held = Wearer(0, session=1).perform("fist", 4)
    humming(held[300:], [0, 1, 2, 3], 60)
    assert outcomes_of(model_of(0), held[:312])["cause"][-1] == Fault.BAND_LIFTED


def test_noise_on_one_pod_does_not_hide_that_the_band_is_off():
    scales = np.where(np.arange(8) == 5, 20, 0.4)
    off = np.random.default_rng(0).normal(-1, scales, (100, 8)).round().astype(np.int8)
    assert outcomes_of(model_of(0), off)["cause"][-1] == Fault.BAND_OFF


def test_hum_is_found_soon_after_a_pod_that_was_stuck_far_from_zero():
    held = Wearer(0, session=1).perform("fist", 4)
    held[300:338, 5] = 120
    humming(held[338:500], [5])
    assert outcomes_of(model_of(0), held[:400])["cause"][-1] == Fault.BAND_LIFTED
