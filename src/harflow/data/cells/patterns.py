"""What a cell looks like: a number, a date, a mark for a missing value, or a name of time."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from harflow.arrays import Mask
from harflow.data.cells.grid import flags, matches, matches_among
from harflow.data.cells.raw_bytes import start_with
from harflow.data.columns import folded

# Marks that no label is likely to be, and then those that count only among numbers.
BLANK_LABELS = ("", ".", "..", "na", "n/a", "#n/a", "<na>", "nan", "null")
MISSING = (
    *BLANK_LABELS,
    *("nd", "n.d.", "n.a.", "n.a", "#na", "#n/a n/a", "#nv", "none", "nat", "\\n", "(na)"),
    *("-", "--", "---", "–", "—", "...", ".....", "…", ":"),
    *("#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"),
)
MONTH_NAMES = (
    "jan january januar janv janvier ene enero gen gennaio jän janeiro januari",
    "feb february februar fév févr février febrero febbraio fev fevereiro februari",
    "mar march mär märz mrz mars marzo março mrt maart",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio maio mei",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august août ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro",
)
MONTH = "|".join(" ".join(MONTH_NAMES).split())
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
WEEK = r"(?:w|wk|week|kw|cw)[. ]*"
CURRENCY = r"[$€£¥₹₩]"
AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"  # its mark may part decimals or thousands
# Statistical offices put these after a number: b for a break, p for provisional, and so on.
FLAG = r"(?-i: [bcdefinprsuz]{1,3}(?: ?[@|][A-Z])?|[pr]| ?[EPR]| ?\([A-Za-z]\)| ?\[[a-z]\]| ?[*†]+)"
WITHHELD = rf": ?(?:{FLAG}|[a-z]{{1,3}}|[@|][a-z])|\([a-z]\)|\[[a-z]\]"  # a flag with no number
SUMMARY = (
    r"(?:.*[^a-z])?(?:(?:sub)?totals?|sums?|summe|(?:ins)?gesamt|averages?|avg|ave|means?|medians?"
    r"|annual|yearly|ann|half ?[12]?|std|st\.? ?dev|sd|deviation|variance|min|max|minimum|maximum"
    r"|count|obs|observations|ytd|since|past|durchschnitt|mittelwert|moyenne|promedio)"
    r"(?:[^a-z].*)?"
)

_NUMBER = (
    rf"[-+−–(]?{CURRENCY}? ?[-−]?[.,]?\d(?:[.,'’]?\d|[ \x{{202f}}\x{{2009}}]\d{{3}})*\.?"
    rf"(?:e[-+]?\d+)? ?(?:%|{CURRENCY})?[-)]?"
)
_DATE_IN_FIGURES = (
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?)"
    r"(?:[ t,]+\d{1,2}:\d\d.{0,22})?"
    r"|\d{4}[-/:]\d{1,2}|\d{1,2}[-/]\d{4}|\d{4}年.{0,8}"
    r"|\d{4}[-/:._ ]*[qmw]\d{1,2}|(?:q[1-4]|[1-4]q)[-/:.' ]*\d{2,4}"
    rf"|\d{{4}}[-/:._, ]*{WEEK}\d\d?(?:-[1-7])?|{WEEK}\d\d?[-/:._, ]+\d{{4}}"
    r"|\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d"
)
_DATE_IN_WORDS = (
    rf"{WEEKDAY}(?:\d{{1,4}}[a-z]{{0,2}}[-/., ]*)?(?:{MONTH})[-/.,' ]*\d[-\d/.,: stndrhapm]*"
    rf"|\d{{4}}[-/., ]*(?:{MONTH})\.?"
)
_DATE = f"{_DATE_IN_FIGURES}|{_DATE_IN_WORDS}"
_COMMON_DATE = r"\d{4}-\d\d-\d\d(?:[ t]\d\d:\d\d(?::\d\d)?)?|\d\d?[/.]\d\d?[/.]\d{4}"
_TIME_NAMES = re.compile(
    r"(.*[^a-z])?(dates?|time|period|year|quarter|month|week|day)([^a-z].*)?|.*date|timestamp"
    r"|datetime|t|yr|qtr|ym|yyyy(mm(dd)?|q)?|datum|jahr|monat|quartal|année|mois|fecha|año"
)


def is_date(cells: pa.Array) -> Mask:
    """Dates that could not be taken for numbers."""
    return _screened(cells, _COMMON_DATE, _DATE_IN_FIGURES)


def is_value(cells: pa.Array) -> Mask:
    rare = rf"{_NUMBER}(?:{FLAG})?|\d+[.,]\d+ ?[kmbt]n?|{_DATE_IN_FIGURES}"
    return _screened(cells, rf"-?\d+(?:\.\d+)?|{_COMMON_DATE}", rare)


def _screened(cells: pa.Array, common: str, rare: str) -> Mask:
    """Cells that match either pattern, or are dates in words. Long patterns are slow to compile."""
    found = matches(cells, common)
    left = matches_among(cells, r".*\d.*", ~found)
    found |= matches_among(cells, rare, left)
    worded = matches_among(cells, r".*[^ -@]{3}.*", left & ~found)
    return found | matches_among(cells, _DATE_IN_WORDS, worded)


def iso_moments(cells: pa.Array) -> NDArray[np.datetime64] | None:
    """The cells as datetimes, if all are written like 2020-01-31 or 2020-01-31 09:30."""
    form = r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?"
    if len(cells) and all(re.fullmatch(form, cell or "") for cell in cells[:20].to_pylist()):
        with suppress(pa.ArrowInvalid):
            return np.asarray(cells.cast(pa.timestamp("us")))
    return None


def is_among(cells: pa.Array, marks: tuple[str, ...]) -> Mask:
    """Which cells are one of `marks`, in any letter case."""
    known = pa.array([mark.lower() for mark in marks], cells.type)
    if len(cells) < 1000:
        return flags(pc.is_in(pc.utf8_lower(cells), known))
    starts = b"".join(mark.lower().encode()[:1] for mark in marks)
    found = start_with(cells, starts + starts.upper() + bytes(range(128, 256)), True)
    found[found] = flags(pc.is_in(pc.utf8_lower(cells.filter(found)), known))
    return found


def names_time(name: str) -> bool:
    return _TIME_NAMES.fullmatch(folded(name)) is not None


def period_in(name: str) -> str | None:
    """The period that heads a column: 1960, X1960, `1960 [YR1960]`, 1960Q1 or 1960-01."""
    if year := re.fullmatch(r"(?:x|y|yr|fy|_)?((?:1[5-9]|2[01])\d\d)(?: *\[.*\])?", name, re.I):
        return year[1]
    return name if len(name) < 50 and re.fullmatch(_DATE, name, re.I) else None


def period_of_year(name: str) -> str | None:
    """A month or quarter with no year, such as Jan, M01, Qtr1 or IV, as a date would end."""
    name = name.strip().casefold()
    if quarter := re.fullmatch(r"(?:q|qtr|quarter|t)[. ]*0?([1-4])|([1-4]) ?[qt]", name):
        return f"Q{quarter[1] or quarter[2]}"
    if name in (romans := ("i", "ii", "iii", "iv")):
        return f"Q{romans.index(name) + 1}"
    return name if re.fullmatch(rf"(?:{MONTH})\.?|m(?:0?[1-9]|1[0-2])", name) else None
