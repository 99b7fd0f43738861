"""A score is worth something only if a wrong simulation loses it."""

from datetime import timedelta

import numpy as np
import pytest

from benchmarks.real_cases import real_cases
from seistwin.earth.noise_models import TabulatedNoise
from seistwin.evaluation.validation.measuring import measured
from seistwin.evaluation.validation.run import read_case
from seistwin.evaluation.validation.scores import scored
from seistwin.evaluation.validation.twinning import noise_of, twinned


@pytest.fixture(
    scope="module", params=[pytest.param("Gräfenberg 1991", marks=pytest.mark.long), "California 2019"]
)
def arguments(request, real):
    return real_cases(real)[request.param]


@pytest.fixture(scope="module")
def case(arguments):
    return read_case(**arguments)


def twins(case, noise_offset_db=0):
    fitted = map(noise_of, case.records)
    noises = [TabulatedNoise(each.periods_s, tuple(np.add(each.db, noise_offset_db))) for each in fitted]
    return twinned(case.records, noises, case.events, case.scenario, case.model)


def scores_of(pairs):
    return scored([measured(pair) for pair in pairs])


def with_wrong_event(arguments, event, **changes):
    return scores_of(twins(read_case(**arguments | {"catalog": [event.model_copy(update=changes)]})))


@pytest.fixture(scope="module")
def right(case):
    return scores_of(twins(case))


def test_the_right_event_scores_well(right):
    assert right.overall_percent >= 70
    assert abs(right.misfits.amplitude_bias_log10) <= 0.3
    assert min(score.percent for score in right.by_name.values()) > 30  # or halving them would show nothing


@pytest.mark.parametrize("error", [-1.5, 1.5])
def test_a_wrong_magnitude_halves_the_amplitude_score(arguments, case, right, error):
    wrong = with_wrong_event(arguments, case.events[0], magnitude=case.events[0].magnitude + error)
    assert wrong.amplitude.percent <= right.amplitude.percent / 2


def test_a_late_origin_halves_the_timing_score(arguments, case, right):
    wrong = with_wrong_event(arguments, case.events[0], time=case.events[0].time + timedelta(seconds=30))
    assert wrong.timing.percent <= right.timing.percent / 2
    assert wrong.misfits.envelope_lag_s == pytest.approx(-30, abs=4)


@pytest.mark.parametrize("offset_db", [-20, 20])
def test_wrong_noise_halves_the_noise_score(case, right, offset_db):
    assert scores_of(twins(case, offset_db)).noise.percent <= right.noise.percent / 2


@pytest.mark.parametrize("as_loud_as", ["record", "noise"])
def test_white_noise_scores_under_40(case, as_loud_as):
    random, pairs = np.random.default_rng(0), []
    for pair in twins(case):
        level = pair.record.samples[: pair.record.noise_count if as_loud_as == "noise" else None].std()
        trace, noise = (random.normal(0, level, each.shape) for each in pair[1:])
        pairs.append(pair._replace(simulated=trace, simulated_noise=noise))
    assert scores_of(pairs).overall_percent < 40


def test_the_simulator_sees_only_the_first_half_of_the_noise(case):
    record = case.records[0]
    before = twinned([record], [noise_of(record)], *case[2:])[0].simulated
    kept, unseen = record.samples.copy(), record.samples[record.noise_count // 2 :]
    unseen[:] = np.nan
    try:
        np.testing.assert_array_equal(twinned([record], [noise_of(record)], *case[2:])[0].simulated, before)
    finally:
        record.samples[:] = kept
