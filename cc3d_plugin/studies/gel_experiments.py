"""Eight experiments that one set of defaults must face, each with its criterion.

Every finding is a figure and whether it meets its criterion; None marks one that is only reported.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cc3d_plugin.analysis.statistics import mean
from cc3d_plugin.ensembles.jobs import Pool
from cc3d_plugin.studies import gel_data
from cc3d_plugin.studies.colonies import colony_scores
from cc3d_plugin.studies.criteria import Trial
from cc3d_plugin.studies.gel_assays import ARMS, HOURS, STRIP_UM, STRIPS, Arm
from cc3d_plugin.studies.markdown import table

Findings = Iterator[tuple[str, Any]]

FEW_SEEDS = 3  # for the runs with hundreds of cells
FITTED_SEEDING = 14_000
CYCLES_H = (20, 26, 32)


def _lone(arm: Arm, young_kpa: Any) -> dict[str, Any]:
    """20 cells that cover a twentieth of the gel, for 5 hours."""
    keys = {"lattice.size": [160, 160], "lattice.periodic": "xy", "initial.layout": "scattered", "types.E.count": 20}
    return keys | {"steps": arm.steps(5), "substrate.young_kpa": young_kpa}


def _cluster(arm: Arm, young_kpa: Any) -> dict[str, Any]:
    keys = {"lattice.size": [160, 96], "initial.disc": "packed", "types.E.count": 19}
    return keys | {"steps": arm.steps(6), "substrate.young_kpa": young_kpa}


def colonies(arm: Arm, data: Path) -> Findings:
    """Mean R² ≥ 0.45 for traction and ≥ 0.65 for displacement; tensions of 3 to 8 mN/m"""
    scores = colony_scores(data / "colonies", arm.keys)
    for name, least in (("traction", 0.45), ("displacement", 0.65)):
        yield f"{name} {(r2 := scores[f'r2_{name}'].mean()):.2f}", r2 >= least
    tensions = scores["tension_mN_per_m"]
    yield " and ".join(f"{tension:.1f}" for tension in tensions) + " mN/m", tensions.between(3, 8).all()


def traction(arm: Arm) -> Findings:
    """Mean traction on 29 kPa is at least twice that on 0.6, and under 1.25 times that on 14.5"""
    runs = arm.runs([_lone(arm, young_kpa) for young_kpa in (0.6, 14.5, 29)], FEW_SEEDS)
    soft, middle, stiff = (each["mean_traction_Pa"].mean() for each in runs)
    yield f"{stiff / soft:.2f}×", stiff >= 2 * soft
    yield f"{stiff / middle:.2f}×", stiff < 1.25 * middle
    yield f"{stiff:.0f} Pa on 29 kPa", None


def strain(arm: Arm) -> Findings:
    """The peak strain of lone cells and of a cluster stays below 0.3, on 0.5, 4, 30 and 100 kPa"""
    runs = arm.runs([make(arm, young) for make in (_lone, _cluster) for young in (0.5, 4, 30, 100)], FEW_SEEDS)
    yield f"{(peak := max(each['peak_strain'].max() for each in runs)):.2f}", peak < 0.3


def area_and_speed(arm: Arm, data: Path) -> Findings:
    """On 30 over 0.5 kPa, both ratios lie within the middle 80% of the lines; 15 to 25 µm/h on both"""
    soft, stiff = arm.runs([_lone(arm, young_kpa) for young_kpa in (0.5, 30)])
    for name, file, column in (("area", "area", "area_um2"), ("speed", "motility", "E.speed_um_per_h")):
        ratio, (low, high) = stiff[column].mean() / soft[column].mean(), gel_data.stiff_over_soft(data, file)
        yield f"{name} {ratio:.2f}× (lines: {low:.2f} to {high:.2f})", low <= ratio <= high
    speeds = [runs["E.speed_um_per_h"].mean() for runs in (soft, stiff)]
    yield "{:.1f} and {:.1f} µm/h".format(*speeds), min(speeds) >= 15 and max(speeds) <= 25


def thin_gel(arm: Arm) -> Findings:
    """On 0.5 kPa, 2 µm thick against 100: at least 1.25 times the traction, and a larger area"""
    thin, thick = arm.runs([_lone(arm, 0.5) | {"substrate.thickness_um": thickness_um} for thickness_um in (2, 100)])
    ratio = thin["mean_traction_Pa"].mean() / thick["mean_traction_Pa"].mean()
    yield f"traction {ratio:.2f}×", ratio >= 1.25
    yield f"area {(growth := mean(100 * (thin['area_um2'] / thick['area_um2'] - 1))):+.1f}%", growth.low > 0


def durotaxis(arm: Arm) -> Findings:
    """Drift in µm/h over 400 µm: above 0 on 2 to 25 kPa; less on half that slope; under a quarter on 140 to 163"""
    slopes = [{"start": low, "end": high} for low, high in ((2, 25), (7.75, 19.25), (140, 163))]
    for name, make, more in (("lone", _lone, {"lattice.periodic": "y"}), ("cluster", _cluster, {})):
        settings = [make(arm, slope) | more for slope in slopes]
        steep, gentle, stiff = (60 * runs["E.dx_um"] / runs["time_min"] for runs in arm.runs(settings))
        yield f"{name}: {mean(steep):.1f}", mean(steep).low > 0
        yield f"half the slope: {gentle.mean():.1f}", mean(steep - gentle).low > 0
        yield f"stiff: {stiff.mean():.1f}", abs(stiff.mean()) < steep.mean() / 4


def tracks(arm: Arm, data: Path) -> Findings:
    """With the clock fitted to the odd cells' speed, the even cells' speed within 20%, and the rest within twofold"""
    keys = {"lattice.size": [48, 752], "lattice.periodic": "x", "initial.layout": "sheet", "initial.scratch_um": 744}
    (runs,) = arm.runs([keys | {"steps": 4800, "output.record_every": 10}], FEW_SEEDS)
    fitted, judged = (gel_data.scratch_motion(data, parity) for parity in (1, 0))
    model = {name: np.mean(runs[name].tolist(), axis=0) for name in judged}
    records = np.arange(len(model["move_um"]))
    records_per_frame = np.interp(fitted["move_um"][1], np.maximum.accumulate(model["move_um"]), records)
    yield f"{gel_data.TRACK_FRAME_MIN / records_per_frame / 10:.2g} min a step", None
    for label, name, frames, factor in (
        ("µm in 10 min", "move_um", 1, 1.2),
        ("MSD at 1 h, µm²", "msd_um2", 6, 2),
        ("MSD at 6 h, µm²", "msd_um2", 36, 2),
        ("µm towards it in 10 h", "towards_um", 60, 2),
    ):
        ours, theirs = np.interp(frames * records_per_frame, records, model[name], right=np.nan), judged[name][frames]
        shown = "run too short" if np.isnan(ours) else f"{ours:,.{int(frames == 1)}f}"
        yield f"{label}: {shown} (measured {theirs:,.{int(frames == 1)}f})", 1 / factor <= ours / theirs <= factor


def density(arm: Arm, data: Path) -> Findings:
    """With the cell cycle fitted at 14,000 cells, the error at 10,000 and 20,000 is below the unchanged start's"""
    measured = gel_data.scratch_densities(data)

    def error(predicted: np.ndarray, seeded: int) -> float:
        return 1e6 * float(np.sqrt(np.mean((predicted - measured[seeded])[1:] ** 2)))

    def predicted(seeded: int, cycle_h: float, seeds: int) -> np.ndarray:
        keys = {"initial.file": partial(_seeded, measured[seeded][0]), "lattice.periodic": "y", "steps": arm.steps(48)}
        keys |= {"types.E.cycle_steps": arm.steps(cycle_h), "types.E.contact_inhibition": 1}
        (runs,) = arm.runs([keys | {"output.record_every": arm.steps(12)}], seeds)
        return np.resize(np.mean(runs["cells_per_um2"].tolist(), axis=0), (len(HOURS), STRIPS))

    cycle_h = min(CYCLES_H, key=lambda hours: error(predicted(FITTED_SEEDING, hours, 1), FITTED_SEEDING))
    fisher = gel_data.fitted_fisher_kpp(measured[FITTED_SEEDING])
    yield f"a cycle of {cycle_h} h", None
    for seeded in sorted(measured.keys() - {FITTED_SEEDING}):
        start, ours = measured[seeded][0], error(predicted(seeded, cycle_h, FEW_SEEDS), seeded)
        unchanged, rival = error(start, seeded), error(gel_data.fisher_kpp(start, *fisher), seeded)
        yield f"{seeded:,}: {ours:.0f} per mm² (unchanged {unchanged:.0f}, Fisher–KPP {rival:.0f})", ours < unchanged


