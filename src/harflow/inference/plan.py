"""A method fitted to the shape of a sample: its groups, its defaults and its scale."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

from harflow.arrays import Array
from harflow.inference.catalogue import FAMILIES
from harflow.inference.groups import (
    periods_of,
)
from harflow.inference.method import DRAWS, SEED, Method
from harflow.models.absorb import Effects
from harflow.models.design import LEAST_SQUARES
from harflow.models.layout import Labels, Layout
from harflow.variance.grouping import Grouping
from harflow.variance.kernels import Kernel, find_kernel


@dataclass(frozen=True, eq=False)
class Plan:
    """It holds no values of y or X, so one plan serves every member of a batch."""

    method: Method
    layout: Layout
    alpha: float
    estimator: str
    k: int  # coefficients, without absorbed effects
    effects: tuple[Grouping, ...] = ()
    groups: tuple[Labels, ...] = ()  # two for `two-way`, none for methods over rows or periods

    @property
    def family(self) -> str:
        return self.method.family

    @property
    def over(self) -> str:
        return FAMILIES[self.family].over

    @property
    def kernel(self) -> Kernel:
        return find_kernel(self.method.kernel or "bartlett", self.method.power)

    @property
    def distance(self) -> str:
        return self.method.distance or ("radial" if self.layout.planar else "great-circle")

    @property
    def periods(self) -> Grouping:
        return periods_of(self.layout)

    @property
    def cells(self) -> Grouping:
        """What the scores are summed by: the groups, or else the periods."""
        return self.groups[0].grouping if self.groups else self.periods

    @cached_property
    def shares(self) -> Array:
        """Each cell's share of the rows."""
        sizes = self.cells.sizes > 0 if self.method.equalize else self.cells.sizes
        shares: Array = sizes / sizes.sum()
        return shares

    @property
    def fewest_groups(self) -> int:
        return min((way.grouping.occupied for way in self.groups), default=0)

    @cached_property
    def critical(self) -> str:
        if self.method.critical:
            return self.method.critical
        by_kernel = self.family in ("hac", "chac")
        if by_kernel and (not self.kernel.definite or self.estimator == "gmm"):
            return "normal"
        if self.family in ("iid", "hc", "two-way") and self.estimator == "gmm":
            return "normal"
        if self.family in ("iid", "hc") and self.estimator not in LEAST_SQUARES:
            return "normal"
        if self.family == "hac" and self.cells.sizes.min() != self.cells.sizes.max():
            return "fixed-g"
        return FAMILIES[self.family].criticals[0]

    @property
    def draws(self) -> int:
        return self.method.draws or DRAWS

    @property
    def seed(self) -> int:
        return SEED if self.method.seed is None else self.method.seed

    @property
    def block_length(self) -> int:
        if self.critical != "block-bootstrap":
            return 1
        periods = self.periods.occupied
        usual = (
            round(periods / self.fewest_groups) if self.groups else ceil(periods ** (1 / 3) - 1e-9)
        )
        return self.method.block_length or self.method.group_size or usual

    @cached_property
    def parameters(self) -> int:
        """Coefficients and absorbed effects."""
        return self.k + (Effects(self.effects).rank if self.effects else 0)

    @cached_property
    def scale(self) -> float:
        """The factor that `small_sample` puts on the variance."""
        n = self.layout.n
        if not self.method.small_sample:
            return 1.0
        if self.over != "groups":
            return n / (n - self.parameters)
        # Effects nested in the clusters cost no degrees of freedom, beyond a constant's.
        free = tuple(e for e in self.effects if not any(e.within(g.grouping) for g in self.groups))
        return (n - 1) / (n - self.k - (Effects(free).rank if free else bool(self.effects)))
