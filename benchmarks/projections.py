"""Local projections and forecasts out of sample, beside a statsmodels loop and tsecon."""

from functools import partial

import numpy as np
import pandas as pd

import harflow
from benchmarks.measure import measure, print_table

OUTCOMES, HORIZONS, PERIODS, LAGS = ("y0", "y1", "y2"), 48, 700, 40
CONTROLS = [f"c{i}" for i in range(LAGS)]
PREDICTORS, FIRST_FIT, FORECASTS = ["x0", "x1", "x2"], 240, 1_000


def macro(periods: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    values = random.normal(size=(periods, 1 + LAGS + len(OUTCOMES)))
    data = pd.DataFrame(values, columns=["shock", *CONTROLS, *OUTCOMES])
    for name in OUTCOMES:
        data[name] += np.convolve(data["shock"], 0.9 ** np.arange(60))[:periods]
    return data.set_index(pd.period_range("1960-01", periods=periods, freq="M", name="month"))


def our_paths(data: pd.DataFrame, hac: bool = True, shocks: str | None = "shock") -> np.ndarray:
    formula = f"lead(each({', '.join(OUTCOMES)}), h) ~ shock + {' + '.join(CONTROLS)}"
    paths = harflow.project(formula, data, range(HORIZONS), shocks=shocks)
    table = (paths.infer("newey-west", lags="h + 1") if hac else paths.infer("hc")).table
    own = table if shocks else table.xs("shock", level="term")
    return own[["estimate", "std_error"]].to_numpy()


def looped_paths(data: pd.DataFrame, hac: bool = True) -> np.ndarray:
    import statsmodels.api as sm

    x, found = sm.add_constant(data[["shock", *CONTROLS]].to_numpy()), []
    for y in data[list(OUTCOMES)].to_numpy().T:
        for h in range(HORIZONS):
            errors = {"cov_type": "HAC", "cov_kwds": {"maxlags": h + 1}}
            fit = sm.OLS(y[h:], x[: len(y) - h]).fit(**errors if hac else {"cov_type": "HC1"})
            found.append([fit.params[1], fit.bse[1]])
    return np.array(found)


def our_own_lags(data: pd.DataFrame) -> np.ndarray:
    """tsecon's controls are the outcome's own lags, so each outcome has its own regressors."""
    tables = (
        harflow.project(
            f"lead({y}, h) ~ shock + lag({y}, 1:{LAGS})", data, HORIZONS - 1, shocks="shock"
        )
        .infer("newey-west", lags=f"h + {LAGS}", small_sample=True)
        .table
        for y in OUTCOMES
    )
    return np.vstack([table[["estimate", "std_error"]].to_numpy() for table in tables])


def tsecon_paths(data: pd.DataFrame, band: str | None = None) -> np.ndarray:
    import tsecon

    options = {"horizons": HORIZONS - 1, "n_lag_controls": LAGS, "se": "hac", "band": band}
    fits = (tsecon.lp(data[y].to_numpy(), data["shock"].to_numpy(), **options) for y in OUTCOMES)
    return np.vstack([np.column_stack([fit["irf"], fit["se"]]) for fit in fits])


def returns(periods: int) -> pd.DataFrame:
    random = np.random.default_rng(2)
    data = pd.DataFrame(random.normal(size=(periods, 3)).cumsum(axis=0), columns=PREDICTORS)
    data["y"] = 0.02 * data["x0"].shift(fill_value=0) + random.normal(size=periods)
    return data.set_index(pd.period_range("1900-01", periods=periods, freq="M", name="month"))


def our_forecasts(data: pd.DataFrame) -> np.ndarray:
    trial = harflow.forecast("y", PREDICTORS, data).out_of_sample(after=FIRST_FIT)
    return trial.forecasts["forecast"].to_numpy()


def looped_forecasts(data: pd.DataFrame) -> np.ndarray:
    import statsmodels.api as sm

    x, y = sm.add_constant(data[PREDICTORS].to_numpy()), data["y"].to_numpy()[1:]
    return np.array([sm.OLS(y[:t], x[:t]).fit().params @ x[t] for t in range(FIRST_FIT, len(y))])


def main() -> None:
    paths, pairs = f"{HORIZONS} horizons of 3 outcomes", FIRST_FIT + FORECASTS + 1
    loop, white = "statsmodels loop", {"hac": False}
    jobs = {
        f"{paths}, h + 1 Newey-West lags": (our_paths, looped_paths, loop),
        "The same with White's errors": (
            partial(our_paths, **white),
            partial(looped_paths, **white),
            loop,
        ),
        "The first, with a band for each of the 42 terms": (
            partial(our_paths, shocks=None),
            looped_paths,
            loop,
        ),
        "Each outcome on its own 40 lags": (our_own_lags, tsecon_paths, "tsecon"),
        "The same, where tsecon finds a joint band too": (
            our_own_lags,
            partial(tsecon_paths, band="sup-t"),
            "tsecon",
        ),
    }
    sized = {name: (*job, macro, PERIODS) for name, job in jobs.items()}
    sized[f"{FORECASTS:,} expanding-window forecasts"] = (
        our_forecasts,
        looped_forecasts,
        loop,
        returns,
        pairs,
    )
    rows = []
    for name, (own, other, peer, make, size) in sized.items():
        ours, theirs = measure((own, make, size), (other, make, size))
        np.testing.assert_allclose(ours.answer, theirs.answer, rtol=1e-7, atol=1e-12)
        times = f"{ours.seconds:.4f}", f"{peer}: {theirs.seconds:.3f}"
        rows.append([name, *times, f"{theirs.seconds / ours.seconds:.1f}"])
    print_table(["job", "harflow (s)", "peer (s)", "ratio"], rows)
