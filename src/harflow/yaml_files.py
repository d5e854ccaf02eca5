"""YAML as plain values, without the traps of YAML 1.1.

`NO` stays text, `1e-8` is a number, keys are always text, and a repeated key is an error. PyYAML
supplies only the parser: Snakemake has imported it already, and it is quick.
"""

import codecs
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml

from harflow import limits
from harflow.errors import InputError, key_path

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_DEEPEST = 50
Steps = tuple[str | int, ...]  # from the top of a file to one of its values
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(0|[1-9](_?\d){0,30})", re.ASCII)
_FLOAT = re.compile(r"[-+]?(?!0\d)(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": "", "\ufeff": "", "\x1a": ""})


def load(path: Path, text_keys: Collection[str] = (), anew: Collection[Steps] = ()) -> Any:
    """Values under `text_keys` stay as typed, so that the month 1990.10 is not 1990.1.

    That ends at the keys in `anew`, each given as the top key and the third beneath it.
    """
    raw = _bytes(path)
    try:
        return _build(_decoded(raw, path), text_keys, anew)[0]
    except InputError as error:
        raise InputError(f"{path}, {error}") from None


@contextmanager
def by_line(path: Path) -> Iterator[None]:
    """Put the file before an InputError, with the line of the keys that its message starts with."""
    try:
        yield
    except InputError as error:
        message, lines = str(error), {}
        with suppress(InputError):
            lines = _build(_decoded(_bytes(path), path, quietly=True), (), ())[1]
        found = (steps for steps in lines if _is_about(message, steps))
        place = f", line {lines[steps]}" if (steps := max(found, key=len, default=())) else ""
        raise InputError(f"{path}{place}: {message}") from None


def _is_about(message: str, steps: Steps) -> bool:
    above = f"{key_path(steps[:-1])}: " * (len(steps) > 1)
    starts = [key_path(steps) + mark for mark in (": ", ".", "[")]
    return message.startswith((*starts, f"{above}Unknown key `{steps[-1]}`"))


def _bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limits.YAML_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: It cannot be read: {error.strerror}.") from None
    if len(raw) > limits.YAML_BYTES:
        raise InputError(
            f"{path}: It has more than {limits.YAML_BYTES:,} bytes, which is the limit."
        )
    return raw


def _decoded(raw: bytes, path: Path, quietly: bool = False) -> str:
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16", "replace")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-le" if raw[0] else "utf-16-be", "replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    # Western text has its accents singly. Longer runs are another script, or mixed-in UTF-8.
    if re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]", raw):
        raise InputError(f"line {line}: This is not UTF-8. Save the file as UTF-8.")
    if not quietly:
        print(f"Note: {path} was read as Windows-1252. Save it as UTF-8.", file=sys.stderr)
    return raw.decode("cp1252")


def parse(text: str, text_keys: Collection[str] = ()) -> Any:
    return _build(text, text_keys, ())[0]


def _build(
    text: str, text_keys: Collection[str], anew: Collection[Steps]
) -> tuple[Any, dict[Steps, int]]:
    """The values, and the line of each key and item."""
    text = re.sub(r"\r\r?\n?", "\n", text.translate(_INVISIBLE))
    text = re.sub(r"(?m)^[ \t]+$", "", text)
    try:
        events = yaml.parse(text, _PARSER)
        builder = _Builder(events, text_keys, anew)
        starts = (event for event in events if isinstance(event, yaml.NodeEvent))
        documents = [builder.value(start, (), False) for start in starts]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        typed = [*text.split("\n"), ""][line]
        mend = "Check the indentation, and quote text that holds `: ` or starts with [ or a sign."
        if re.match(r" *\t", typed):
            mend = "Indent with spaces, not tabs."
        raise InputError(f"line {line + 1}: This is not YAML ({error.problem}). {mend}") from None
    except yaml.YAMLError:
        raise InputError("line 1: This is not YAML: it holds control characters.") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError("line 1: `---` splits the file into several documents. Keep one.")
    return documents[0] if documents else None, builder.lines


class _Builder:
    def __init__(
        self, events: Iterator[Any], text_keys: Collection[str], anew: Collection[Steps]
    ) -> None:
        self.events, self.text_keys, self.anew = events, text_keys, anew
        self.lines: dict[Steps, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0  # with aliases written out

    def value(self, event: Any, steps: Steps, as_text: bool) -> Any:
        line, before = event.start_mark.line + 1, self.size
        if steps:
            self.lines.setdefault(steps, line)
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"line {line}: No anchor `&{event.anchor}` comes before this.")
            value, size = self.anchors[event.anchor]
            self.size += size
        elif len(steps) > _DEEPEST:
            raise InputError(f"line {line}: The nesting is deeper than {_DEEPEST}, the limit.")
        elif isinstance(event, yaml.ScalarEvent):
            self.size += 1 + len(event.value) // 100
            value = _scalar(event, as_text)
        elif isinstance(event, yaml.SequenceStartEvent):
            self.size += 1
            value = [self.value(one, (*steps, i), as_text) for i, one in enumerate(self._members())]
        else:
            self.size += 1
            value = self._mapping(steps, as_text)
        if self.size > limits.YAML_NODES:
            raise InputError(
                f"line {line}: With its aliases written out the file has more than"
                f" {limits.YAML_NODES:,} values, which is the limit."
            )
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.size - before
        return value

    def _members(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, steps: Steps, as_text: bool) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._members():
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(f"line {line}: A key must be plain text. Put quotes round it.")
            key = event.value
            if key in lines:
                raise InputError(
                    f"line {line}: `{key}` appears twice (first on line {lines[key]})."
                )
            lines[key] = self.lines[inner := (*steps, key)] = line
            typed = as_text and not (len(inner) == 3 and inner[::2] in self.anew)
            mapping[key] = self.value(next(self.events), inner, typed or key in self.text_keys)
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError(f"line {lines['<<']}: `<<` merges mappings, and this is not one.")
            mapping |= {key: value for key, value in other.items() if key not in mapping}
        return mapping


def _scalar(event: yaml.ScalarEvent, as_text: bool) -> Any:
    text = event.value
    if event.tag and not event.tag.endswith(":str"):
        line = event.start_mark.line + 1 if event.start_mark else 1
        raise InputError(f"line {line}: `!` starts a YAML tag. Put quotes round the text.")
    if event.style or event.tag or (as_text and text):
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else _WORDS.get(text.lower(), text)
