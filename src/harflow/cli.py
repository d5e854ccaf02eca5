"""The `harflow` command. It imports the library only once a command runs, so help is instant."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import harflow
from harflow.errors import InputError

app = typer.Typer(
    help="Regression inference with dependent data. Start a paper with `harflow init DIR`, then"
    " run `snakemake --cores 8` there.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Format(StrEnum):
    text = "text"
    csv = "csv"
    json = "json"
    latex = "latex"


def _column(words: str) -> Any:
    return Option(metavar="COLUMN", help=words)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"harflow {harflow.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR", help="Made if need be.")]) -> None:
    """Start a paper: a Snakefile, config/, data/ and one working study.

    No existing file is overwritten.
    """
    from harflow.study.scaffold import create_project

    written, kept = create_project(folder)
    for name in written:
        print(f"wrote {name}")
    for name in kept:
        print(f"kept  {name}, which exists")
    if "Snakefile" in kept and "harflow" not in (folder / "Snakefile").read_text(errors="replace"):
        print("\nAdd to your Snakefile: `import harflow`, then `include: harflow.SNAKEFILE`.")
    print(f"\nNext, in {folder}: run `snakemake --cores 8`, and open reports/index.html.")


@app.command()
def check(
    studies: Annotated[
        list[Path] | None,
        Argument(metavar="[STUDY.yaml]...", help="Default: all in config/studies/."),
    ] = None,
) -> None:
    """Validate studies against their data, estimating no variance or test.

    Prints what each would run, and every guess and dropped row. Exits with 1 if any study is bad.
    """
    from harflow.study.check import check_study
    from harflow.study.project import STUDIES, study_files

    paths, failed = studies or list(study_files().values()), False
    if not paths:
        raise InputError(f"There is no study in {STUDIES}/. Name a file, or run `harflow init .`")
    for path in paths:
        try:
            print(f"{path}: ok", *check_study(path), sep="\n  ")
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            failed = True
    raise typer.Exit(int(failed))


@app.command()
def infer(
    file: Annotated[str, Argument(help="A data file's path or URL.")],
    formula: Annotated[str, Argument(help="Such as 'y ~ x + lag(x, 1:4)' or 'y ~ w + [x ~ z]'.")],
    more: Annotated[list[str] | None, Argument(hidden=True, metavar="")] = None,
    time: Annotated[
        list[str] | None, _column("The dates. Repeat it for their parts, such as year and month.")
    ] = None,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A method, with any options: ewc, hac-kv, 'chac groups=year bandwidth=3'. Repeat"
            " it to compare. Default: ewc; for a panel, cluster; with no time, hc.",
        ),
    ] = None,
    test: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT", help="A hypothesis: 'x = 0.5', or jointly 'a = 0, b = 0'. Repeatable."
        ),
    ] = None,
    form: Annotated[Format, Option("--format", help="What to print.")] = Format.text,
    alpha: Annotated[float, Option(help="The level of tests and intervals.")] = 0.05,
    unit: Annotated[str | None, _column("A panel's firms, states, ...")] = None,
    absorb: Annotated[list[str] | None, _column("A fixed effect. Repeatable.")] = None,
    weights: Annotated[str | None, _column("Analytic weights.")] = None,
    offset: Annotated[str | None, _column("Added to the index, as in 'log(population)'.")] = None,
    latitude: Annotated[str | None, _column("In degrees.")] = None,
    longitude: Annotated[str | None, _column("In degrees.")] = None,
    estimator: Annotated[
        str | None, Option(help="ols, 2sls, gmm, logit, probit or poisson.")
    ] = None,
    gaps: Annotated[str | None, Option(help="Missing periods: calendar, close or error.")] = None,
    start: Annotated[
        str | None, Option("--from", metavar="DATE", help="The first date used.")
    ] = None,
    end: Annotated[str | None, Option("--to", metavar="DATE", help="The last date used.")] = None,
    where: Annotated[str | None, Option(help="A condition on the rows, such as 'x > 0'.")] = None,
    read: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUE",
            help="How to read the file, by a study's source keys: sheet=2, decimal=, or"
            " dates=day-first. Repeatable.",
        ),
    ] = None,
) -> None:
    """Fit one regression to a file, and print each method's inference.

    Example: harflow infer prices.csv 'diff(log(price)) ~ frost' --time month --method ewc
    """
    from harflow.study import one_regression

    if more and not method:
        raise InputError(f"`{more[0]}` is one argument too many. Put quotes round the formula.")
    place = "url" if file.lower().startswith(("http://", "https://")) else "path"
    dates = time[0] if time and len(time) == 1 else time or None
    keys = {
        "data": {place: file, "time": dates, "unit": unit} | one_regression.assignments(read or ()),
        "methods": [one_regression.method_keys(text) for text in (*(method or ()), *(more or ()))],
        "hypotheses": test,
        "samples": {"Sample": {"from": start, "to": end, "where": where}},
        "alpha": alpha,
        "absorb": absorb,
        "weights": weights,
        "offset": offset,
        "latitude": latitude,
        "longitude": longitude,
        "estimator": estimator,
        "gaps": gaps,
    }
    text, notes = one_regression.infer(formula, keys, form.value)
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    print(text.rstrip("\n"))


@app.command()
def schema() -> None:
    """Print the JSON Schema of study files, for editors."""
    from harflow.study.scaffold import json_schema

    print(json_schema(), end="")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console may lack R² or a real minus
    try:
        app(prog_name="harflow")
    except InputError as error:
        sys.exit(f"Error: {error}")
