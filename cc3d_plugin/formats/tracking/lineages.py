"""From lineages to tracks. As in a simulation, a division ends the mother's track, and starts one for each daughter."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cc3d_plugin.formats.tracking.tracks import ranks

LONGEST_GAP = 3  # frames after which a branch that was lost can still go on
DIVISION_STEPS = 3  # a division is preferred to a link only if it saves a move of this many usual steps


def by_links(earlier: np.ndarray) -> tuple[np.ndarray, int]:
    """Each row's track, and the number of divisions. `earlier` is the row that each follows, or −1."""
    followers = np.bincount(earlier[earlier >= 0], minlength=len(earlier))
    first = np.where((earlier >= 0) & (followers[earlier] == 1), earlier, np.arange(len(earlier)))
    while not np.array_equal(further := first[first], first):
        first = further
    return first, int((followers > 1).sum())


def by_mothers(track: np.ndarray, frame: np.ndarray, mother: np.ndarray) -> tuple[np.ndarray, int]:
    """The same, where rows name their mother's track, or −1. A mother that keeps her id is cut at the birth."""
    order = np.lexsort((frame, track))
    starts = np.diff(track[order], prepend=-1) != 0
    born = order[starts]
    born = born[(mother[born] >= 0) & (mother[born] != track[born])]
    span = int(frame.max()) + 1
    code = track[order] * span + frame[order]
    goes_on = np.searchsorted(code, mother[born] * span + frame[born])
    goes_on = np.unique(goes_on[np.append(track[order], -1)[goes_on] == mother[born]])
    starts[goes_on] = True
    mothers, daughters = np.unique(mother[born], return_counts=True)
    divisions = len(goes_on) + int((daughters[~np.isin(mothers, track[order[goes_on]])] > 1).sum())
    cut = np.empty_like(track)
    cut[order] = starts.cumsum() - 1
    return cut, divisions


def by_nearness(
    lineage: np.ndarray, frame: np.ndarray, xy: np.ndarray, notes: list[str], what: str
) -> tuple[np.ndarray, int]:
    """The same, where a whole lineage has one id. Each spot follows a near one of its lineage in the frames before."""
    from scipy.spatial import KDTree

    lineage = ranks(lineage)
    place = ranks(lineage, frame)
    branching = np.unique(lineage[np.bincount(place)[place] > 1])
    if not len(branching):
        return lineage, 0
    notes.append(
        f"{len(branching):,} {what} in one frame, which is taken for a division. They are cut there, and their "
        "branches are followed by nearness."
    )
    rows = np.flatnonzero(np.isin(lineage, branching))
    rows = rows[np.lexsort((lineage[rows], frame[rows]))]
    points = np.column_stack([xy, lineage * 4 * (np.ptp(xy) + 1)])  # so that lineages lie far apart
    earlier, ends, steps = np.full(len(frame), -1), rows[:0], []
    for now in np.split(rows, np.flatnonzero(np.diff(frame[rows])) + 1):
        if len(seen := now[np.isin(lineage[now], lineage[ends])]):
            distance, nearest = KDTree(points[ends]).query(points[seen])
            steps.append(float(np.median(distance)))
            earlier[seen], lost = ends[nearest], frame[ends] < frame[ends].max()
            doubtful = np.unique(lineage[seen[(np.bincount(nearest)[nearest] > 1) | lost[nearest]]])
            step = float(np.median(steps[-20:]))
            for new, old in zip(_slices(lineage[seen], doubtful), _slices(lineage[ends], doubtful), strict=True):
                earlier[seen[new]] = _shared_out(xy, seen[new], ends[old], lost[old], step)
        ends = ends[~np.isin(ends, earlier[now])]
        ends = np.r_[ends[frame[ends] > frame[now[0]] - LONGEST_GAP], now]
        ends = ends[np.argsort(lineage[ends], kind="stable")]
    track, divisions = by_links(earlier)
    return np.where(np.isin(lineage, branching), track + len(frame), lineage), divisions


def _slices(ordered: np.ndarray, values: np.ndarray) -> Iterator[slice]:
    return map(slice, np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right"))


def _shared_out(xy: np.ndarray, new: np.ndarray, old: np.ndarray, lost: np.ndarray, step: float) -> np.ndarray:
    """The row that each new spot follows, or −1, for the least sum of squared moves. A second follower costs more."""
    from scipy.optimize import linear_sum_assignment

    toll = (DIVISION_STEPS * step) ** 2
    cost = ((xy[new, None] - xy[old]) ** 2).sum(axis=2) + lost * toll / 2
    spots, chosen = linear_sum_assignment(np.hstack([cost, 2 * cost + toll]))
    earlier = np.full(len(new), -1)
    earlier[spots] = old[chosen % len(old)]
    return earlier
