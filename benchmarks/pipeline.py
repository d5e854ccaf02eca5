"""The main job: from clean, with nothing to do, and after one data file changes."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.measure import print_table

ROOT = Path(__file__).parents[1]


def _timed(folder: Path, program: str, *arguments: str) -> float:
    start = time.perf_counter()
    command = [Path(sys.executable).with_name(program), *arguments]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def _snakemake(folder: Path) -> float:
    return _timed(folder, "snakemake", "--cores", "8")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        project, empty = Path(scratch, "project"), Path(scratch, "empty")
        for name in ("workflow", "config", "data", "profiles"):
            shutil.copytree(ROOT / name, project / name)
        shutil.copy(ROOT / "Snakefile", project)
        shutil.copytree(ROOT / "profiles", empty / "profiles")
        (empty / "Snakefile").touch()
        clean = _snakemake(project)
        pairs = [(_snakemake(project), _snakemake(empty)) for _ in range(11)]
        idle, floor = map(median, zip(*pairs, strict=True))
        with (project / "data/orange_juice.csv").open("a") as file:
            file.write("2001-01,110.0,140.0,3\n")
        changed = _snakemake(project)
        helped = min(_timed(project, "harflow", "--help") for _ in range(5))
    rows = [
        ["Seven studies from clean", f"{clean:.0f}"],
        ["Nothing to do", f"{idle:.2f}"],
        ["An empty Snakefile", f"{floor:.2f}"],
        ["After `orange_juice.csv` changes", f"{changed:.0f}"],
        ["`harflow --help`", f"{helped:.2f}"],
    ]
    print_table(["run", "seconds"], rows)
