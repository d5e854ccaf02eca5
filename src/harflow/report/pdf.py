"""Compiles report.tex to PDF where TeX is installed, and explains any failure."""

import os
import re
import shutil
import subprocess
import tempfile
import unicodedata
from pathlib import Path

from harflow.errors import InputError, listing
from harflow.files import atomic

ENGINES = ("pdflatex", "lualatex", "xelatex")
INSTALL = (
    "On Debian or Ubuntu, run `apt install texlive-latex-recommended lmodern`; on macOS install"
    " MacTeX, and on Windows MiKTeX. Or upload the report's folder to an online LaTeX editor."
)
_CHOICE = re.compile(rf"^\s*%\s*!TeX program\s*=\s*({'|'.join(ENGINES)})", re.I | re.M)
_UNSET = re.compile(r"(?:Unicode character|Missing character: There is no) .*?\(U\+([0-9A-F]+)\)")


def compile_pdf(tex: Path, pdf: Path) -> None:
    """Compile `tex` from its own folder, and leave nothing behind but `pdf`."""
    engine = _engine(tex)
    with tempfile.TemporaryDirectory() as scratch:
        log = _run(engine, tex, scratch)
        if "There were undefined references" in log:
            _run(engine, tex, scratch)
        with atomic(pdf) as partial:
            shutil.copyfile(Path(scratch) / f"{tex.stem}.pdf", partial)


def _engine(tex: Path) -> str:
    chosen = _CHOICE.search(tex.read_text(encoding="utf-8"))
    wanted = [chosen[1].lower()] if chosen else ENGINES
    for engine in wanted:
        if shutil.which(engine):
            return engine
    raise InputError(f"{tex}: a PDF needs TeX, and `{wanted[0]}` is not on the PATH. {INSTALL}")


def _run(engine: str, tex: Path, scratch: str) -> str:
    options = ["-interaction=nonstopmode", "-file-line-error", "-no-shell-escape"]
    done = subprocess.run(
        [engine, *options, f"-output-directory={scratch}", tex.name],
        cwd=tex.parent,
        env=os.environ | {"max_print_line": "10000"},  # TeX would wrap its messages
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    path = Path(scratch) / f"{tex.stem}.log"
    log = (path.read_bytes() if path.exists() else done.stderr).decode(errors="replace")
    # xelatex and lualatex leave out a character that the font lacks, and still succeed.
    if unset := dict.fromkeys(chr(int(point, 16)) for point in _UNSET.findall(log)):
        raise InputError(_unset_message(engine, tex, list(unset)))
    if done.returncode:
        raise InputError(_failure(engine, tex, log))
    return log


def _unset_message(engine: str, tex: Path, letters: list[str]) -> str:
    names = (f"`{c}` (U+{ord(c):04X}, {unicodedata.name(c, 'unnamed').lower()})" for c in letters)
    return (
        f"{tex}: {engine} cannot set {listing(names, 5)}. Reword the text, give the name a label"
        " such as {latex: ...} under `report.labels`, or override the template report.tex with a"
        " line `% !TeX program = xelatex` and a font that has the character."
    )


def _failure(engine: str, tex: Path, log: str) -> str:
    if missing := re.search(r"File `(\S+\.(?:sty|cls))' not found", log):
        return f"{tex}: TeX lacks the package file {missing[1]}. {INSTALL}"
    error = re.search(r"^(?:!|\S+:\d+:) .*(?:\n.+){0,3}", log, re.M)
    return (
        f"{tex}: {engine} failed. Check any raw LaTeX under `report.labels`, and any template of"
        f" your own. It said:\n{error[0] if error else log[-600:]}"
    )
