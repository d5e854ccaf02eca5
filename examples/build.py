"""`make examples`: build each study whose data are here, and say where to get the others' data."""

import subprocess
import sys
from pathlib import Path

from harflow.pipeline.stages.index import mark_index
from harflow.pipeline.staleness.plan import Plan
from harflow.study.config import our_keys, read_config
from harflow.study.project import read_study, source_file, sources, study_files


def absent_files(study: Path) -> dict[str, str]:
    """Each with its citation, which says where it is published."""
    local = (one for one in sources(read_study(study)) if not one.get("url"))
    cited = {source_file(one): one.get("citation", "") for one in local}
    return {path: where for path, where in cited.items() if path and not Path(path).is_file()}


def main(*options: str) -> int:
    absent = {name: absent_files(path) for name, path in study_files().items()}
    targets = [f"reports/{name}/index.html" for name in absent if not absent[name]]
    status = subprocess.call(["snakemake", *targets, *options])
    if not status:
        mark_index(Plan(our_keys(read_config())), {}, ())
        print("\nOpen examples/reports/index.html.")
    for name, files in absent.items():
        for path, where in files.items():
            print(f"{name} was not built: it needs examples/{path}. Get it from {where}")
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
