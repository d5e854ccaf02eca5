"""Ways in which a variable can hold what was not known at its date, other than its own sample."""

from collections.abc import Iterator, Mapping, Sequence

from harflow.analyses.variables import as_expression
from harflow.data.columns import folded
from harflow.data.dates.clock import Clock
from harflow.data.expressions.provenance import Reads, periods_ahead, reads
from harflow.doubts import Flagged
from harflow.errors import InputError, listing

Variables = Mapping[str, str]


def refuse_leads(clock: Clock, texts: Sequence[str], variables: Variables) -> None:
    """Also those within a sort's returns."""
    for text in texts:
        made = text not in clock.frame.columns or text in variables
        if made and periods_ahead([as_expression(text, clock)], variables) > 0:
            raise InputError(
                f"`{text}` reads a later period. Give every variable at its own date, with no lead:"
                " `horizon` does the timing."
            )
        lags = _portfolio_lags(clock, text, variables)
        if lags and clock.sort is not None and min(lags) < clock.sort.attrs["ahead"]:
            raise InputError(
                f"`{text}` reads a later period, since the sort's `returns` have a lead. Sort the"
                " period's own returns on a lagged signal."
            )


def refuse_sorts_in_hindsight(clock: Clock, texts: Sequence[str], variables: Variables) -> None:
    """A sort is made once, and cannot be made again at each origin."""
    for one in () if clock.sort is None else clock.sort.attrs["from_sample"]:
        if any(_portfolio_lags(clock, text, variables) for text in texts):
            raise InputError(
                f"The sort's `{one}` rests on the whole sample, which a forecast cannot know. Leave"
                f" that out, or winsorize with by={clock.time}."
            )


def late_in_the_week(
    clock: Clock, outcome: str, predictors: Sequence[str], variables: Variables
) -> Iterator[str]:
    """Weekly sources are joined by week, so Friday's value may stand beside Monday's."""
    if not (days := {folded(k): day for k, day in clock.frame.attrs.get("weekdays", {}).items()}):
        return

    def days_of(text: str) -> list[int]:
        return [days[k] for k, lag in _reads(clock, text, variables) if k in days and not lag]

    first = min(days_of(outcome), default=6)
    if late := [one for one in predictors if max(days_of(one), default=0) > first]:
        yield Flagged(
            f"The source of {listing(f'`{one}`' for one in late)} is dated later in the week than"
            " the outcome's, so it may know part of what it forecasts. Lag it.",
            "data",
        )


def _reads(clock: Clock, text: str, variables: Variables) -> Reads:
    return reads(as_expression(text, clock), variables)


def _portfolio_lags(clock: Clock, text: str, variables: Variables) -> list[int]:
    if clock.sort is None:
        return []
    names = {*map(folded, (*clock.sort.attrs["names"], *clock.sort.attrs["spreads"]))}
    return [lag for name, lag in _reads(clock, text, variables) if name in names]
