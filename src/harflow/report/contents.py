"""The list of tables or figures, with their captions, that one job saves for the next."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from harflow.files import write_text
from harflow.report.text import Text

OWN = "own"  # the kind of an exhibit that the author specified


@dataclass(frozen=True)
class Exhibit:
    name: str  # its file, less the suffix
    kind: str
    caption: Text
    note: Text = field(default_factory=Text)
    label: str | None = None  # in LaTeX, if the author chose one
    formats: Sequence[str] = ()  # the endings of a table's files
    floats: bool = False  # whether a figure gets a LaTeX float of its own, for a paper


def write_contents(folder: Path, exhibits: Sequence[Exhibit], remarks: Sequence[str] = ()) -> None:
    contents = {"exhibits": [asdict(exhibit) for exhibit in exhibits], "remarks": remarks}
    write_text(folder / "contents.json", json.dumps(contents, ensure_ascii=False, indent=1))


def read_contents(folder: Path) -> tuple[list[Exhibit], list[str]]:
    contents = json.loads((folder / "contents.json").read_text(encoding="utf-8"))
    exhibits = [
        Exhibit(**one | {"caption": Text(**one["caption"]), "note": Text(**one["note"])})
        for one in contents["exhibits"]
    ]
    return exhibits, contents["remarks"]
