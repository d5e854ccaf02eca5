"""The samples, models, outcomes and methods that an author's names mean."""

from contextlib import suppress

from harflow.data.name_patterns import picked
from harflow.errors import InputError, located, unknown
from harflow.report.authored.keys import DIMENSIONS, ExhibitKeys
from harflow.report.catalog import Catalog, Use, unique


def names_of(catalog: Catalog, dimension: str) -> list[str]:
    return list(getattr(catalog, f"{dimension}s"))


def some_of(catalog: Catalog, dimension: str, asked: str) -> list[str]:
    """The samples, models, outcomes or methods that a name, a pattern or a range means."""
    if dimension == "method":
        return catalog.methods_called(asked)
    if dimension == "horizon":
        check_horizons(catalog)
    return picked(asked, names_of(catalog, dimension), dimension)


def check_horizons(catalog: Catalog) -> None:
    if not any(catalog.horizons):
        raise InputError("Only a projection's or a forecast's estimates have horizons. Give `of`.")


def one_of(catalog: Catalog, dimension: str, asked: str) -> str:
    if len(found := some_of(catalog, dimension, asked)) > 1:
        raise InputError(f"`{asked}` fits {len(found)} {dimension}s. Name one.")
    return found[0]


def named(catalog: Catalog, name: str) -> tuple[int, str]:
    """Which of the `DIMENSIONS` a name is of, with the name as the study spells it."""
    order = ("model", "method", "sample", "outcome")
    for dimension in sorted(order, key=lambda one: name not in names_of(catalog, one)):
        with suppress(InputError):
            return DIMENSIONS.index(dimension), one_of(catalog, dimension, name)
    raise unknown("name", name, (one for kind in order for one in names_of(catalog, kind)))


def picked_uses(
    catalog: Catalog, keys: ExhibitKeys, place: str
) -> tuple[list[Use], list[list[str]]]:
    """The methods on regressions that fit the keys, and the order of each dimension's names."""
    orders = []
    for dimension in DIMENSIONS:
        with located(f"{place}.{dimension}s"):
            asked = (
                n
                for one in getattr(keys, f"{dimension}s")
                for n in some_of(catalog, dimension, one)
            )
            orders.append(unique(asked) or names_of(catalog, dimension))
    wanted = [*map(set, orders)]
    parts = {use: catalog.parts(use) for use in catalog.inferences}
    uses = [use for use, own in parts.items() if all(map(set.__contains__, wanted, own))]
    for i, dimension in enumerate(DIMENSIONS):
        if getattr(keys, f"{dimension}s") and (lost := wanted[i] - {parts[use][i] for use in uses}):
            raise InputError(
                f"{place}.{dimension}s: The other choices leave no {dimension} `{min(lost)}`."
            )
    return uses, orders
