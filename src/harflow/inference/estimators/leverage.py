"""The arithmetic of `cluster` with `type: 2`, which is CR2, and `type: 3`, the jackknife."""

from collections.abc import Iterator

import numpy as np

from harflow import limits
from harflow.arrays import Array, Mask
from harflow.citations import Work
from harflow.errors import InputError
from harflow.inference.estimates import Estimates, noise_floor
from harflow.inference.procedure import Procedure
from harflow.models.absorb import Effects
from harflow.models.design import Fitted
from harflow.variance.leverage import Adjusted, Satterthwaite, adjusted

BELL_MCCAFFREY = Work(
    "Bell, R. M.; McCaffrey, D. F. (2002). Bias reduction in standard errors for linear regression"
    " with multi-stage samples. *Survey Methodology* 28, 169–181."
)
MACKINNON_ET_AL = Work(
    "MacKinnon, J. G.; Nielsen, M. Ø.; Webb, M. D. (2023). Fast and reliable jackknife and"
    " bootstrap methods for cluster-robust inference. *Journal of Applied Econometrics* 38,"
    " 671–694."
)
CR2, JACKKNIFE = 2, 3
_POWERS = {CR2: -0.5, JACKKNIFE: -1.0}
_PRODUCTS = 2**24  # that the degrees of freedom keep at once
_LOST = 1e-9  # of an estimate's information


def check_crossing_effects(procedure: Procedure) -> None:
    """Refuse more effects that cut across the groups than can be held as dummies."""
    columns = _crossing(procedure, procedure.effects).columns
    if columns > (most := min(limits.REGRESSORS, limits.CROSSING_CELLS // procedure.layout.n)):
        raise InputError(
            f"The absorbed effects that cut across its groups have {columns:,} levels, and with"
            f" {procedure.layout.n:,} rows the limit is {most:,}. Use `type: 1` with `critical: t`,"
            " or groups that hold those effects."
        )


def _crossing(procedure: Procedure, effects: Effects | None) -> Effects:
    return effects.outside([procedure.cells]) if effects else Effects(())


def whole_basis(procedure: Procedure, fitted: Fitted) -> Array:
    """Orthonormal columns for the regressors and the absorbed effects, (..., n, p).

    Effects that are nested in the groups are left out, since residuals and weights are already
    clear of them within each group.
    """
    basis, effects = fitted.regressors(fitted.root), fitted.design.effects
    crossing = _crossing(procedure, effects)
    if not (effects and crossing.groupings):
        return basis
    dummies = crossing.basis(fitted.design.weights, effects.inside(procedure.cells)).T
    shared = np.broadcast_to(dummies, (*basis.shape[:-2], *dummies.shape))
    return np.concatenate([basis.mT, shared], axis=-2).mT


def adjusted_groups(
    procedure: Procedure, fitted: Fitted, contrasts: Array, basis: Array | None = None
) -> Iterator[Adjusted]:
    basis = whole_basis(procedure, fitted) if basis is None else basis
    h, power = fitted.regressors(fitted.loadings(contrasts)), _POWERS[procedure.method.type]
    return adjusted(basis, h, fitted.residuals, procedure.cells, power)


def adjusted_estimates(procedure: Procedure, fitted: Fitted, contrasts: Array) -> Estimates:
    """The jackknife's variance is missing for a contrast that is lost without some group."""
    basis, jackknife = whole_basis(procedure, fitted), procedure.method.type == JACKKNIFE
    step = len(contrasts) if jackknife else max(1, _PRODUCTS // basis.shape[-1] ** 2)
    scores, dfs, lost = [], [], np.zeros(())
    for start in range(0, len(contrasts), step):
        own, degrees = [], Satterthwaite()
        for part in adjusted_groups(procedure, fitted, contrasts[start : start + step], basis):
            own.append(part.scores)
            if jackknife:
                lost = lost + part.lost.sum(axis=-2)
            else:
                degrees.add(part)
        scores.append(np.concatenate(own, axis=-2))
        dfs += [] if jackknife else [degrees.df]
    sums, groups = np.concatenate(scores, axis=-1), procedure.cells.count
    if jackknife:
        kept = np.where(_is_lost(fitted, contrasts, lost), np.nan, np.sqrt(1 - 1 / groups))
        sums *= kept[..., None, :]
    values, floor = fitted.coefficients @ contrasts.T, noise_floor(fitted, contrasts)
    return Estimates(
        values, sums.mT @ sums, floor, df=np.concatenate(dfs, axis=-1) if dfs else None
    )


def _is_lost(fitted: Fitted, contrasts: Array, lost: Array) -> Mask:
    whitened = contrasts @ fitted.root
    return np.asarray(lost > _LOST * np.vecdot(whitened, whitened))


def needed_groups(
    procedure: Procedure, fitted: Fitted, contrasts: Array
) -> Iterator[tuple[Mask, str]]:
    """The contrasts that the jackknife loses, with a warning that names the groups they need."""
    parts = [(one.groups, one.lost) for one in adjusted_groups(procedure, fitted, contrasts)]
    groups, lost = (np.concatenate(each) for each in zip(*parts, strict=True))
    needs, name = _is_lost(fitted, contrasts, lost), procedure.groups[0].name
    alone, counts = groups[needs.argmax(axis=0)], needs.sum(axis=0)
    # A factor's dummies each need groups of their own, and one warning is enough for them.
    single = [(counts == 1) & (alone == group) for group in np.unique(alone[counts == 1])]
    for mask in [*single, counts > 1] if len(single) <= 3 else [counts > 0]:
        if mask.any():
            first, *others = np.sort(groups[needs[:, mask].any(axis=-1)])
            which = name(int(first)).replace("{", "{{").replace("}", "}}")
            which += f", or one of {len(others):,} more," * bool(others)
            yield (
                mask,
                f"Without the group {which} there is no estimate of {{}}, so the jackknife gives"
                " no result. An estimate that rests on one group has no reliable clustered test.",
            )
