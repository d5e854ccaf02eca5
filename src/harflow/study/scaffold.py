"""`harflow init`: the folder of a new paper."""

import json
import random
from pathlib import Path

import harflow
from harflow.errors import InputError

_STARTER = Path(__file__).with_name("starter")
_EXAMPLE = ("config/studies/first_study.yaml", "data/first_study.csv")


def json_schema() -> str:
    from harflow.study.schema import study_schema

    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | study_schema().model_json_schema(), indent=1) + "\n"


def create_project(folder: Path) -> tuple[list[str], list[str]]:
    """The files written, and those left as they were because they exist."""
    profiles = harflow.SNAKEFILE.parents[1] / "profiles"
    texts = _texts(_STARTER, "") | _texts(profiles, "profiles/")
    texts[".gitignore"] = texts.pop("gitignore")
    texts |= {"config/study.schema.json": json_schema(), _EXAMPLE[1]: _made_up_data()}
    # The example would read a user's file as its own, or crowd a paper that is under way.
    if any((folder / "config/studies").glob("*.y*ml")) or (folder / _EXAMPLE[1]).exists():
        texts = {name: text for name, text in texts.items() if name not in _EXAMPLE}
    written, kept = [], []
    for name, text in sorted(texts.items()):
        path = folder / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists() or path.is_symlink():
                kept.append(name)
                continue
            with path.open("x", encoding="utf-8", newline="\n") as file:
                file.write(text)
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None
        written.append(name)
    return written, kept


def _texts(folder: Path, prefix: str) -> dict[str, str]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {prefix + p.relative_to(folder).as_posix(): p.read_text(encoding="utf-8") for p in paths}


def _made_up_data() -> str:
    """Forty years of quarters with a persistent regressor and error, and a true slope of 0.5."""
    generator, x, error = random.Random(0), 0.0, 0.0
    lines = ["quarter,y,x"]
    for t in range(160):
        x, error = (0.6 * last + generator.gauss() for last in (x, error))
        lines.append(f"{1980 + t // 4}Q{t % 4 + 1},{1 + 0.5 * x + error:.4f},{x:.4f}")
    return "\n".join(lines) + "\n"
