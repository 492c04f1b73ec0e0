"""What the plugin says at the start of a run: the rules, the strain, λ against T, and what mends each problem."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cc3d_plugin.compucell.plugin.host_model import HostModel
from cc3d_plugin.compucell.plugin.host_xml import VOLUME_PLUGINS, find_module, ignores_target
from cc3d_plugin.compucell.plugin.live_xml import Volumes
from cc3d_plugin.compucell.plugin.mirror import LatticeMirror
from cc3d_plugin.compucell.plugin.split_cells import scattered_ids
from cc3d_plugin.model.energy.strain import largest_strain, response, stiffened_kpa
from cc3d_plugin.model.mechanics import STRAIN_CHECK_STEPS, Mechanics
from cc3d_plugin.model.tissue import Tissue
from cc3d_plugin.runs.run_warnings import LINEAR_STRAIN_LIMIT, start_warnings
from cc3d_plugin.settings.doubts import scenario_warnings
from cc3d_plugin.settings.settings import Settings

_CONNECTIVITY_PLUGINS = ("Connectivity", "ConnectivityGlobal", "ConnectivityLocalFlex")
_SWELLING_LIMIT = 0.75  # of the target volume; the paper's cells swell by half
_WEAK_STIFFENING = 0.01  # of E₀
_RELATIVE_LAMBDA = 'durotaxis={"lambda_duro": 4, "relative_to_temperature": True}'


class Remark(NamedTuple):
    text: str
    is_warning: bool = False


def say(text: str, is_warning: bool = False) -> None:
    """Print a line, whatever the console's code page."""
    line, encoding = (
        f"cc3d-invasion: {'Warning: ' * is_warning}{text}",
        getattr(sys.stdout, "encoding", None) or "utf-8",
    )
    print(line.encode(encoding, "backslashreplace").decode(encoding), flush=True)


class Statement:
    def __init__(self, model: HostModel) -> None:
        self._model, self._own = model, model.functions
        self._sweeps_told, self._loads_warned = 0, set[str]()
        self._split_warned = False

    def on_model(self, tissue: Tissue) -> Iterator[Remark]:
        """Once every steppable has started."""
        yield from _on_moves(self._model, tissue)
        yield from map(Remark, self._model.notes)
        doubts = scenario_warnings(self._model.scenario, self._own)
        yield from (Remark(text, is_warning=True) for text in doubts)
        if {"area", "growth"} & tissue.traits.keys() and ignores_target(find_module(self._model.xml, *VOLUME_PLUGINS)):
            yield Remark(
                "variation.area and growth act on target volumes, but <VolumeEnergyExpression> does not use Vtarget, "
                "so they do not set the cells' sizes.",
                is_warning=True,
            )

    def on_sweep(
        self, mechanics: Mechanics, mirror: LatticeMirror, volumes: Volumes, sweeps_done: int
    ) -> Iterator[Remark]:
        """Once the substrate is solved for a sweep. Most is said at the first that has cells."""
        settings, tissue, (step, half) = mechanics.settings, mirror.tissue, divmod(sweeps_done, len(mechanics.halves))
        load, starting = mechanics.halves[half].load, self._sweeps_told < len(mechanics.halves)
        if not (starting or step % STRAIN_CHECK_STEPS == 0) or not len(cells := _moving(tissue, settings)):
            return
        if not (half or self._split_warned) and (split := scattered_ids(tissue, cells, settings.lattice.wraps)):
            self._split_warned = True
            yield _on_split(split, step)
        if load in self._loads_warned or not (starting or mechanics.peak_strain > LINEAR_STRAIN_LIMIT):
            return
        strain = largest_strain(mechanics.displacement_um, *mechanics.window, settings.lattice.pixel_um)
        if not self._sweeps_told:
            living, temperatures = cells[~volumes.killed[cells]], self._model.temperatures.by_row(mirror)
            yield from _on_strength(settings, temperatures[cells], self._model.temperatures.of_lattice())
            if not ignores_target(find_module(self._model.xml, *VOLUME_PLUGINS)):
                yield from _on_swelling(mechanics, strain, Volumes(*(c[living] for c in volumes)), temperatures[living])
            yield from _on_strain(settings, tissue, load, strain)
            yield from (Remark(text, is_warning=True) for text in start_warnings(settings, tissue, self._own))
            if len(living) < len(cells):
                yield Remark(
                    f"Cells with a target volume of 0: {len(cells) - len(living)}. They count as killed, so the "
                    "strain energy does not hold them up."
                )
        self._sweeps_told += 1
        if strain > LINEAR_STRAIN_LIMIT:
            self._loads_warned.add(load)
            split = scattered_ids(tissue, cells, settings.lattice.wraps) if load != "migration" else []
            yield _on_large_strain(settings, load, strain, step, split)


