"""Write a table in a random dialect, and read it back."""

import csv
import gzip
import io
import os
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

from harflow.data.dates.calendar import timeline

SEEDS = range(int(os.environ.get("HARFLOW_DIALECTS", "150")))
DAY_FORMS = [
    "%Y-%m-%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%b-%y",
    "%b %d, %Y",
    "%m/%d/%y",
    "%Y-%m-%d %H:%M:%S",
]
FORMS = {
    "B": DAY_FORMS,
    "MS": [*DAY_FORMS, "%Y-%m", "%Ym%m", "%Y%m", "%Y.%m", "%b %Y", "%B %Y", "%b-%y"],
    "BME": DAY_FORMS,
    "QS": [*DAY_FORMS, "%YQ{q}", "%Yq{q}", "Q{q} %Y", "%Y:{q}"],
    "YE": ["%Y", "%Y-%m-%d"],
}
ABOVE = [
    ["Données économiques"],
    [],
    ["Exported", "2024-06-28"],
    ["Rows", "40"],
    ["Source: a, b; c"],
]
BELOW = [[], ["Note: revised in 2019, see p. 3"], ["© 2020 An Office"], ["", "provisional"]]


def sample(draw):
    rule, count = draw.choice(list(FORMS)), draw.randint(25, 40)
    dates = pd.date_range(
        f"{draw.randint(1950, 1990)}-{draw.randint(1, 12)}-01", periods=count, freq=rule
    )
    columns = {}
    for name in draw.sample(["prix", "Größe", "Mkt-RF", "Lo 30", "gdp"], draw.randint(1, 4)):
        scale, digits = 10 ** draw.randint(0, 7), draw.choice([1, 2, 4])
        columns[name] = [
            np.nan if draw.random() < 0.1 else round(draw.gauss(0, scale), digits) for _ in dates
        ]
    if draw.random() < 0.3:
        columns["place"] = [draw.choice(["São Paulo", "Korea, Rep.", 'the "A"; b']) for _ in dates]
    return rule, dates, columns


def arrange(draw, dates, columns, write):
    """Rows with their columns in any order, among titles, empty rows and footnotes."""
    table = [
        ["date", *columns],
        *([d, *map(write, row)] for d, *row in zip(dates, *columns.values(), strict=True)),
    ]
    case = draw.choice([str, str.upper, " {} ".format])
    table[0] = [case(name) if name == "date" else f"{name} " for name in table[0]]
    order = draw.sample(range(len(table[0])), len(table[0]))
    table = [[row[j] for j in order] for row in table]
    if draw.random() < 0.3:
        table.insert(draw.randint(1, len(table)), [])
    return draw.sample(ABOVE, draw.randint(0, 4)) + table + draw.sample(BELOW, draw.randint(0, 3))


def check(frame, rule, dates, columns):
    assert len(frame.columns) == len(columns) + 1
    calendar, ticks = timeline(frame[frame.attrs["time"]])
    periods = dates.to_period({"B": "D", "BME": "M"}.get(rule, rule[0]))
    assert [calendar.label(tick) for tick in ticks] == periods.astype(str).tolist()
    for name, values in columns.items():
        np.testing.assert_array_equal(frame[name].tolist(), values)


@pytest.mark.parametrize("seed", SEEDS)
def test_text_in_any_dialect_reads_back(load, seed):
    draw = random.Random(seed)
    rule, dates, columns = sample(draw)
    point = draw.choice(".,")
    thousands = draw.choice(["", "", "," if point == "." else ".", "\xa0", "'"])
    missing, pad = draw.choice(["", ".", "NA", "#N/A", "ND", "null"]), draw.choice(["", "", "  "])

    def write(value):
        if isinstance(value, str):
            return value
        marks = str.maketrans({",": thousands, ".": point})
        return pad + (missing if np.isnan(value) else f"{value:,.4f}".translate(marks))

    form = draw.choice(FORMS[rule])
    rows = arrange(draw, [d.strftime(form).format(q=d.quarter) for d in dates], columns, write)
    if draw.random() < 0.2:
        rows = [[*row, ""] for row in rows]
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw.choice(",;\t|"),
        quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=draw.choice(["\n", "\r\n", "\r"]),
    ).writerows(rows)
    content = text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    content = draw.choice([bytes, gzip.compress])(content)
    check(load(content, **draw.choice([{}, {"time": "date"}])), rule, dates, columns)


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 5])
def test_a_sheet_in_any_layout_reads_back(load, seed):
    draw = random.Random(seed)
    rule, dates, columns = sample(draw)
    missing = draw.choice([None, "NA", "#N/A", "."])
    stored = draw.choice(
        [lambda value: value, lambda value: value if isinstance(value, str) else f"{value:.4f}"]
    )
    rows = arrange(
        draw, dates.to_pydatetime(), columns, lambda v: missing if pd.isna(v) else stored(v)
    )
    book, content, margin = openpyxl.Workbook(), io.BytesIO(), [None] * draw.randint(0, 2)
    for row in rows:
        book.active.append(margin + row)
    book.save(content)
    check(load(content.getvalue(), **draw.choice([{}, {"time": "date"}])), rule, dates, columns)
