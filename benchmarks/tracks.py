"""Whether followers use the leaders' tracks in `gel-tracks`: `python -m benchmarks.tracks [--seeds FIRST LAST]`.

The path is all the ground that a leader has covered so far, whether or not that changed it.
"""

from __future__ import annotations

import argparse
import warnings

import numpy as np

from benchmarks.host.durotaxis import interval
from cc3d_plugin import Scenario, Simulation

CONDITIONS = {
    "tracks": {},
    "no remodelling": {"types.Leader.remodelling_per_step": 0},
    "tracks, but no turn to a better grip": {"crawling.turn_to_grip": 0},
}
EVERY_STEPS = 10
BEYOND_START_UM = 20  # within this of the starting aggregate's radius, followers lie on the path by birth


def outcome(scenario: Scenario) -> tuple[float, float, float]:
    """Of the ground under followers that have left the start, the share on the path; and each type's last radius."""
    simulation, centre_um = Simulation(scenario), scenario.migration.reference_um
    x, y = (np.indices(scenario.lattice.size) + 0.5) * scenario.lattice.pixel_um
    radius_um, cells = np.hypot(x - centre_um[0], y - centre_um[1]), simulation.cells
    leaders, followers = (cells["cell_id"][cells["type"] == name] for name in ("Leader", "Follower"))
    start_um = np.sqrt(sum(kind.count * kind.target_area_px for kind in scenario.types.values()) / np.pi)
    outside = radius_um > start_um * scenario.lattice.pixel_um + BEYOND_START_UM
    path, covered, on_path = np.zeros_like(outside), 0, 0
    for _ in range(scenario.steps // EVERY_STEPS):
        simulation.step(EVERY_STEPS)
        leading, following = (np.isin(simulation.labels, ids) for ids in (leaders, followers))
        path |= leading
        covered, on_path = covered + (following & outside).sum(), on_path + (following & outside & path).sum()
    return on_path / covered, radius_um[following].mean(), radius_um[leading].mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=(101, 108))
    first, last = parser.parse_args().seeds
    warnings.filterwarnings("ignore", ".*has no effect")
    found = {}
    for name, changes in CONDITIONS.items():
        seeds = range(first, last + 1)
        found[name] = np.array([outcome(Scenario.load("gel-tracks", changes | {"seed": seed})) for seed in seeds]).T
        share, followers_um, leaders_um = map(interval, found[name], (3, 0, 0))
        print(f"{name}: on the path {share}; followers at {followers_um} µm, leaders at {leaders_um} µm", flush=True)
        if changes:
            gain = found["tracks"][0] - found[name][0]
            print(f"  tracks less this: {interval(gain, 3)}, higher in {(gain > 0).sum()} of {len(gain)} seeds")


if __name__ == "__main__":
    main()
