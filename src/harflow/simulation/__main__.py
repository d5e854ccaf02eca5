"""What each rule runs: `python -m harflow.simulation STAGE LOG OUTPUT`.

A job finds its design from its output's path, and imports only what it uses.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from harflow.errors import InputError, located
from harflow.files import atomic, write_text
from harflow.jobs import run_job
from harflow.simulation.experiment import cells_of, simulation_of
from harflow.simulation.runner import Chunk, run_chunk, summarise
from harflow.simulation.schedule import chunks

if TYPE_CHECKING:
    from harflow.simulation.page import Finished


def _read(path: Path) -> Any:
    return json.loads(path.read_bytes())


def chunk(output: Path) -> None:
    stamp = _read(output.parents[1] / "design.json")
    if "error" in stamp:
        raise InputError(stamp["error"])
    supplied = None
    if "data" in stamp:
        from harflow.simulation.replication import unemployment

        supplied = unemployment.supplied(*(Path(path) for path, _ in stamp["data"]))
    first, stop = map(int, output.stem.split("-"))
    with located(stamp["path"]):
        simulation = simulation_of(json.loads(stamp["design"]))
        cells = dict(enumerate(cells_of(simulation)))
        arrays: Any = run_chunk(simulation, cells, first, stop, supplied)
    with atomic(output) as partial:
        np.savez_compressed(partial, **arrays)


def summary(output: Path) -> None:
    folder = output.parent
    run = _read(folder / "run.json")
    simulation = simulation_of(json.loads(_read(folder / "design.json")["design"]))

    def parts() -> Iterator[Chunk]:
        for first, stop in chunks(run["replications"], run["chunk"]):
            with np.load(folder / f"chunks/{first}-{stop}.npz") as part:
                yield part

    table = summarise(simulation, cells_of(simulation), parts())
    write_text(output, table.to_csv(index=False, lineterminator="\n"))


def _finished(group: str) -> dict[str, "Finished"]:
    from harflow.simulation.page import Finished

    results, found = Path("results", group), {}
    for name in _read(results / "designs.json")["designs"]:
        run = _read(results / name / "run.json")
        simulation = simulation_of(json.loads(_read(results / name / "design.json")["design"]))
        known = {"title": run.get("title") or name, "replications": run["replications"]}
        reduced = run["replications"] < run.get("in_full", 0)
        path = results / name / "results.csv"
        found[name] = Finished(simulation.model_copy(update=known), path, reduced)
    return found


def replication(output: Path) -> None:
    from harflow.simulation.replication.comparison import write_replication

    write_replication(_finished("replication"), output.parent)


def simulations(output: Path) -> None:
    from harflow.simulation.own_designs import write_simulations

    write_simulations(_finished("simulations"), output.parent)


if __name__ == "__main__":
    stages = {job.__name__: job for job in (chunk, summary, replication, simulations)}
    run_job(lambda stage, outputs: stages[stage](Path(outputs[0])))
