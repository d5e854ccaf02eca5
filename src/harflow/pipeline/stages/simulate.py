"""The jobs of simulations: a chunk of replications, a design's summary, and a group's report."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from harflow.errors import InputError, located
from harflow.files import atomic, write_text
from harflow.pipeline.jobs import begun
from harflow.pipeline.publishing import drafting, publish
from harflow.pipeline.staleness.plan import Plan
from harflow.simulation.experiment import cells_of, simulation_of
from harflow.simulation.runner import Chunk, run_chunk, summarise
from harflow.study.project import REPORTS


def chunk(plan: Plan, group: str, name: str, span: str) -> None:
    design, supplied = plan.designs.one(group, name), None
    job = begun(design.chunk(span), design.place)
    if design.error:
        raise InputError(design.error)
    if design.data:
        from harflow.simulation.replication import unemployment

        supplied = unemployment.supplied(*map(Path, design.data))
    first, stop = map(int, span.split("-"))
    with located(design.place):
        simulation = simulation_of(design.values)
        cells = dict(enumerate(cells_of(simulation)))
        arrays: Any = run_chunk(simulation, cells, first, stop, supplied)
    with atomic(output := design.folder / f"chunks/{span}.npz") as partial:
        np.savez_compressed(partial, **arrays)
    job.sign([output])


def summary(plan: Plan, group: str, name: str) -> None:
    design = plan.designs.one(group, name)
    job, simulation = begun(design.summary, design.place), simulation_of(design.values)

    def parts() -> Iterator[Chunk]:
        for span in design.spans:
            with np.load(design.folder / f"chunks/{span}.npz") as part:
                yield part

    table, output = (
        summarise(simulation, cells_of(simulation), parts()),
        design.folder / "results.csv",
    )
    write_text(output, table.to_csv(index=False, lineterminator="\n"))
    job.sign([output])


def page(plan: Plan, group: str) -> None:
    from harflow.simulation.own_designs import write_simulations
    from harflow.simulation.page import Finished
    from harflow.simulation.replication.comparison import write_replication

    job, finished = begun(plan.report(group), "A design"), {}
    for name, one in plan.designs.of(group).items():
        known = {"title": one.title or name, "replications": one.replications}
        simulation = simulation_of(one.values).model_copy(update=known)
        reduced = one.replications < one.in_full
        finished[name] = Finished(simulation, one.folder / "results.csv", reduced)
    with drafting(job) as draft:
        (write_replication if group == "replication" else write_simulations)(finished, draft)
        publish(job, draft, REPORTS / group)