def _on_moves(model: HostModel, tissue: Tissue) -> Iterator[Remark]:
    if not model.paper_rules:
        yield Remark('Move rules: the host\'s (moves="host"). CompuCell3D alone decides what may move, split or die.')
    else:
        yield Remark(
            'Move rules: the paper\'s (moves="paper"). Cells do not split, and keep their last pixel unless they are '
            'killed. Pixels on a closed edge do not change. moves="host" leaves all that to CompuCell3D.'
        )
        closed = [axis for axis, wraps in enumerate(model.scenario.lattice.wraps) if not wraps]
        on_edge = {row for axis in closed for row in np.unique(tissue.labels.take([0, -1], axis)).tolist()}
        if anchored := len(on_edge.intersection(_moving(tissue, model.scenario).tolist())):
            yield Remark(
                f"Cells on the lattice's edge are anchored there while they live: {anchored} now. "
                'moves="host" frees them.'
            )
        if (plugin := find_module(model.xml, *_CONNECTIVITY_PLUGINS)) is not None:
            yield Remark(
                f"Two connectivity rules act: the {plugin.get('Name')} plugin's and the paper's. "
                'moves="host" leaves the plugin\'s alone in force.',
                is_warning=True,
            )
    if model.lattice.order == 1:
        yield Remark(
            "Copies of order 1 run along the axes, so cells hardly align with a diagonal strain. "
            "<NeighborOrder>2</NeighborOrder> in <Potts> adds the diagonals."
        )


def _on_strength(settings: Settings, temperatures: np.ndarray, of_lattice: float) -> Iterator[Remark]:
    """`temperatures` are those of the moving cells."""
    temperature = float(np.median(temperatures))
    unit = temperature if settings.durotaxis.relative_to_temperature else 1
    strengths = {"lambda_duro": unit * settings.durotaxis.lambda_duro}
    if settings.scheme == "fractional":
        strengths["lambda_mig"] = unit * settings.lambda_mig
    cold = temperature <= 1e-6
    told = (
        f"{name} = {value:.3g}" + f" = {value / temperature:.3g} T" * (not cold) for name, value in strengths.items()
    )
    yield Remark(f"Strain energy: {', '.join(told)}, at T = {temperature * (not cold):.3g}. The paper has 10 T.")
    if np.ptp(temperatures):
        follows = "follows" if settings.durotaxis.relative_to_temperature else "does not follow"
        yield Remark(
            f"That T is the cells' median: theirs run from {temperatures.min():.3g} to {temperatures.max():.3g}. "
            f"The strain energy {follows} the T of each copy."
        )
    if any("potts.temperature" in change.set for change in settings.schedule) and (temperatures != of_lattice).any():
        yield Remark("Cells with a fluctuation amplitude keep it when the schedule sets T.", is_warning=True)
    strongest = max(strengths.values())
    if cold and settings.durotaxis.relative_to_temperature:
        yield Remark("At T = 0, relative_to_temperature leaves no strain energy. Set it to False.", is_warning=True)
    elif 0 < strongest <= temperature:
        yield Remark(
            f"The strain energy is at most T, so fluctuations will mask much of it. Try {_RELATIVE_LAMBDA}.",
            is_warning=True,
        )


