"""A job's receipt holds the checksums of all that it was built from and all that it wrote.

A job is stale unless its receipt is true of the files as they are now. Timestamps play no part, and
judging writes nothing.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from harflow.files import write_text
from harflow.pipeline.staleness.checksums import code_hash, digest, file_hash, read_record


@dataclass(frozen=True, eq=False)
class Job:
    """What one job rests on. It looks at each file once, so make a new one to look again."""

    receipt: Path
    settings: Any
    after: Sequence["Job"] = ()
    reads: Sequence[str] = ()  # files that none of our jobs vouches for

    @cached_property
    def signed(self) -> dict[str, Any]:
        """The receipt as it stands."""
        return read_record(self.receipt)

    @cached_property
    def basis(self) -> dict[str, Any]:
        """The part of a receipt that says what the job was built from."""
        # A file that is gone may be a rule's temporary output, which was as it was last seen.
        seen = self.recorded("read")
        return {
            "settings": self._settings,
            "read": {path: file_hash(Path(path)) or seen.get(path) for path in self.reads},
            "after": digest([one.signed for one in self.after]),
        }

    @cached_property
    def intact(self) -> bool:
        """Whether it last ran with these settings, and left what is there now."""
        written, retired = self.recorded("files"), self.recorded("retired")
        return (
            self.signed.get("settings") == self._settings
            and self.signed.get("seal") == digest([written, retired])
            and all(file_hash(Path(path)) == known for path, known in written.items())
            and not any(file_hash(Path(path)) == known for path, known in retired.items())
        )

    @cached_property
    def current(self) -> bool:
        """Whether a clean run would leave the same files, for this job and all before it."""
        return (
            all(one.current for one in self.after)
            and self.intact
            and self.basis.items() <= self.signed.items()
        )

    def recorded(self, part: str) -> dict[str, str]:
        """The checksums in one part of the receipt, by path."""
        found = self.signed.get(part)
        return found if isinstance(found, dict) else {}

    def receipt_for(self, written: Mapping[str, Any], retired: Mapping[str, Any]) -> str:
        """`retired` files are those that it once published, and that must not come back."""
        parts = {"files": written, "retired": retired, "seal": digest([written, retired])}
        return json.dumps(self.basis | parts, indent=1, sort_keys=True) + "\n"

    def sign(self, written: Iterable[Path]) -> None:
        write_text(self.receipt, self.receipt_for({str(p): file_hash(p) for p in written}, {}))

    @cached_property
    def _settings(self) -> str:
        return digest([code_hash(), self.settings])
