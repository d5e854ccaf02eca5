"""The Monte Carlo runner: chunks of replications, and the table that they add up to."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from harflow.arrays import Array
from harflow.errors import InputError, located
from harflow.inference.plan import Plan
from harflow.inference.planning import make_plan
from harflow.models.estimate import estimate
from harflow.progress import progress
from harflow.simulation import tally
from harflow.simulation.bootstraps import bootstrap_values
from harflow.simulation.design import Cell, Simulation, cells_of, simulation_of
from harflow.simulation.jobs import chunks, read_design
from harflow.simulation.sharing import Batch
from harflow.simulation.world import Supplied, World

if TYPE_CHECKING:
    import pandas as pd

_VALUES_AT_ONCE, _MOST_AT_ONCE = 2**19, 500
_TOO_MANY_FOR_CHANCE = 20  # singular samples in a row
Chunk = Mapping[str, Array]  # `counts N` and `sums N`, for each cell N


def simulate(design: str | os.PathLike[str] | Mapping[str, Any]) -> "pd.DataFrame":
    """Run a design, given as a YAML file or a mapping, in this process.

    The table equals the one that `snakemake simulations` writes: see docs/simulations.md.
    """
    if isinstance(design, Mapping):
        simulation = simulation_of(design)
    else:
        values = read_design(Path(design))
        with located(design):
            simulation = simulation_of(values)
    cells = cells_of(simulation)
    steps = list(product(chunks(simulation.replications, simulation.chunk), range(len(cells))))
    parts = (
        run_chunk(simulation, {number: cells[number]}, first, stop)
        for (first, stop), number in progress(steps, "Simulation")
    )
    return summarise(simulation, cells, parts)


def run_chunk(
    simulation: Simulation,
    cells: Mapping[int, Cell],
    first: int,
    stop: int,
    supplied: Supplied | None = None,
) -> Chunk:
    """Replications `first` to `stop` of these cells, which are given by number."""
    chunk = {}
    for number, cell in cells.items():
        with located(cell.name):
            counts, sums = _run_cell(simulation, cell, first, stop, supplied)
        chunk[f"counts {number}"], chunk[f"sums {number}"] = counts, sums
    return chunk


def _alternatives(cell: Cell) -> Array:
    return tally.distances(cell.power.up_to, cell.power.points) if cell.power else np.empty(0)


def _run_cell(
    simulation: Simulation, cell: Cell, first: int, stop: int, supplied: Supplied | None
) -> tuple[Array, Array]:
    # Draws depend only on what is drawn, so other cells and methods cannot move them.
    drawn = cell.process.model_dump_json(include={"sample", "variables", "errors"})
    stream = [simulation.seed, int.from_bytes(hashlib.sha256(drawn.encode()).digest()[:8])]
    world = World(cell.process, simulation.seed, supplied)
    size = _VALUES_AT_ONCE // max(world.grid[0] * world.grid[1], world.layout.n * len(world.terms))
    size, alternatives = min(max(size, 1), _MOST_AT_ONCE), _alternatives(cell)
    rows = len(alternatives) + 2 if cell.power else 1
    counts = np.zeros((len(cell.tests), rows, tally.BINS))
    sums = np.zeros((len(cell.tests), tally.SUMS))
    plans: list[list[Plan]] = []
    for start in range(first, stop, size):
        generator = np.random.default_rng([*stream, start])
        design = world.draw(generator, min(size, stop - start))
        plans = plans or [
            [make_plan(method, design, world.layout, simulation.alpha) for method in test.methods]
            for test in cell.tests
        ]
        fitted = estimate(design)
        if fitted.singular.all() and len(design.y) >= _TOO_MANY_FOR_CHANCE:
            raise InputError("The regressors are collinear, with each other or with the effects.")
        wanted = {i: (test.replications or stop) - start for i, test in enumerate(cell.tests)}
        running = {i: plans[i] for i, count in wanted.items() if count > 0}
        batch = Batch(fitted, world.contrast)
        for i, results in _results(running, batch, int(generator.integers(2**63))).items():
            error, std_error, critical = results[..., : wanted[i]]
            counts[i] += tally.histograms(error, std_error * critical, alternatives)
            sums[i] += (
                tally.sums(error[0], std_error[0], critical[0]) if len(error) == 1 else np.nan
            )
    return counts, sums


def _results(plans: Mapping[int, list[Plan]], batch: Batch, seed: int) -> dict[int, Array]:
    """Each test's estimates, standard errors and critical values: (3, methods, members)."""
    resampling = [plan for group in plans.values() for plan in group if plan.method.bootstraps]
    resampled = bootstrap_values(resampling, batch, seed)

    def result(plan: Plan) -> Array:
        estimates = batch.variance(plan)[1]
        critical = resampled[plan] if plan in resampled else batch.trials(plan).critical_value[:, 0]
        return np.stack([estimates.values[:, 0], estimates.std_error[:, 0], critical])

    return {i: np.stack([result(plan) for plan in group], axis=1) for i, group in plans.items()}


def summarise(simulation: Simulation, cells: list[Cell], parts: Iterable[Chunk]) -> "pd.DataFrame":
    """One row for each cell, test and quantity. `parts` are read one at a time."""
    import pandas as pd

    total: dict[str, Array] = {}
    for part in parts:
        for name in part:
            total[name] = total.get(name, 0) + part[name]
    rows = []
    for number, cell in enumerate(cells):
        tallies = zip(cell.tests, total[f"counts {number}"], total[f"sums {number}"], strict=True)
        for test, counts, sums in tallies:
            for measure in tally.measures(counts, sums, _alternatives(cell), simulation.alpha):
                values = (*measure, round(counts[0].sum()))
                rows.append(
                    {**cell.keys, **test.keys, **dict(zip(tally.MEASURES, values, strict=True))}
                )
    first = dict.fromkeys(key for cell in cells for key in cell.keys)
    second = dict.fromkeys(key for cell in cells for test in cell.tests for key in test.keys)
    table = pd.DataFrame(rows, columns=[*(first | second), *tally.MEASURES], dtype=object)
    return table.astype(dict(zip(tally.MEASURES, ["str", float, float, float, int], strict=True)))
