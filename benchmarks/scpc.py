"""`adaptive` beside Müller and Watson's conditional SCPC, on size and on the intervals' length."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from benchmarks.measure import print_table
from harflow.inference.method import resolve
from harflow.inference.procedure import make_procedure
from harflow.inference.studentized import run_batch
from harflow.models.solve import solve
from harflow.simulation.experiment import cells_of, simulation_of
from harflow.simulation.sampler import Sampler
from harflow.simulation.schedule import SHIPPED, read_design

REPLICATIONS = 1000
CELLS = cells_of(simulation_of(read_design(SHIPPED / "stress.yaml")))


def scpc_margins(y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Half the length of the last coefficient's interval, at the package's defaults."""
    import pandas as pd
    from scpc import core
    from statsmodels.regression.linear_model import OLS

    places = pd.DataFrame({"t": np.arange(y.shape[1], dtype=float)})
    # Its set-up depends on the dates alone, and takes most of its time.
    set_up, known = core.set_oms_wfin, []

    def once(*arguments, **options):
        known.extend([] if known else [set_up(*arguments, **options)])
        return replace(known[0])

    core.set_oms_wfin, margins = once, []
    for outcome, regressors in zip(y, np.broadcast_to(x, (*y.shape, 2)), strict=True):
        frame = pd.DataFrame({"x": regressors[:, 1], "const": regressors[:, 0]})
        fit = OLS(pd.Series(outcome), frame).fit()
        low, high = core.scpc(fit, places, coords_euclidean=["t"], ncoef=1).scpcstats[0, 4:]
        margins.append((high - low) / 2)
    core.set_oms_wfin = set_up
    return np.array(margins)


def _row(place: int) -> list[str]:
    cell = CELLS[place]
    sampler = Sampler(cell.process, 0)
    design = sampler.draw(np.random.default_rng(0), REPLICATIONS)
    procedure = make_procedure(resolve("adaptive"), design, sampler.layout)
    [(found, critical)] = run_batch([procedure], solve(design), sampler.contrast)
    margins = (critical * found.std_error)[:, 0], scpc_margins(design.y, design.x)
    sizes = (f"{100 * np.mean(np.abs(found.values[:, 0]) > one):.1f}" for one in margins)
    return [cell.keys["case"], *sizes, f"{np.median(margins[0]) / np.median(margins[1]):.2f}"]


def main() -> None:
    with ProcessPoolExecutor() as pool:
        header = ["design", "`adaptive`", "SCPC", "median length, ours over SCPC's"]
        print_table(header, pool.map(_row, range(len(CELLS))))
