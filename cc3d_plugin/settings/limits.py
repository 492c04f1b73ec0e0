"""The limits and kinds of value that several keys share."""

from __future__ import annotations

from cc3d_plugin.settings.keys import integer, listing, number

MAX_SIDE_PX = 4096
MAX_SCIPY_SEAM_PX = 4096  # clamped nodes, for which the scipy solver inverts a dense matrix
MAX_CELLS = 200_000
MAX_TYPES = 100
MAX_KEY_DEPTH = 16  # of nested tables and lists; a scenario needs 6
MAX_SEED = 2**31 - 2
MEDIUM = "Medium"
ABOVE_THE_FLOOR = "all of its 3-D cells but their footprints on the floor"  # stored in `left_out`

Point = tuple[float, float]

ANGLE = number(-360, 360)
ENERGY = number(0, 1e6)
KPA = number(0, 1e9)
YOUNG = number(1e-3, 1e9)
LENGTH = number(1e-3, 1e6)
SIGNED = number(-1e12, 1e12)
INTERVAL = integer(1, 10**9)
POINT = listing(number(-1e7, 1e7), 2, 2, "[x, y]")
SIZE = listing(integer(8, MAX_SIDE_PX), 2, 2, f"[nx, ny], each a whole number from 8 to {MAX_SIDE_PX}")
