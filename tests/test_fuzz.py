"""The parsers that we wrote, on seeded nonsense: they give an answer or an InputError."""

import contextlib
import os
import random
import signal

import numpy as np
import pandas as pd
import pytest

import harflow
from harflow import InputError

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 1))  # more of them search for longer
NUMBERS = ["0", "1", "2", "12", "-1", "0.5", "1e308", "1e999", "1e-320", "9" * 19, "9" * 400, "007"]
CELLS = [
    *NUMBERS,
    "",
    " ",
    "NA",
    ".",
    ":",
    "-",
    "1,5",
    "1.234",
    "1,234.5",
    "(2)",
    "5%",
    "$3",
    "1.2K",
]
CELLS += [
    "5.4 b",
    "inf",
    "nan",
    "TRUE",
    "Total",
    "Mean",
    "Source:",
    "#",
    "x",
    "Year",
    "Month",
    "date",
]
CELLS += [
    "2001",
    "2001Q1",
    "2001-01",
    "Jan",
    "Q1",
    "M13",
    "Q05",
    '"',
    '""',
    "\n",
    "\r",
    "\t",
    ";",
    ",",
]
CELLS += [
    "\0",
    "\ufeff",
    "é",
    "２",
    "٣",
    "\U0001f600",
    "a" * 300,
    "2020-01-31T09:30+25:00",
    "-999.99",
]
TABLES = [
    "date,y,x\n" + "".join(f"2001-{m:02},{m}.5,{m % 5}\n" for m in range(1, 13)),
    "Title\n\nYear;Month;y\n" + "".join(f"2001;{m};{m},5\n" for m in range(1, 9)) + "\nMean;;4,5\n",
    "iso,2001,2002,2003\nAA,1.5,2.5 b,:\nBB,3.5,4.5,5.5\n",
    "Year,Jan,Feb,Mar,HALF1\n2001,1,2,3,2\n2002,4,5,6,5\n",
    "iso,2001,2001,2002\n,Q3,Q4,Q1\nAA,1,2,3\nBB,4,5,6\n",
    "Price,Close,Close\nTicker,A,B\nDate,,\n2021-01-04,1.5,2.5\n2021-01-05,3.5,4.5\n",
    "iso\tdate\ty\n"
    + "".join(f"{u}\t{y}0{m}30\t1.5\n" for u, m in ("a6", "b9") for y in (2001, 2002)),
    "    y   x\n192607  2.96  0.22\n192608  -2.64  0.25\n192609  1.5  0.1\n",
]
KEYS = {
    "time": ["date", "y", ["Year", "Month"], ["y", "x", "date"], "Year"],
    "unit": ["iso", "x"],
    "years_across": [True, "y"],
    "header": [1, 2, [1, 2], [1, 3]],
    "first_line": [1, 3, 99],
    "last_line": [1, 4, 99],
    "decimal": [",", "."],
    "separator": [",", "space"],
    "missing": [-1, "x", []],
    "text": ["y", "date"],
    "where": ["y > 1", "iso == 'AA'", "year() > 2000", "date < '2001-06'"],
    "frequency": ["annual", "quarterly", "monthly", "weekly", "daily", "integer"],
    "convert": [{"to": "annual", "by": "mean"}, {"to": "weekly", "by": "last"}],
}
DATE_KEYS = {
    "dates": [
        "day-first",
        "year-first",
        "unix",
        "spreadsheet",
        "stata-weekly",
        "%y%m%d",
        "%Y%z",
        "%",
    ],
    "first_year": [1, 1950, 9900],
    "frequency": KEYS["frequency"],
    "convert": KEYS["convert"],
}
FORMS = ["%Y", "%Y%m", "%Y%m%d", "%y%m%d", "%d/%m/%y", "%Y-%m-%d", "%Y.%m", "%b %Y", "%G-W%V", "%s"]
FORMS += ["%Y-%m-%dT%H:%M:%S+09:00", "%m/%d/%Y %I:%M %p", "%Y%m%d%H%M", "%d-%b-%y", "%Y:%m", "%j"]
DATE_PARTS = [*NUMBERS, *"0123456789-/.:QWMTZ+ ", "0000", "9999", "13", "31", "53", "Feb", "-23:59"]
WORDS = [
    *NUMBERS,
    "x",
    "y",
    "g",
    "date",
    "name",
    "Intercept",
    "`x`",
    "`",
    "'a'",
    "'2001'",
    "''",
    "'",
]
WORDS += [
    *"+-*/^:~=<>|&()[]{},.%!@;#\\ ",
    "**",
    "==",
    "!=",
    " and ",
    " or ",
    " not ",
    " in ",
    "1:3",
]
WORDS += [
    " if ",
    "None",
    "True",
    "é",
    "\0",
    "\n",
    "lambda",
    "=x",
    "1j",
    "b'a'",
    "...",
    "x.y",
    "[0]",
]
CALLS = [
    "lag",
    "lead",
    "diff",
    "log",
    "exp",
    "C",
    "I",
    "sum",
    "where",
    "missing",
    "trend",
    "center",
]
CALLS += ["scale", "winsorize", "year", "minimum", "floor", "offset", "", "nothing"]


@pytest.fixture(scope="module")
def data():
    y, x = np.random.default_rng(0).standard_normal((2, 40))
    months = pd.period_range("2000-01", periods=40, freq="M")
    return pd.DataFrame({"date": months, "y": y, "x": x, "g": [1, 2] * 20, "name": [*"abcd"] * 10})


