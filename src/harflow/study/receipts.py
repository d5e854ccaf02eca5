"""Receipts: what each finished stage was built from.

Timestamps alone can pass a stale file, as in a copied folder or after an edit during a run. So a
stage's last output is its receipt, and one that no longer holds is removed, which reruns the stage.
"""

from collections.abc import Iterable
from pathlib import Path

from harflow.study.project import REPORTS, RESULTS, stamp_path
from harflow.study.stamps import file_hash, read_json, stamp

_INFERENCE = ("bandwidth", "variance", "critical_values", "bootstrap", "sensitivity", "audit")
ESTIMATION = {"ingest": "data", "fit": "fit"} | dict.fromkeys(_INFERENCE, "methods")
STAMPS = ESTIMATION | dict.fromkeys(("tables", "figures", "report"), "report")  # by stage


def receipt_path(study: str, stage: str) -> Path:
    return RESULTS / study / "receipts" / f"{stage}.json"


def basis(study: str, stage: str) -> list[str | None]:
    """The checksums of the stage's stamp, and of the record of the data that were read."""
    record = [] if stage == "ingest" else [RESULTS / study / "data.json"]
    return [file_hash(path) for path in (stamp_path(study, STAMPS[stage]), *record)]


def write_receipt(
    study: str, stage: str, built_from: list[str | None], files: Iterable[str]
) -> None:
    """`files` are those published in the study's report folder."""
    stamp(receipt_path(study, stage), {"basis": built_from, "files": list(files)})


def holds(study: str, stage: str) -> bool:
    receipt = read_json(receipt_path(study, stage))
    if not receipt or receipt["basis"] != basis(study, stage):
        return False
    return all((REPORTS / study / name).exists() for name in receipt["files"])


def withdraw_stale(study: str) -> None:
    read = (read_json(RESULTS / study / "data.json") or {}).get("files", {})
    # A file that is gone is a temporary one, or else its stamp has changed.
    changed = any(file_hash(Path(path)) not in (digest, None) for path, digest in read.items())
    for stage in STAMPS:
        if not holds(study, stage) or (stage == "ingest" and changed):
            receipt_path(study, stage).unlink(missing_ok=True)
