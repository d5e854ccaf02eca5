"""Warnings that a sort uses what was not known when its portfolios were formed."""

from collections.abc import Iterable, Iterator, Mapping

from harflow.data.columns import folded
from harflow.data.expressions.provenance import calls, periods_ahead, reads, winsorized_by
from harflow.data.portfolios.keys import PortfolioKeys

_WHOLE_SAMPLE = ("center", "scale")


def hindsight(
    keys: PortfolioKeys, variables: Mapping[str, str], shared: Iterable[str]
) -> Iterator[str]:
    """As far as the expressions tell. A column may have been lagged before it reached the file.

    The `shared` columns, such as the risk-free rate, are the same for all units and rank none.
    """
    earned, common = reads(keys.returns, variables), {*map(folded, shared)}
    newest = -periods_ahead([keys.returns], variables)
    for text in dict.fromkeys(keys.expressions[1:]):
        read = (one for one in reads(text, variables) if one[0] not in common)
        if any(lag < newest or (lag == newest and (name, lag) in earned) for name, lag in read):
            yield (
                f"The sort looks ahead: `{text}` uses data of the period in which `{keys.returns}`"
                " is earned, or of a later one. Lag it, to use only what was known."
            )
        elif used := [name for name, _ in calls(text, variables) if name in _WHOLE_SAMPLE]:
            yield (
                f"The sort may look ahead: `{used[0]}` in `{text}` rests on every period's data."
                " Leave it out, since ranks need no common scale."
            )


def from_every_period(
    keys: PortfolioKeys, variables: Mapping[str, str], time: str
) -> Iterator[str]:
    """The sort's expressions that rest on the whole sample, and not on each period's own."""
    for text in dict.fromkeys(keys.expressions):
        called = {name for name, _ in calls(text, variables)}
        if called & {*_WHOLE_SAMPLE} or winsorized_by(text, variables) - {folded(time)}:
            yield text