def _on_swelling(mechanics: Mechanics, strain: float, volumes: Volumes, temperatures: np.ndarray) -> Iterator[Remark]:
    """Each pixel that a cell gains is worth up to λ·h, which its volume constraint meets at λ·h / (2·LambdaVolume)."""
    law, settings, held = mechanics.law, mechanics.settings, volumes.lambda_per_px2 > 0
    if law.strength and not held.all():
        yield Remark(
            f"Cells with no volume constraint: {np.sum(~held)}. The strain energy favours extension, so they can "
            "spread over any free substrate. Give them a LambdaVolume.",
            is_warning=True,
        )
    if law.strength and held.any():
        stiffest_kpa = stiffened_kpa(law.young_kpa.max(), np.float64(strain), law.stiffening_strain)  # type: ignore[arg-type]
        gain = law.strength * response(stiffest_kpa, law.threshold_kpa[0], law.beta_per_kpa)  # type: ignore[arg-type]
        if settings.durotaxis.relative_to_temperature:
            gain = gain * temperatures[held] / settings.potts.temperature
        swelling = float(np.median(gain / (2 * volumes.lambda_per_px2[held] * volumes.target_px[held])))
        text = f"It can swell a typical cell by up to {swelling:.0%} of its target volume."
        mend = " Lower lambda_duro, or raise threshold_kpa or LambdaVolume."
        yield Remark(text + mend, is_warning=True) if swelling > _SWELLING_LIMIT else Remark(text)


def _on_strain(settings: Settings, tissue: Tissue, load: str, strain: float) -> Iterator[Remark]:
    area_px = float(np.median(tissue.areas[_moving(tissue, settings)]))
    width_um = 2 * math.sqrt(area_px / math.pi) * settings.lattice.pixel_um
    yield Remark(
        f"Strain at the start: up to {strain:.2g} ({load}). A typical cell has {area_px:.0f} pixels, "
        f"and is {width_um:.0f} um wide at pixel_um = {settings.lattice.pixel_um:g}."
    )
    if load != "migration" and strain < _WEAK_STIFFENING * settings.substrate.stiffening_strain:
        yield Remark(
            "That stiffens the substrate by under 1%, so cells will hardly feel each other's pull. "
            'Set "traction_nN" in types: the paper\'s cell has 370.'
        )


def _named(ids: list[int]) -> str:
    return f"cell {ids[0]}" + f" and {len(ids) - 1} more" * (len(ids) > 1)


def _on_split(ids: list[int], step: int) -> Remark:
    return Remark(
        f"At step {step}, the pieces of {_named(ids)} lie far apart. A cell pulls towards one centre, so they strain "
        "the substrate across the gap. Start each cell in one piece, and keep it so with a Connectivity plugin or "
        'moves="paper".',
        is_warning=True,
    )


def _on_large_strain(settings: Settings, load: str, strain: float, step: int, split: list[int]) -> Remark:
    keys = {"traction": ["traction_nN"], "migration": ["migration_nN"]}.get(load, ["traction_nN", "migration_nN"])
    kinds = [kind for kind in settings.types.values() if not kind.frozen and (kind.motile or load != "migration")]
    stated = all(getattr(kind, keys[0]) is not None for kind in kinds)
    named = " and ".join(f'"{key}"' for key in keys)
    mend = (
        f"Lower {named} in types, or check pixel_um and substrate.young_kpa."
        if stated
        else f"The paper's forces grow with a cell's number of pixels: set {named} in types to give them in nN"
        + ("." if load == "migration" else " (the paper's cell pulls with 370).")
    )
    if split:
        mend = f"The pieces of {_named(split)} pull across a gap: mend that first."
    return Remark(
        f"The {load} strain is {strain:.2g} at step {step}, and elasticity is linear to {LINEAR_STRAIN_LIMIT}. {mend}",
        is_warning=True,
    )


def _moving(tissue: Tissue, settings: Settings) -> np.ndarray:
    """The rows of the cells that are not frozen."""
    frozen, cells = np.array([True, *(kind.frozen for kind in settings.types.values())]), tissue.cells
    return cells[~frozen[tissue.types[cells]]]
