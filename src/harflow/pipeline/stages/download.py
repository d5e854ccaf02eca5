"""The job that sees that a URL's data are in hand. It fetches them again only on request."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from harflow.data.files.download import cache_path, fetch
from harflow.data.read import read_source
from harflow.data.source import Source
from harflow.errors import InputError
from harflow.pipeline.staleness.plan import Plan
from harflow.validation import validated


def download(plan: Plan, name: str, refresh: bool) -> None:
    sources, pins, errors = plan.downloads[name], plan.pins(name), {}
    url, check = sources[0]["url"], partial(_check_like_earlier, sources)
    for pin in pins:
        try:
            fetch(url, pin, refresh and (not pin or all(pins)), check)
        except InputError as error:
            errors[pin] = error
    # One study's wrong checksum must not stop another's. Its own next job will name the fault.
    if "" in errors or len(errors) == len(pins):
        raise next(iter(errors.values()))
    for left in cache_path(url).parent.glob(f".partial-*-{name}"):
        left.unlink(missing_ok=True)
    Plan(plan.config).download(name).sign([])


def _check_like_earlier(sources: Sequence[Mapping[str, Any]], earlier: Path, new: Path) -> None:
    """A service's message can look like a table, but not like the one that a study has read."""
    source = next(one for one in sources if not one.get("sha256"))
    try:
        before = _columns(source, earlier)
    except InputError:
        return  # then there is nothing to protect
    mend = "If the source has changed its layout, move the earlier copy away and run again."
    try:
        shared = before & _columns(source, new)
    except InputError as error:
        cause = str(error).removeprefix(str(new)).lstrip(":, ")
        raise InputError(f"The new file cannot be read ({cause.rstrip('.')}). {mend}") from None
    if not shared:
        raise InputError(f"The new file has none of the earlier one's columns. {mend}")


def _columns(source: Mapping[str, Any], path: Path) -> set[str]:
    local = validated(Source, {**source, "url": None, "path": str(path)})
    return set(read_source(local, panel=True).columns)
