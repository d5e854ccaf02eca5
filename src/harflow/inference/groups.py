"""Turns a method's `groups` or `group_size` into clusters of a sample's rows."""

from functools import reduce

import numpy as np

from harflow.arrays import Indices
from harflow.errors import InputError, counted, unknown
from harflow.inference.blocks import spatial_blocks
from harflow.inference.options import Member, SpatialBlocks
from harflow.inference.procedure import Procedure
from harflow.models.layout import Labels, Layout
from harflow.variance.grouping import Grouping

CALENDAR_SPANS = ("week", "month", "quarter", "year")


def members_of(procedure: Procedure) -> tuple[Member, ...]:
    """What `groups` lists, or else what the estimator groups by unless told otherwise."""
    groups = procedure.method.groups or procedure.variance.default_groups(procedure.layout)
    return groups if isinstance(groups, tuple) else (groups,)


def find_groups(procedure: Procedure) -> Labels:
    """The crossing of all that `groups` lists. A span of time may be empty."""
    layout = procedure.layout
    if size := procedure.method.group_size:
        return _spans(layout, procedure.periods.codes // size)
    parts = [member_groups(member, layout) for member in members_of(procedure)]
    if len(parts) == 1:
        return parts[0]
    crossed = reduce(Grouping.crossed, (part.grouping for part in parts))

    def name(group: int) -> str:
        row = int(np.argmax(crossed.codes == group))
        return " by ".join(part.name(int(part.grouping.codes[row])) for part in parts)

    return Labels(crossed, name)


def member_groups(member: Member, layout: Layout) -> Labels:
    if isinstance(member, SpatialBlocks):
        if layout.coordinates is None:
            raise InputError("Spatial blocks need `latitude` and `longitude`, or `coordinates`.")
        blocks = spatial_blocks(layout.coordinates, layout.planar, member.blocks)
        return Labels(blocks, lambda group: f"block {group + 1}")
    if isinstance(member, int):
        periods = layout.required_periods()
        if member > periods.count:
            raise InputError(
                f"{member:,} groups cannot be made from {counted(periods.count, 'period')}."
            )
        return _spans(layout, periods.codes * member // periods.count)
    if member == layout.time:
        return _spans(layout, layout.required_periods().codes)
    if found := layout.labels(member):
        return found
    if member not in CALENDAR_SPANS:
        raise unknown("column for `groups`:", member, [*layout.columns, *CALENDAR_SPANS])
    layout.required_periods()
    if layout.calendar is None or layout.ticks is None:
        raise InputError(f"These periods have no dates, so they have no {member}s.")
    codes = layout.calendar.spans(layout.ticks, member)
    closed = layout.gaps == "close"
    return _spans(layout, Grouping.of(codes).codes if closed else codes - codes.min())


def _spans(layout: Layout, codes: Indices) -> Labels:
    def name(group: int) -> str:
        if layout.calendar is None or layout.ticks is None:
            return f"span {group + 1}"
        ticks = layout.ticks[codes == group]
        ends = (layout.calendar.label(int(tick)) for tick in (ticks.min(), ticks.max()))
        return " to ".join(dict.fromkeys(ends))

    return Labels(Grouping(codes, int(codes.max()) + 1), name)


def without_empty(labels: Labels) -> Labels:
    grouping = labels.grouping
    if grouping.occupied == grouping.count:
        return labels
    kept = np.flatnonzero(grouping.sizes)
    return Labels(Grouping.of(grouping.codes), lambda group: labels.name(int(kept[group])))


def in_time_order(groups: Grouping, periods: Grouping) -> Grouping | None:
    """The groups numbered from first to last, or None if they are not spans of time."""
    if groups.is_sorted and periods.is_sorted and periods.occupied == len(periods.codes):
        return groups
    if not periods.within(groups):
        return None
    by_period = np.zeros(periods.count, dtype=np.intp)
    by_period[periods.codes] = groups.codes
    steps = np.diff(by_period[periods.sizes > 0])
    if (steps >= 0).all():
        return groups
    if np.count_nonzero(steps) >= groups.occupied:
        return None
    by_period[periods.sizes > 0] = np.append(0, np.cumsum(steps != 0))
    return Grouping(by_period[periods.codes], groups.occupied)


def describe_groups(procedure: Procedure, joint: str = " by ") -> str:
    if size := procedure.method.group_size:
        return "periods" if size == 1 else f"spans of {size:,} periods"
    words = {SpatialBlocks: "spatial blocks", int: "spans of time"}
    return joint.join(words.get(type(member), str(member)) for member in members_of(procedure))
