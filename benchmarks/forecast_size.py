"""How often least squares, IVX and the tests out of sample reject when nothing is predictable."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import harflow
from benchmarks.measure import print_table, rates


class Predictors(NamedTuple):
    """Each is an AR(1). The first one's shocks have the correlation `delta` with the outcome."""

    rho: float
    delta: float = -0.95
    periods: int = 250
    horizon: int = 1
    count: int = 1
    broken: bool = False  # whether all shocks are three times as large in the first fifth


SINGLE = {
    "ρ = 0.99, no feedback": Predictors(0.99, 0),
    "ρ = 0.5": Predictors(0.5),
    "ρ = 0.9": Predictors(0.9),
    "ρ = 0.99": Predictors(0.99),
    "ρ = 1": Predictors(1),
    "ρ = 1, δ = -0.5": Predictors(1, -0.5),
    "ρ = 1, 60 periods": Predictors(1, periods=60),
    "ρ = 1, 1,000 periods": Predictors(1, periods=1000),
    "ρ = 0.99, horizon 12": Predictors(0.99, horizon=12),
    "ρ = 0.99, horizon 60, 1,000 periods": Predictors(0.99, periods=1000, horizon=60),
    "ρ = 0.99, a break in variance": Predictors(0.99, broken=True),
}
JOINT = {str(count): Predictors(1, count=count) for count in (1, 2, 3, 5, 8)}


def sample(random: np.random.Generator, design: Predictors) -> pd.DataFrame:
    shocks = random.normal(size=(design.count + 1, design.periods + 1))
    shocks[:, : design.periods // 5] *= 3 if design.broken else 1
    data = pd.DataFrame(lfilter([1], [1, -design.rho], shocks[1:]).T).add_prefix("x")
    y = design.delta * shocks[1] + np.sqrt(1 - design.delta**2) * shocks[0]
    return data.assign(y=y, t=data.index)


def single(random: np.random.Generator, design: Predictors) -> Iterator[tuple[str, float]]:
    made = harflow.forecast("y", "x0", sample(random, design), design.horizon, time="t")
    ivx, trial = made.ivx(), made.out_of_sample(after=design.periods // 4)
    tests = {"OLS, `newey-west`, h lags": made.infer("newey-west", lags="h")}
    tests |= {"OLS, `ewc`": made.infer("ewc"), "IVX": ivx}
    yield from ((name, one.table.loc["x0", "p_value"] <= 0.05) for name, one in tests.items())
    yield "Clark-West", trial.clark_west("ewc").p_value <= 0.05
    yield "Diebold-Mariano", trial.diebold_mariano("ewc").p_value <= 0.05
    yield "warned of feedback", any("Stambaugh" in one for one in made.warnings)
    yield "warned of variance", any("constant variance" in one for one in ivx.warnings)


def joint(random: np.random.Generator, design: Predictors) -> Iterator[tuple[str, float]]:
    data, names = sample(random, design), [f"x{i}" for i in range(design.count)]
    made = harflow.forecast("y", names, data, time="t")
    ivx, alone = made.ivx(), (harflow.forecast("y", one, data, time="t").ivx() for one in names)
    yield "OLS, joint", made.infer("iid").test(names).p_value <= 0.05
    yield "IVX, joint", ivx.test(names).p_value <= 0.05
    yield "IVX, the first beside the others", ivx.table.loc["x0", "p_value"] <= 0.05
    least = min(one.table["p_value"].iloc[0] for one in alone)
    yield "IVX, each alone, by Bonferroni", least * design.count <= 0.05


def main() -> None:
    for title, verdicts, designs in (("design", single, SINGLE), ("predictors", joint, JOINT)):
        found = pd.DataFrame(rates(verdicts, designs)).T.map(lambda rate: f"{rate:.1f}")
        print_table([title, *found], found.itertuples())
