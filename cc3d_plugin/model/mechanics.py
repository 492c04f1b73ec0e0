"""From cells to forces to displacement: what an engine needs before each sweep."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cc3d_plugin.errors import InvasionError, suggest
from cc3d_plugin.kernels.decorators import one_thread
from cc3d_plugin.kernels.threads import in_halves
from cc3d_plugin.model.by_row import ByRow
from cc3d_plugin.model.energy.strain import StrainLaw, largest_strain, stiffened_kpa
from cc3d_plugin.model.forces.active import ActiveForce, Sampler, shipped_force
from cc3d_plugin.model.forces.loads import Loads, closed_round, window_of
from cc3d_plugin.model.moves import MoveRules
from cc3d_plugin.model.schemes import LOADS, SCHEMES
from cc3d_plugin.model.strips import pixel_strips
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.settings.settings import Settings
from cc3d_plugin.substrate.elasticity import principal_direction, principal_strains, strain_field
from cc3d_plugin.substrate.sheet import Sheet
from cc3d_plugin.substrate.window import Window

# The displacement is found this far beyond the cells. If one gets further within a sweep, `widen` follows.
MARGIN_PX = 4
STRAIN_CHECK_STEPS = 25


@dataclass(frozen=True)
class Fields:
    """One load and the substrate's answer, on the whole lattice. Arrays index [x, y]."""

    force_nN: np.ndarray  # (nx + 1, ny + 1, 2)
    displacement_um: np.ndarray  # (nx + 1, ny + 1, 2)
    strain: np.ndarray  # (nx, ny, 3): εxx, εyy and the tensor shear εxy
    principal_strain: np.ndarray  # (nx, ny): the larger eigenvalue ε₁
    stiffness_kpa: np.ndarray  # (nx, ny): E(ε₁) of Eq. 8

    @property
    def principal_direction(self) -> np.ndarray:
        """The unit eigenvector of ε₁, (nx, ny, 2)."""
        return principal_direction(self.strain)


