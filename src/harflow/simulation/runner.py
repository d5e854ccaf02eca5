"""The Monte Carlo runner: chunks of replications, and the table that they add up to."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from itertools import product
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from harflow.arrays import Array
from harflow.errors import InputError, located
from harflow.inference.procedure import Procedure, make_procedure
from harflow.inference.studentized import run_batch
from harflow.models.design import Fitted
from harflow.models.solve import solve
from harflow.progress import progress
from harflow.simulation import tally
from harflow.simulation.audit.rates import USUAL, audit, why_no_audit, why_no_rate
from harflow.simulation.experiment import DesignCell, Simulation, cells_of, simulation_of
from harflow.simulation.sampler import Sampler, Supplied
from harflow.simulation.schedule import chunks, read_design
from harflow.simulation.tally import MEASURES

if TYPE_CHECKING:
    import pandas as pd

_VALUES_AT_ONCE, _MOST_AT_ONCE = 2**19, 500
_TOO_MANY_FOR_CHANCE = 20  # singular samples in a row
Chunk = Mapping[str, Array]  # `counts N` and `sums N`, for each cell N


def simulate(design: str | os.PathLike[str] | Mapping[str, Any]) -> "pd.DataFrame":
    """Run a Monte Carlo design, given as a YAML file or a mapping, in this process.

    The table has a row for each cell, method and `quantity`, such as `size`, with its `value` and
    `simulation_error`. It equals the one that `snakemake simulations` writes.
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
    cells: Mapping[int, DesignCell],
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


def _alternatives(cell: DesignCell) -> Array:
    return tally.distances(cell.power.up_to, cell.power.points) if cell.power else np.empty(0)


def _run_cell(
    simulation: Simulation, cell: DesignCell, first: int, stop: int, supplied: Supplied | None
) -> tuple[Array, Array]:
    # Draws depend only on what is drawn, so other cells and methods cannot move them.
    drawn = cell.process.model_dump_json(include={"sample", "variables", "errors"})
    stream = [simulation.seed, int.from_bytes(hashlib.sha256(drawn.encode()).digest()[:8])]
    sampler = Sampler(cell.process, simulation.seed, supplied)
    size = _VALUES_AT_ONCE // max(prod(sampler.grid), sampler.layout.n * len(sampler.terms))
    size, alternatives = min(max(size, 1), _MOST_AT_ONCE), _alternatives(cell)
    rows = len(alternatives) + 2 if cell.power else 1
    counts = np.zeros((len(cell.tests), rows, tally.BINS))
    sums, audits = (np.zeros((len(cell.tests), n)) for n in (tally.SUMS, tally.AUDIT_SUMS))
    procedures: list[list[Procedure]] = []
    for start in range(first, stop, size):
        generator = np.random.default_rng([*stream, start])
        design = sampler.draw(generator, min(size, stop - start))
        shape = design, sampler.layout, simulation.alpha
        if not procedures:
            procedures = [[make_procedure(m, *shape) for m in test.methods] for test in cell.tests]
        fitted = solve(design)
        if fitted.singular.all() and len(design.y) >= _TOO_MANY_FOR_CHANCE:
            raise InputError("The regressors are collinear, with each other or with the effects.")
        wanted = {i: (test.replications or stop) - start for i, test in enumerate(cell.tests)}
        running = [i for i, count in wanted.items() if count > 0]
        methods = [one for i in running for one in procedures[i]]
        found = run_batch(methods, fitted, sampler.contrast, int(generator.integers(2**63)))
        results = ([one.values, one.std_error, critical] for one, critical in found)
        for i in running:
            own = np.stack([next(results) for _ in procedures[i]], 1)  # (3, methods, members, 1)
            error, std_error, critical = own[..., : wanted[i], 0]
            counts[i] += tally.histograms(error, std_error * critical, alternatives)
            alone = len(error) == 1  # a test of several methods has no one estimate
            sums[i] += tally.sums(error[0], std_error[0], critical[0]) if alone else np.nan
        steps = {i: step for i in running if (step := cell.tests[i].audit_every)}
        for member in range(len(design.y)) if steps else ():
            if due := [i for i in steps if member < wanted[i] and not (start + member) % steps[i]]:
                some, seed = [procedures[i][0] for i in due], int(generator.integers(2**62))
                rates = _audited(some, fitted.member(member), sampler, seed)
                audits[due] += tally.audit_sums(rates[0], rates[1], rates[2], simulation.alpha)
    return counts, np.hstack([sums, audits])


def _audited(procedures: list[Procedure], fitted: Fitted, sampler: Sampler, seed: int) -> Array:
    """Each method's audited rate on one sample, its error and its low end; (3, methods)."""
    if fitted.singular:
        return np.full((3, len(procedures)), np.nan)
    reasons = [why_no_audit(sampler.layout, fitted), *map(why_no_rate, procedures)]
    if reason := next(filter(None, reasons), ""):
        raise InputError(f"`audit_every`: {reason}")
    found = audit(procedures, fitted, sampler.contrast, seed, USUAL)
    return np.hstack([[a.rejection_rate, a.rejection_rate_se, a.rejection_rate_low] for a in found])


def summarise(
    simulation: Simulation, cells: list[DesignCell], parts: Iterable[Chunk]
) -> "pd.DataFrame":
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
                rows.append({**cell.keys, **test.keys} | dict(zip(MEASURES, values, strict=True)))
    first = dict.fromkeys(key for cell in cells for key in cell.keys)
    second = dict.fromkeys(key for cell in cells for test in cell.tests for key in test.keys)
    table = pd.DataFrame(rows, columns=[*(first | second), *MEASURES], dtype=object)
    return table.astype(dict(zip(MEASURES, ["str", float, float, float, int], strict=True)))
