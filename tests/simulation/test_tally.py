import numpy as np
import pytest

from harflow.simulation import tally

ALTERNATIVES = tally.distances(4, 2)


def measured(error, std_error, critical):
    counts = tally.histograms(error[None], (std_error * critical)[None], ALTERNATIVES)
    rows = tally.measures(counts, tally.sums(error, std_error, critical), ALTERNATIVES, 0.05)
    return {(name, distance): (value, error) for name, distance, value, error in rows}


def sample(generator, count):
    std_error = np.sqrt(generator.chisquare(5, count) / 8)
    return (
        generator.normal(0.1, 1, count),
        std_error,
        2 + 0.2 * generator.random(count) + std_error / 9,
    )


def test_histograms_give_what_the_replications_themselves_would():
    error, std_error, critical = sample(np.random.default_rng(0), 20_000)
    found = {key: pair[0] for key, pair in measured(error, std_error, critical).items()}

    def ratio(distance):
        return np.abs(error + distance) / (std_error * critical)

    adjusted = np.quantile(ratio(0), 0.95)
    average = np.mean([ratio(d) > adjusted for d in np.linspace(0.005, 3.995, 400)])
    assert found["size", 0] == pytest.approx((ratio(0) > 1).mean(), abs=1e-12)
    assert found["power", 2] == pytest.approx((ratio(2) > 1).mean(), abs=1e-12)
    assert found["adjusted_power", 2] == pytest.approx((ratio(2) > adjusted).mean(), abs=0.002)
    assert found["adjusted_average_power", 4] == pytest.approx(average, abs=0.002)
    assert found["bias", 0] == pytest.approx(error.mean())
    assert found["rmse", 0] == pytest.approx(np.sqrt((error**2).mean()))
    assert found["interval_length", 0] == pytest.approx(2 * (std_error * critical).mean())
    assert found["critical_value_variance", 0] == pytest.approx(critical.var())
    correlation = np.corrcoef(critical, std_error)[0, 1]
    assert found["critical_value_correlation", 0] == pytest.approx(correlation)


def test_simulation_errors_match_the_spread_over_independent_runs():
    generator = np.random.default_rng(1)
    runs = [measured(*sample(generator, 1000)) for _ in range(200)]
    for key in runs[0].keys() - {("no_result", 0)}:
        values, errors = np.array([run[key] for run in runs]).T
        # Averaging over alternatives removes noise for which the formula takes no credit.
        most = 2.5 if "average" in key[0] else 1.3
        assert 0.8 < errors.mean() / values.std() < most, key


def test_a_replication_with_no_result_is_counted_and_does_not_reject():
    found = measured(np.array([9.0, 9, 9, 0]), np.array([1, np.nan, np.nan, 1]), np.full(4, 2.0))
    assert (found["size", 0][0], found["no_result", 0][0], found["bias", 0][0]) == (0.25, 0.5, 4.5)
