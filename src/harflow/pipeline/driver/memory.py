"""How much memory a cluster should give a job, from the size of its data once unpacked."""

import bz2
import gzip
import lzma
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from harflow import limits
from harflow.pipeline.staleness.checksums import read_record
from harflow.pipeline.staleness.plan import Plan
from harflow.study.project import RESULTS

_LEAST, _LIBRARIES = 1000, 600  # megabytes
_TIMES = 12  # reading a text file whole takes ten times its size; stored fits need a third of this
_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_SAMPLE, _MOST_PIECES = 2**21, 128  # a stream's ratio is found from this many bytes, or such pieces
_OTHERS = (b"\x28\xb5\x2f\xfd", b"\x04\x22\x4d\x18", b"ARROW1", b"$FL3")  # guessed at tenfold


def megabytes(plan: Plan, study: str, attempt: int, reads_files: bool) -> int:
    """It doubles on each retry. Once the data are read, their true size counts."""
    folder = RESULTS / study
    size = read_record(folder / "data.json").get("bytes")
    if reads_files or not isinstance(size, int):
        paths = map(Path, (*plan.data_files(study, False), *plan.data_files(study, True)))
        size = sum(_unpacked(p, p.stat().st_ctime_ns) for p in paths if p.is_file())
    else:
        records = sum(_size(folder / f"{name}.json") for name in ("variances", "critical_values"))
        size = max(size, records, (size + _size(folder / "fits.npz")) // 3)
    return max(_LEAST, _LIBRARIES + _TIMES * size // 10**6) << (attempt - 1)


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


@cache
def _unpacked(path: Path, changed: int) -> int:
    """A damaged file counts as it lies: its job will say what is wrong."""
    with suppress(Exception), path.open("rb") as file:
        return min(max(_measured(file, _size(path)), _size(path)), 4 * limits.UNPACKED_BYTES)
    return _size(path)


def _measured(file: IO[bytes], size: int) -> int:
    start = file.read(8)
    file.seek(0)
    if start.startswith(b"PK"):
        return sum(part.file_size for part in zipfile.ZipFile(file).infolist())
    if start.startswith(b"PAR1"):
        from pyarrow.parquet import read_metadata

        about = read_metadata(file)
        groups = map(about.row_group, range(about.num_row_groups))
        return int(
            max(8 * about.num_rows * about.num_columns, sum(g.total_byte_size for g in groups))
        )
    for mark, opened in _STREAMS.items():
        if start.startswith(mark):
            stream = opened(file)
            for _ in range(_MOST_PIECES):
                if not stream.read(_SAMPLE) or _SAMPLE < file.tell() < size:
                    break
            return int(stream.tell()) * size // file.tell()
    return size * (10 if start.startswith(_OTHERS) else 1)
