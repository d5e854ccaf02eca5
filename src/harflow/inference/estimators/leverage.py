"""The arithmetic of `cluster` with `type: 2`, which is CR2, and `type: 3`, the jackknife."""

from collections.abc import Iterator

import numpy as np

from harflow.arrays import Array, Mask
from harflow.citations import Work
from harflow.inference.estimates import Estimates, noise_floor
from harflow.inference.group_basis import GroupBasis
from harflow.inference.procedure import Procedure
from harflow.models.design import Fitted
from harflow.variance.leverage import Adjusted, Satterthwaite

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
_PRODUCTS = 2**24  # of groups, contrasts and regressors that are held at once
_LOST = 1e-9  # of an estimate's information


def adjusted_groups(
    procedure: Procedure, basis: GroupBasis, contrasts: Array
) -> Iterator[Adjusted]:
    return basis.adjusted(contrasts, _POWERS[procedure.method.type])


def adjusted_estimates(procedure: Procedure, fitted: Fitted, contrasts: Array) -> Estimates:
    """The jackknife's variance is missing for a contrast that is lost without some group."""
    basis, groups = GroupBasis(fitted, procedure.cells), procedure.cells.count
    jackknife = procedure.method.type == JACKKNIFE
    step = max(1, _PRODUCTS // (basis.width * max(basis.width, groups)))
    scores, dfs = [], []
    for some in np.array_split(contrasts, -(-len(contrasts) // step)):
        sums, lost = (np.zeros((*fitted.residuals.shape[:-1], n, len(some))) for n in (groups, 1))
        degrees = Satterthwaite()
        for part in adjusted_groups(procedure, basis, some):
            sums[..., part.groups, :] = part.scores
            if jackknife:
                lost += part.lost.sum(axis=-2, keepdims=True)
            else:
                degrees.add(part)
        if jackknife:
            sums *= np.where(_is_lost(fitted, some, lost), np.nan, np.sqrt(1 - 1 / groups))
        scores.append(sums)
        dfs += [] if jackknife else [degrees.df]
    sums, df = np.concatenate(scores, axis=-1), np.concatenate(dfs, axis=-1) if dfs else None
    values, floor = fitted.coefficients @ contrasts.T, noise_floor(fitted, contrasts)
    return Estimates(values, sums.mT @ sums, floor, df=df)


def _is_lost(fitted: Fitted, contrasts: Array, lost: Array) -> Mask:
    whitened = contrasts @ fitted.root
    return np.asarray(lost > _LOST * np.vecdot(whitened, whitened)[..., None, :])


def needed_groups(
    procedure: Procedure, fitted: Fitted, contrasts: Array
) -> Iterator[tuple[Mask, str]]:
    """The contrasts that the jackknife loses, with a warning that names the groups they need."""
    each = adjusted_groups(procedure, GroupBasis(fitted, procedure.cells), contrasts)
    parts = [(one.groups, one.lost) for one in each]
    groups, lost = (np.concatenate(some) for some in zip(*parts, strict=True))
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
