"""Numbers as a table prints them: split at the decimal point, so that a column can align there."""

import math
from dataclasses import dataclass, replace

from harflow.report.text import Text, italic, styled, text

MOST_PLACES = 6  # smaller scales, and numbers from LARGE up, take a power of ten
LARGE = 1e7


@dataclass(frozen=True)
class Cell:
    """`left` ends at the decimal point and `right` starts there. With no `right`, it is centred."""

    left: Text
    right: Text | None = None

    @property
    def whole(self) -> Text:
        return self.left + (self.right or "")

    def between(self, brackets: str) -> "Cell":
        if self is MISSING:
            return self
        opening, closing = (Text(mark, mark, mark, mark) for mark in brackets)
        return Cell(opening + self.left, self.right).followed(closing)

    def followed(self, mark: Text) -> "Cell":
        if self.right is None:
            return Cell(self.left + mark)
        return Cell(self.left, self.right + mark)

    def slanted(self) -> "Cell":
        return self if self.right is None else Cell(italic(self.left), italic(self.right))


BLANK = Cell(Text())
MISSING = Cell(text("n/a"))
DAGGER = Text("†", "<sup>†</sup>", r"\ensuremath{^{\dagger}}", "†")
_MINUS = Text("-", "−", r"\ensuremath{-}", "−")  # a terminal's minus can be pasted into code


def number(value: float | None, digits: int, scale: float | None = None) -> Cell:
    """`value` to `digits` places, or to more if its `scale` would vanish at that many.

    An estimate's scale is its standard error, so 0.0002 prints as 0.000 beside an error of 0.5,
    and as 0.000200 beside one of 0.00005.
    """
    if value is None or math.isnan(value):
        return MISSING
    sign, size = _MINUS if value < 0 else Text(), abs(value)
    if math.isinf(size):
        return Cell(sign + Text("inf", "∞", r"\ensuremath{\infty}", "∞"))
    places = digits
    if scale is not None and 0 < scale < 10.0**-digits:
        places = 1 - math.floor(math.log10(scale))
    if places > max(digits, MOST_PLACES):
        if 0 < size < 10.0 ** (2 - digits):
            return _scientific(sign, size)
        places = digits
    if size >= LARGE:
        return _scientific(sign, size)
    whole, point, decimals = f"{size:,.{places}f}".partition(".")
    shown = sign if round(size, places) else Text()
    return Cell(shown + whole, text(point + decimals))


def _scientific(sign: Text, size: float) -> Cell:
    mantissa, exponent = f"{size:.2e}".split("e")
    power = int(exponent)
    real = str(power).replace("-", "−")
    latex = rf"\ensuremath{{{{\times}}10^{{{power}}}}}"
    times = Text(f"e{exponent}", f"×10<sup>{real}</sup>", latex, f"e{real}")
    return Cell(sign + mantissa[0], mantissa[1:] + times)


def probability(value: float | None, digits: int) -> Cell:
    """A p-value, which is never printed as zero."""
    places = max(digits, 3)
    if value is not None and value < 10.0**-places:
        return Cell(text("<0"), text(f"{10.0**-places:.{places}f}"[1:]))
    return number(value, places)


def interval(low: float, high: float, digits: int, scale: float | None) -> Cell:
    if math.isnan(low) or math.isnan(high):
        return MISSING
    ends = [number(end, digits, scale).whole for end in (low, high)]
    return Cell(ends[0] + ", " + ends[1]).between("[("[math.isinf(low)] + "])"[math.isinf(high)])


def count(value: int | None) -> Cell:
    return BLANK if value is None else Cell(text(f"{value:,}"))


def signed(digits: str) -> Text:
    return _MINUS + digits[1:] if digits.startswith("-") else text(digits)


def percent(share: float) -> str:
    """`5%`, `97.5%`."""
    return f"{100 * share:.6g}%"


def stars(many: int) -> Text:
    marks = "*" * many
    if not marks:
        return Text()
    return replace(styled(marks, "stars"), latex=rf"\ensuremath{{^{{{marks}}}}}")
