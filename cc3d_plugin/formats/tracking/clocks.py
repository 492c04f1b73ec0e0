"""From the times of a table's rows to frames. Each film or track may have started its clock at another moment."""

from __future__ import annotations

import numpy as np

from cc3d_plugin.formats.tracking.tracks import ranks

MAX_UNEVEN = 0.25  # of the interval


def frames_of_times(time: np.ndarray, track: np.ndarray, film: np.ndarray) -> tuple[np.ndarray, float]:
    """Each row's frame, and the usual time from one row of a track to the next."""
    order = np.lexsort((time, track))
    gaps, same = np.diff(time[order]), np.diff(track[order]) == 0
    moves = np.sort(gaps[same & (gaps > 0)])
    usual = float(moves[(len(moves) - 1) // 2]) if len(moves) else 1.0
    steps = np.where(gaps > 0, np.round(gaps / usual).clip(1), 0) * same
    moment = ranks(film, time)
    moments = np.zeros(moment.max() + 1)
    moments[moment] = time
    frame = np.r_[0, np.round(np.diff(moments) / usual).cumsum()][moment]
    if (np.diff(frame[order]) * same != steps).any():  # the tracks of a film do not share their moments
        starts, counted = np.r_[True, ~same], np.r_[0, steps.cumsum()]
        frame[order] = counted + (np.round((time[order] - time.min()) / usual) - counted)[starts][starts.cumsum() - 1]
    return frame, usual


def even_moves(time: np.ndarray, track: np.ndarray, frame: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The time between frames, the rows that do not come so long after their track's last, and tracks cut at those."""
    order = np.lexsort((frame, track))
    gaps, steps, same = np.diff(time[order]), np.diff(frame[order]), np.diff(track[order]) == 0
    timed = same & np.isfinite(gaps)
    usual = np.quantile(gaps[timed] / steps[timed], 0.5, method="lower") if timed.any() else 0.0
    off = timed & (np.abs(gaps - usual * steps) > MAX_UNEVEN * abs(usual))
    cut = np.empty_like(track)
    cut[order] = np.r_[0, (~same | off).cumsum()]
    return gaps[timed & ~off].sum() / max(steps[timed & ~off].sum(), 1), order[1:][off], cut
