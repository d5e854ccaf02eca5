"""The warning that scores overlap by construction, under a method that does not reach so far."""

from collections.abc import Iterator

from harflow.doubts import Flagged
from harflow.errors import counted
from harflow.inference.procedure import Procedure


def overlap_cautions(
    procedure: Procedure, smoothing: float, overlap: int, what: str
) -> Iterator[str]:
    """`what` share `overlap` periods with their neighbours."""
    if procedure.source.exact or procedure.method.prewhiten:
        return
    settings = procedure.variance.settings(procedure, smoothing)
    parts = settings.get("terms") or 2 * settings.get("ordinates", 0)
    if (reach := settings.get("lags")) is not None and not procedure.variance.by_spans(procedure):
        allowed = counted(reach, "lag")
    elif parts:  # so many cosines see about as far as so many groups
        reach = procedure.periods.count // parts
        allowed = f"dependence over about {reach:,}"
    elif "lags" not in settings and isinstance(groups := settings.get("groups"), int):
        reach = max(procedure.periods.count // groups - 1, 0)
        allowed = f"dependence over at most {reach:,}"
    else:
        reach, allowed = 0 if procedure.variance.sums_by == "rows" else overlap, ""
    if reach < overlap:
        most = max(procedure.periods.count // overlap, 1)
        yield Flagged(
            f"{what} overlap by {counted(overlap, 'period')}, and this method allows for"
            f" {allowed if reach else 'no serial correlation'}, so its errors are too small. Use"
            f" `ewc` with at most {counted(most, 'term')}, or more lags than the overlap.",
            "smoothing",
        )
