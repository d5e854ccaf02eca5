"""A published work, as a report cites and lists it. Each stands beside the code that uses it."""

import re
from dataclasses import dataclass

from harflow.errors import listing


@dataclass(frozen=True)
class Work:
    """`reference` reads: Last, A.; Other, B. (1987). The title. *The Journal* 55, 703–708."""

    reference: str

    @property
    def cited(self) -> str:
        """The form for running text, such as `Newey and West 1987`."""
        authors, year, _ = re.split(r" \((\d{4})\)", self.reference, maxsplit=1)
        names = [author.split(",")[0] for author in authors.split("; ")]
        return f"{names[0]} et al. {year}" if len(names) > 3 else f"{listing(names)} {year}"

    @property
    def entry(self) -> list[str]:
        """The form for a list of references: up to the italics, the italics, and the rest."""
        authors, bracket, rest = self.reference.partition(" (")
        return (listing(authors.split("; ")) + bracket + rest).split("*")
