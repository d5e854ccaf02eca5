"""The first job: a study's data files as one Parquet file, with a record of how they were read."""

from harflow.errors import InputError
from harflow.files import atomic
from harflow.pipeline.workspace import Workspace
from harflow.study.dataset import load_dataset


def ingest(work: Workspace) -> None:
    found = load_dataset(work.study)
    for path, digest in work.stamps["data"]["files"].items():
        if digest != found.files[path]:
            raise InputError(f"{path} changed while the workflow was running. Run it again.")
    with atomic(work.folder / "data.parquet") as partial:
        found.clock.frame.to_parquet(partial, index=False)
    record = {"files": found.files, "rows": found.rows, "notes": found.notes}
    work.save("data", record | {"labels": found.clock.labels})
