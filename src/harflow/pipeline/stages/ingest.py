"""The first job: a study's data files as one Parquet file, with a record of how they were read."""

from harflow.errors import InputError
from harflow.pipeline.workspace import Workspace
from harflow.study.dataset import load_dataset


def ingest(work: Workspace) -> None:
    found = load_dataset(work.study)
    for path, digest in work.job.basis["read"].items():
        if digest != found.files[path]:
            raise InputError(f"{path} changed while the workflow was running. Run it again.")
    with work.new_file("data.parquet") as partial:
        found.clock.frame.to_parquet(partial, index=False)
    size = int(found.clock.frame.memory_usage(index=False).sum())
    record = {"files": found.files, "rows": found.rows, "notes": found.notes}
    work.save("data", record | {"labels": found.clock.labels, "bytes": size})