def mutated(draw, text, pieces):
    for _ in range(draw.choice([0, 0, 1, 1, 2, 5])):
        start = draw.randrange(len(text) + 1)
        end = start + draw.choice([0, 0, 1, 3, 12])
        new = draw.choice([draw.choice(pieces)] * 4 + ["", text[start:end] * draw.choice([2, 50])])
        text = text[:start] + new + text[end:]
    return text


def some(draw, keys):
    return {key: draw.choice(keys[key]) for key in draw.sample(sorted(keys), draw.randrange(4))}


def expression(draw, depth=3, calls=CALLS):
    if not depth or draw.random() < 0.25:
        return draw.choice([*"xxxxggy", draw.choice(NUMBERS), draw.choice(WORDS[:20])])
    first, second = (expression(draw, depth - 1, calls) for _ in range(2))
    if draw.random() < 0.4:
        return first + draw.choice([*"++--**/^:>", "==", " and ", " in "]) + second
    more = draw.choice([""] * 8 + [", 2", f", {second}", f", by={second}", f", [{second}], x"])
    return f"{draw.choice(calls)}({first}{more})"


def table(draw, load, data):
    text = mutated(draw, draw.choice(TABLES), CELLS)
    load(
        text.encode(draw.choice(["utf-8"] * 5 + ["utf-16", "cp1252"]), "replace"),
        **some(draw, KEYS),
    )


def dates(draw, load, data):
    step, count = draw.choice(["YS", "ME", "7D", "B", "5h"]), draw.choice([1, 2, 9, 9, 30, 30])
    written = pd.date_range("1999-11-30", periods=count, freq=step).strftime(draw.choice(FORMS))
    rate = draw.choice([0, 0.1, 1])
    cells = [mutated(draw, one, DATE_PARTS) if draw.random() < rate else one for one in written]
    text = "date,y\n" + "".join(f'"{cell}",{i % 7}.5\n' for i, cell in enumerate(cells))
    keys = some(draw, DATE_KEYS) if draw.random() < 0.5 else {}
    found = load(text, time=draw.choice(["date", None]), **keys)
    start = mutated(draw, written[0], DATE_PARTS)
    harflow.fit(
        draw.choice(["y ~ 1", "y ~ lag(y)"]), found, sample=draw.choice([None, {"from": start}])
    )


def expressions(draw, load, data):
    text = mutated(draw, expression(draw), WORDS)
    formula, sample = draw.choice([(f"{text} ~ x", None), ("y ~ x", {"where": text})])
    harflow.fit(formula, data, time="date", sample=sample)


def formulas(draw, load, data):
    right = draw.choice(["{} + {}", "({} + {})^2", "{} * {}", "{} + [x ~ {}]", "0 + {}:{}"])
    right = right.format(expression(draw, 2), expression(draw, 2))
    harflow.fit(mutated(draw, f"y ~ {right}", WORDS), data, time="date")


def hypotheses(draw, load, data):
    forms = ["{} = {}", "x = {}, g = {}", "x / g = {} + {}", "sum(lag(x, 1:2)) * {} > {}", "{}; {}"]
    text = draw.choice(forms).format(
        *(expression(draw, depth, ["log", "exp", ""]) for depth in (2, 1))
    )
    fit = harflow.fit("y ~ x + g + lag(x, 1:2) + name", data.assign(g=data.x**2), time="date")
    fit.infer("hc").test(mutated(draw, text, [*WORDS, "name[T.b]", "lag(x, 1)"]))


@contextlib.contextmanager
def no_hang():
    def hung(*_):
        raise TimeoutError("The parser hangs.")

    before = signal.signal(signal.SIGALRM, hung)
    signal.alarm(60)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)


@pytest.mark.parametrize("round_", range(ROUNDS))
@pytest.mark.parametrize("parser", [table, dates, expressions, formulas, hypotheses])
def test_a_parser_raises_nothing_but_input_errors(load, data, parser, round_):
    refused = 0
    for seed in range(200 * round_, 200 * (round_ + 1)):
        try:
            with no_hang():
                parser(random.Random(seed), load, data)
        except InputError:
            refused += 1
        except Exception as error:
            error.add_note(f"Seed {seed}")
            raise
    assert 0 < refused < 200


@pytest.mark.parametrize(
    "text",
    [
        "(" * 5000 + "x" + ")" * 5000,
        "-" * 5000 + "x",
        "I(" + "-" * 1500 + "x)",
        "scale(x" + " * x" * 1500 + ")",
        "not " * 5000 + "x",
        "x" + "^x" * 5000,
        "I(x" + " + x" * 20000 + ")",
        "I(" + "9" * 5000 + ")",
        "I(9^9^9^9)",
        "sum(lag(sum(lag(sum(lag(x, 1:999)), 1:999)), 1:999))",
        "(lag(x, 1:60))^9",
        "`" * 5001,
    ],
    ids=lambda text: text[:12],
)
def test_text_that_is_deep_or_long_is_answered_or_refused(data, text):
    uses = (
        lambda: harflow.fit(f"y ~ {text}", data, time="date"),
        lambda: harflow.fit("y ~ x", data, time="date", sample={"where": text}),
        lambda: harflow.fit("y ~ x", data).infer("hc").test(f"{text} = 0"),
    )
    refusals = []
    for use in uses:
        try:
            with no_hang():
                use()
        except InputError as error:
            refusals.append(str(error))
    assert refusals
