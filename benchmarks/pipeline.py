"""Whole runs of Snakemake, each as a ratio to an empty Snakefile that is timed beside it."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from statistics import median

from benchmarks.measure import print_table

ROOT = Path(__file__).parents[1]
_RELEASE = "6921eeb"  # whose studies stay the same as the examples grow
_EDITS = count(1)


def _timed(folder: Path, program: str, *arguments: str) -> float:
    start = time.perf_counter()
    command = [Path(sys.executable).with_name(program), *arguments]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def _snakemake(folder: Path) -> float:
    return _timed(folder, "snakemake", "--cores", "8")


def _clean(folder: Path) -> None:
    for name in ("results", "reports", "logs", ".snakemake"):
        shutil.rmtree(folder / name, ignore_errors=True)


def _new_row(folder: Path) -> None:
    quarter = next(_EDITS) - 1
    with (folder / "data/first_study.csv").open("a") as file:
        file.write(f"{2020 + quarter // 4}Q{quarter % 4 + 1},1.5,0.5\n")


def _new_title(folder: Path) -> None:
    study = folder / "config/studies/first_study.yaml"
    study.write_text(study.read_text().replace("title: ", f"title: {next(_EDITS)} "))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        starter, seven, empty = (Path(scratch, name) for name in ("starter", "seven", "empty"))
        _timed(Path(scratch), "harflow", "init", starter.name)
        for name in ("workflow", "profiles"):
            shutil.copytree(ROOT / name, seven / name)
        packed = Path(scratch, "studies.zip")
        subprocess.run(
            ["git", "archive", "-o", packed, _RELEASE, "config", "data"], cwd=ROOT, check=True
        )
        shutil.unpack_archive(packed, seven)
        shutil.copy(ROOT / "Snakefile", seven)
        shutil.copytree(ROOT / "profiles", empty / "profiles")
        (empty / "Snakefile").touch()
        _snakemake(starter)  # so that matplotlib has its caches

        def row(name: str, folder: Path, change: Callable[[Path], None], rounds: int) -> list[str]:
            # The machine's speed drifts, so each run stands between two of the empty Snakefile.
            times, floors = [], [_snakemake(empty)]
            for _ in range(rounds):
                change(folder)
                times.append(_snakemake(folder))
                floors.append(_snakemake(empty))
            ratios = [2 * one / (floors[i] + floors[i + 1]) for i, one in enumerate(times)]
            return [name, *(f"{median(values):.2f}" for values in (times, floors, ratios))]

        rows = [
            row("The starter study from clean", starter, _clean, 7),
            row("After its data change", starter, _new_row, 7),
            row("After a new title", starter, _new_title, 7),
            row("Nothing to do", starter, lambda _: None, 11),
            row("The seven released studies from clean", seven, _clean, 5),
            row("The same, with nothing to do", seven, lambda _: None, 11),
        ]
    print_table(["run", "seconds", "empty Snakefile", "ratio"], rows)
