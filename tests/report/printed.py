"""Read tables back from the page and from LaTeX, and run the programs that show them."""

import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest


def need(*programs):
    """Skip where a program is absent, but fail in CI, which installs them all."""
    for program in programs:
        if not shutil.which(program):
            reason = f"`{program}` is not on the PATH; .ci/run shows how to install it"
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class Page(HTMLParser):
    """`text` is what a reader sees, and `tables` holds each captioned table's body rows."""

    def __init__(self, html):
        super().__init__()
        self.text, self.tables, self.tags = "", {}, set()
        self._rows, self._body, self._cell, self._hidden = None, False, False, False
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        attrs = dict(attrs)
        self._hidden = tag == "style"
        if tag == "figure":
            self._rows = self.tables.setdefault(attrs.get("id"), [])
        elif tag == "tbody":
            self._body = attrs.get("class") != "panel"
        elif self._body and tag == "tr":
            self._rows.append([])
        elif self._body and tag in ("th", "td"):
            self._rows[-1].append("")
            self._cell = True

    def handle_endtag(self, tag):
        self._body &= tag != "tbody"
        self._cell &= tag not in ("th", "td")

    def handle_data(self, data):
        self.text += "" if self._hidden else data
        if self._cell:
            self._rows[-1][-1] += data


def page(folder, name="index.html"):
    return Page((folder / name).read_text(encoding="utf-8"))


def unmarked(latex):
    """A LaTeX number as the page prints it."""
    for old, new in {"-": "−", r"\textless": "<", r"\dagger": "†", r"\times": "×"}.items():
        latex = latex.replace(old, new)
    latex = re.sub(r"(?<=\d)−", "-", latex.replace(r"\infty", "∞"))  # a date's is a hyphen
    return re.sub(r"\\hspace\{.*?\}|\\[a-z]+|[{}^]", "", latex).strip()


def latex_rows(path):
    rows = []
    for body in re.findall(r"\\midrule(.*?)\\bottomrule", path.read_text(encoding="utf-8"), re.S):
        lines = [line for line in body.splitlines() if " & " in line]
        rows += [[unmarked(cell) for cell in line[:-2].split(" & ")] for line in lines]
    return rows


def shows(cell, value):
    """Whether `cell` is `value`, correctly rounded to the places that it prints."""
    digits, _, power = cell.strip("[]()*†%").replace("−", "-").replace(",", "").partition("×10")
    if digits.startswith("<"):
        return value < float(digits[1:])
    scale = 10.0 ** int(power or 0)
    places = len(digits.partition(".")[2])
    return abs(float(digits) * scale - value) <= 0.500001 * scale * 10.0**-places


def typeset(tex, engine="pdflatex"):
    """Compile `tex` in place, and return the exit code and the log."""
    need(engine)
    done = subprocess.run(
        [engine, "-interaction=nonstopmode", tex.name],
        cwd=tex.parent,
        env=os.environ | {"max_print_line": "1000"},
        capture_output=True,
    )
    return done.returncode, tex.with_suffix(".log").read_text(errors="replace")


def faults(log):
    return re.findall(r"^(?:!|Overfull|Missing character|LaTeX Warning: Float too).*", log, re.M)


def pdf_text(pdf):
    need("pdftotext")
    return subprocess.check_output(["pdftotext", "-layout", pdf, "-"], encoding="utf-8")
