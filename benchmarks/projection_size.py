"""How often a local projection's intervals and bands hold the true response."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import harflow
from benchmarks.measure import print_table, rates

HORIZONS, BURN_IN, UNITS = np.arange(13), 100, 20
LEVEL, LAGS = "lead(y, h) ~ shock + placebo", " + lag(y, 1:2) + lag(shock, 1:2)"
METHODS = {
    "`hc`": {"method": "hc"},
    "`newey-west`, h + 1 lags": {"method": "newey-west", "lags": "h + 1"},
    "`hac`": {"method": "hac"},
    "`ewc`": {"method": "ewc"},
    "`cluster`": {"method": "cluster"},
}


class Economy(NamedTuple):
    """y is an AR(1), driven by the shock and by noise of the same size."""

    formula: str
    rho: float
    periods: int = 240
    corrected: bool = False
    panel: bool = False  # whose units share the shock, and half the noise

    @property
    def truth(self) -> np.ndarray:
        responses = self.rho**HORIZONS
        if "[" in self.formula:  # spending is an AR(1) at 0.5 in the shock
            return responses.cumsum() / (0.5**HORIZONS).cumsum()
        return responses.cumsum().cumsum() / (HORIZONS + 1) if "sum" in self.formula else responses


DESIGNS = {
    "ρ = 0.5": Economy(LEVEL + LAGS, 0.5),
    "ρ = 0.95": Economy(LEVEL + LAGS, 0.95),
    "ρ = 0.95, 100 periods": Economy(LEVEL + LAGS, 0.95, 100),
    "The same, with `bias_correction`": Economy(LEVEL + LAGS, 0.95, 100, corrected=True),
    "ρ = 0.95, no lags as controls": Economy(LEVEL, 0.95),
    "Cumulated shock, ρ = 0.5": Economy(
        "sum(lead(y, 0:h)) ~ sum(lead(shock, 0:h)) + placebo" + LAGS, 0.5
    ),
    "Instrumented multiplier, ρ = 0.7": Economy(
        "sum(lead(y, 0:h)) ~ placebo + lag(g)" + LAGS + " + [sum(lead(g, 0:h)) ~ shock]", 0.7
    ),
    "Panel with a common shock, ρ = 0.5": Economy(LEVEL + LAGS, 0.5, 120, panel=True),
}


def sample(random: np.random.Generator, design: Economy) -> pd.DataFrame:
    units, length = UNITS if design.panel else 1, BURN_IN + design.periods
    shock, placebo, common = random.normal(size=(3, 1, length))
    noise = (common + random.normal(size=(units, length))) / np.sqrt(2)
    columns = {"shock": shock, "placebo": placebo, "t": np.arange(length)[None]}
    columns |= {"y": lfilter([1], [1, -design.rho], shock + noise), "i": np.arange(units)[:, None]}
    columns["g"] = lfilter([1], [1, -0.5], shock + 0.3 * common)
    return pd.DataFrame(
        {k: np.broadcast_to(v, noise.shape)[:, BURN_IN:].ravel() for k, v in columns.items()}
    )


def verdicts(random: np.random.Generator, design: Economy) -> Iterator[tuple[str, float]]:
    term = next(
        t for t in ("sum(lead(g, 0:h))", "sum(lead(shock, 0:h))", "shock") if t in design.formula
    )
    keys = {"unit": "i", "absorb": "i"} if design.panel else {"bias_correction": design.corrected}
    paths = harflow.project(
        design.formula, sample(random, design), HORIZONS, shocks=term, time="t", **keys
    )
    for name, method in list(METHODS.items())[: 4 + design.panel]:
        result, truth = paths.infer(method), design.truth
        table = result.table
        holds = (table["conf_low"] <= truth) & (truth <= table["conf_high"])
        yield from (((name, h), one) for h, one in enumerate(holds))
        yield (name, "band"), ((table["band_low"] <= truth) & (truth <= table["band_high"])).all()
        yield (name, "all"), holds.all()
        yield (name, "test"), result.test("placebo").p_value <= 0.05


def main() -> None:
    found = rates(verdicts, DESIGNS)

    def table(title: str, cell: Callable[[pd.Series], str]) -> None:
        rows = (
            [design, *(cell(own[name]) if name in own else "" for name in METHODS)]
            for design, own in found.items()
        )
        print_table([title, *METHODS], rows)

    table(
        "pointwise: mean (worst horizon)",
        lambda r: f"{r[HORIZONS].mean():.1f} ({r[HORIZONS].min():.1f})",
    )
    table("joint band (all the intervals at once)", lambda r: f"{r['band']:.1f} ({r['all']:.1f})")
    table("joint test", lambda r: f"{r['test']:.1f}")