class Mechanics:
    """The substrate under a tissue. `prepare` sets `displacement_um`, `window` and `law` for one sweep.

    `adhesive` marks the pixels that cells may extend onto.
    """

    law: StrainLaw

    def __init__(
        self,
        settings: Settings,
        young_kpa: np.ndarray,
        force: ActiveForce | None = None,
        concentration: Sampler | None = None,
        dtype: type = np.float64,
        adhesive: np.ndarray | None = None,
    ) -> None:
        self.own_force, self.concentration = force, concentration
        self._dtype, self._size, self._wraps = dtype, settings.lattice.size, settings.lattice.wraps
        self.rules = MoveRules.of(self._size, self._wraps, adhesive)
        self.configure(settings, young_kpa)
        nx, ny = self._size
        self.displacement_um: np.ndarray = np.zeros((nx + 1, ny + 1, 2), dtype)
        self.window, self._loaded = Window.whole(self._size), Window(0, 0, 0, 0)
        self.peak_strain = 0.0
        self._load = ""
        self._force_nN: np.ndarray = np.zeros((nx + 1, ny + 1, 2), dtype)

    def configure(self, settings: Settings, young_kpa: np.ndarray | None = None) -> None:
        """Take new values of anything but the lattice and the list of types. `young_kpa` is a new map of E₀."""
        if young_kpa is not None:
            self.young_kpa, self._softest_kpa = young_kpa, float(young_kpa.min())
            self._sensed_kpa = np.array(young_kpa[:1, :1] if young_kpa.max() == self._softest_kpa else young_kpa, float)
        if young_kpa is not None or settings.substrate != self.settings.substrate:
            self.substrate = Sheet(settings, self.young_kpa, self._dtype == np.float32)
            self._stretch_um = self.substrate.stretch_um
        self.settings: Settings = settings
        self.halves = SCHEMES[settings.scheme]
        self._loads = Loads(settings, self.own_force or shipped_force(settings, self.concentration))
        law = partial(StrainLaw.of, settings, self._sensed_kpa, self._softest_kpa)
        self._laws = [ByRow(partial(law, half), "threshold") for half in self.halves]

    @property
    def migrates(self) -> bool:
        """Whether the scheme has the migration force at all."""
        return self.halves[-1].load != "traction"

    @property
    def inner_px(self) -> tuple[int, int, int, int]:
        """The pixels x0 ≤ x < x1, y0 ≤ y < y1 whose strain is known, and their neighbours' too."""
        (x0, x1, y0, y1), (nx, ny) = self.window, self._size
        return x0 + (x0 > 0), x1 - 1 - (x1 <= nx), y0 + (y0 > 0), y1 - 1 - (y1 <= ny)

    def law_for(self, tissue: Tissue, sweeps_done: int) -> StrainLaw:
        """The strain term's numbers in that sweep. They go by row, so a new cell or type needs a new law."""
        return self._laws[sweeps_done % len(self._laws)].of(tissue)

    def prepare(self, tissue: Tissue, sweeps_done: int, meanwhile: Callable[..., None] | None = None) -> None:
        """Solve for the coming sweep, around the cells.

        `meanwhile(x0, x1, y0, y1)` is told the range of the cells' pixels. It may run on a second thread.
        """
        step, half = divmod(sweeps_done, len(self.halves))
        self.law = self.law_for(tissue, sweeps_done)
        self._load_and_solve(tissue, self.halves[half].load, step, meanwhile)
        if step % STRAIN_CHECK_STEPS == 0:
            peak = largest_strain(self.displacement_um, *self.window, self.settings.lattice.pixel_um)
            self.peak_strain = max(self.peak_strain, peak)

    def widen(self) -> None:
        """Extend the present sweep's displacement to the whole lattice."""
        self._solve(Window.whole(self._size))

    def sensed(self, tissue: Tissue, step: int) -> tuple[np.ndarray, np.ndarray]:
        """By row of the tissue, the means of ε₁ and E(ε₁) under traction. Call it between sweeps."""
        self._load_and_solve(tissue, "traction", step)
        x0, x1, y0, y1 = self.window
        pixels = np.s_[x0 : x1 - 1, y0 : y1 - 1]
        strain = strain_field(self.displacement_um[self.window.slices], self.settings.lattice.pixel_um)
        first, _ = principal_strains(strain)
        stiffness_kpa = stiffened_kpa(self.young_kpa[pixels], first, self.settings.substrate.stiffening_strain)
        owner, areas = tissue.labels[pixels].ravel(), np.maximum(tissue.areas, 1)
        totals = [np.bincount(owner, values.ravel(), len(areas)) for values in (first, stiffness_kpa)]
        return totals[0] / areas, totals[1] / areas

    def _load_and_solve(
        self, tissue: Tissue, load: str, step: int, meanwhile: Callable[..., None] | None = None
    ) -> None:
        pixels = pixel_strips(tissue.labels)
        x0, x1, y0, y1 = cells = window_of(pixels)

        def work(part: int) -> None:
            if part == 0:
                self._force_nN[self._loaded.slices] = 0
                self._load, self._loaded = load, Window.whole(self._size)  # in case a user's force raises half-way
                self._loaded = self._loads.add(load, tissue, pixels, step, self._force_nN)
            elif meanwhile:
                meanwhile(x0, x1 - 1, y0, y1 - 1)

        in_halves(work, (x1 - x0) * (y1 - y0) if meanwhile else 0)
        self._solve(closed_round(cells.grown(MARGIN_PX, self._size), self._size, self._wraps))

    def _solve(self, window: Window) -> None:
        self.window = window
        stretch_um = self._stretch_um if self._load != "migration" else None
        if self._stretch_um is not None:
            self.displacement_um[window.slices] = 0
        self.substrate.solver.solve(self._force_nN, self._loaded, window, self.displacement_um)
        if stretch_um is not None:
            self.displacement_um[window.slices] += stretch_um[window.slices]

    def fields(self, tissue: Tissue, load: str, step: int) -> Fields:
        """Solve on the whole lattice, in full precision. A static stretch counts with the traction."""
        if load not in LOADS:
            raise InvasionError(f"Unknown load '{load}'. {suggest(str(load), LOADS)}")
        force_nN, u = np.zeros(self.displacement_um.shape), np.zeros(self.displacement_um.shape)
        loaded = self._loads.add(load, tissue, pixel_strips(tissue.labels), step, force_nN)
        with one_thread():
            self.substrate.exact_solver.solve(force_nN, loaded, Window.whole(self._size), u)
        if self._stretch_um is not None and load != "migration":
            u += self._stretch_um
        strain = strain_field(u, self.settings.lattice.pixel_um)
        first, _ = principal_strains(strain)
        stiffness_kpa = stiffened_kpa(self.young_kpa, first, self.settings.substrate.stiffening_strain)
        return Fields(force_nN, u, strain, first, stiffness_kpa)

    def check_force(self, tissue: Tissue) -> None:
        """Call the active force once, so that a broken one shows before anything is written."""
        if self.migrates:
            self._loads.add("migration", tissue, pixel_strips(tissue.labels), 0, np.zeros_like(self._force_nN))
