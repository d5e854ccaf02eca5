"""The last file that a job writes, called its receipt: the checksums of what it was built from.

Timestamps alone can pass a stale file, as in a copied folder or after an edit during a run. So a
receipt whose checksums no longer match is removed, which makes Snakemake run that job again.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from harflow.analyses import ANALYSES
from harflow.pipeline.staleness.stamps import file_hash, read_json, stamp, stamp_path
from harflow.study.project import REPORTS, RESULTS

_INFERENCE = ["bandwidth", "variance", "critical_values", "bootstrap", "sensitivity", "audit"]
RENDERING = ("tables", "figures", "report")


class Receipts:
    """Those of one study, whose `keys` say which analyses have a job of their own."""

    def __init__(self, study: str, keys: Mapping[str, Any]) -> None:
        self.study, self.record = study, RESULTS / study / "data.json"
        self.own = [k for k, one in ANALYSES.items() if not one.rule and keys.get(k) is not None]
        stamps = {"ingest": "data", "fit": "fit"} | dict.fromkeys(_INFERENCE + self.own, "methods")
        self.stamps = stamps | dict.fromkeys(RENDERING, "report")  # the one that each stage reads

    def path(self, stage: str) -> Path:
        return RESULTS / self.study / "receipts" / f"{stage}.json"

    def basis(self, stage: str) -> list[str | None]:
        """The checksums of the stage's stamp, and of the record of the data that were read."""
        paths = [stamp_path(self.study, self.stamps[stage]), *[self.record] * (stage != "ingest")]
        return [file_hash(path) for path in paths]

    def write(self, stage: str, basis: list[str | None], files: Iterable[str]) -> None:
        """`files` are those published in the study's report folder."""
        stamp(self.path(stage), {"basis": basis, "files": list(files)})

    def holds(self, stage: str) -> bool:
        receipt = read_json(self.path(stage))
        if not receipt or receipt["basis"] != self.basis(stage):
            return False
        return all((REPORTS / self.study / name).exists() for name in receipt["files"])

    def withdraw_stale(self) -> None:
        read = (read_json(self.record) or {}).get("files", {})
        # A file that is gone is a temporary one, or else its stamp has changed.
        changed = any(file_hash(Path(path)) not in (digest, None) for path, digest in read.items())
        for stage in self.stamps:
            if not self.holds(stage) or (stage == "ingest" and changed):
                self.path(stage).unlink(missing_ok=True)