def _seeded(cells_per_um2: np.ndarray, seed: int) -> np.ndarray:
    """A label image 150 µm wide, with square cells at the measured densities. Each strip has 12 sites of 25 µm."""
    rng, sites = np.random.default_rng(seed), np.zeros((STRIPS, 12), int)
    counts = np.diff(np.floor(np.cumsum(cells_per_um2 * STRIP_UM * 150) + rng.random()), prepend=0)
    taken = rng.permuted(np.arange(12) < counts[:, None], axis=1)
    sites[taken] = np.arange(1, taken.sum() + 1)
    return np.kron(sites.reshape(-1, 6), np.pad(np.ones((8, 8), int), 1))


def closure(arm: Arm) -> Findings:
    """Over 90% of a 300 µm scratch on 12 kPa is closed in 36 hours"""
    keys = {"initial.layout": "sheet", "initial.scratch_um": 300, "substrate.young_kpa": 12}
    (runs,) = arm.runs([keys | {"steps": arm.steps(36), "output.record_every": arm.steps(6)}], 2)
    yield " and ".join(f"{share:.0%}" for share in runs["wound_closed_share"]), runs["wound_closed_share"].min() > 0.9


def gel_study(trial: Trial, pool: Pool, data: Path | None) -> dict[str, str]:
    def row(title: str, experiment: Callable[..., Findings], *files: Path | None) -> list[str]:
        if None in files:
            return [title, str(experiment.__doc__), *["needs `--data`"] * len(ARMS)]
        findings = [
            [("no traction", False)]
            if experiment in (colonies, traction, thin_gel) and keys.get("types.E.traction_strength") == 0
            else list(experiment(Arm(keys, trial, pool), *files))
            for keys in ARMS.values()
        ]
        return [title, str(experiment.__doc__), *map(_verdict, findings)]

    header = ("Experiment", "Criterion", *ARMS)
    with pool:
        rows = [
            row("1. A colony's traction and displacement", colonies, data),
            row("2. Traction against stiffness", traction),
            row("3. Strain", strain),
            row("4. Area and speed of lone cells", area_and_speed, data),
            row("5. A thin gel", thin_gel),
            row("6. Durotaxis", durotaxis),
            row("7. Tracks beside a scratch", tracks, data),
            row("8. Density across a scratch", density, data),
        ]
        return {"experiments": table(header, rows), "scratch": table(header, [row("A scratch", closure)])}


def _verdict(findings: list[tuple[str, Any]]) -> str:
    met = all(passed for _, passed in findings if passed is not None)
    lines = [text if passed is None else f"{text} {'✓' if passed else '✗'}" for text, passed in findings]
    return "<br>".join(["**met**" if met else "**not met**", *lines])
