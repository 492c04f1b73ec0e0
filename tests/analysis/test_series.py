import numpy as np
import pandas as pd
import pytest

from cc3d_plugin import Scenario, run
from cc3d_plugin.analysis.history import LiveRun
from cc3d_plugin.analysis.measures import cell_measures, measure_series, run_measures
from cc3d_plugin.analysis.wounds import Wound
from cc3d_plugin.cli import main
from cc3d_plugin.runs.stored_run import StoredRun
from cc3d_plugin.setup.inputs import embedded_engine
from cc3d_plugin.setup.start import first_tissue
from tests.helpers import from_labels, small, tissue_of

LIVING = {"types.E.cycle_steps": 25, "types.E.death_per_step": 0.01, "minutes_per_step": 3, "output.frame_every": 15}


def sheet(*bands, size=(62, 80)):
    """Cells of 6×6 pixels on the given stretches of y, from one side to the other."""
    x, y = np.indices(size) - 1
    inside = np.any([(low <= y + 1) & (y + 1 < high) for low, high in bands], axis=0) & (x >= 0) & (x < size[0] - 2)
    return (1 + x // 6 + 100 * (y // 6)) * inside


def test_a_row_of_the_series_is_what_a_run_that_ends_there_gives(tmp_path, capsys):
    run(small(LIVING, steps=60), tmp_path / "long")
    short = run(small(LIVING, steps=45), tmp_path / "short")
    assert main(["measure", str(tmp_path / "long"), "--series", str(tmp_path / "series.csv")]) == 0
    series = pd.read_csv(tmp_path / "series.csv", dtype={"pattern": str}).set_index("step")
    assert series["time_min"].to_dict() == {step: 3 * step for step in range(0, 61, 15)}
    assert series.loc[45].to_dict() == pytest.approx({name: short.measures[name] for name in series}, nan_ok=True)
    assert "wound_area_um2" not in series
    assert (series["cells"] == 11 + series["divisions"] - series["deaths"]).all()
    assert series.loc[60, ["divisions", "deaths"]].min() > 0
    assert short.measures["M.speed_um_per_h"] == pytest.approx(20 * short.measures["M.speed_um_per_step"])
    assert main(["measure", str(tmp_path / "long"), "--step", "45", "--cells", str(tmp_path / "cells.csv")]) == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "cells.csv"), short.cell_measures, check_dtype=False)
    assert short.cell_measures["founder_id"].max() <= 11 < short.cell_measures["cell_id"].max()
    assert main(["measure", str(tmp_path / "long"), "--step", "44"]) == 1
    assert "the nearest is 45" in capsys.readouterr().err


def test_a_simulation_in_memory_measures_as_its_run_folder_does(tmp_path):
    scenario = small(LIVING, steps=45)
    engine = embedded_engine(scenario, first_tissue(scenario)[0])
    live = LiveRun(scenario, engine.tissue, engine.mechanics)
    engine.run(90, [lambda engine: live.record(engine.tissue, engine.step, engine.life.events)])
    stored = run(scenario, tmp_path).measures
    assert run_measures(live, cell_measures(live)) == pytest.approx(stored, abs=2e-3, nan_ok=True)


def test_a_tissue_that_has_died_out_is_measured(tmp_path):
    measures = run(small({"types.E.death_per_step": 1, "types.M.death_per_step": 1}, steps=2), tmp_path).measures
    assert (measures["cells"], measures["deaths"], measures["clusters"]) == (0, 11, 0)
    assert np.isnan([measures["fingers"], measures["M.advance_um"], measures["contact.E.E"]]).all()


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("first", "later", "gap_px", "position_px", "advance_px"),
    [
        ([(1, 25), (55, 79)], [(1, 31), (45, 79)], 14, 33, 8),
        ([(1, 25), (55, 79)], [(1, 21), (59, 79)], 38, 21, -4),
        ([(1, 25), (55, 79)], [(1, 40), (43, 79)], 0, 40, 15),
        ([(1, 25)], [(1, 37)], 42, 37, 12),
        ([(55, 79)], [(43, 79)], 42, 43, 12),
    ],
)
def test_a_drawn_wound_has_its_area_and_front(tmp_path, first, later, gap_px, position_px, advance_px, turned):
    first, later = (sheet(*bands).T if turned else sheet(*bands) for bands in (first, later))
    later[later == 101] = 0  # a hole behind the front is no part of the wound
    wound = Wound.of(tissue_of(first), from_labels(tmp_path, first))
    found = wound.measures(tissue_of(later))
    assert found["wound_area_um2"] == gap_px * 60 * 2.5**2
    assert (found["front_position_um"], found["front_advance_um"]) == (2.5 * position_px, 2.5 * advance_px)


def test_a_round_hole_is_a_wound_and_the_medium_round_an_aggregate_is_not(tmp_path):
    labels, disc = sheet((1, 79)), np.hypot(*(np.indices((62, 80)) - 35)) < 20
    holed = tissue_of(labels * ~disc)
    found = Wound.of(holed, from_labels(tmp_path, labels)).measures(holed)
    assert found == pytest.approx({"wound_area_um2": np.pi * 50**2, "wound_closed_share": 0}, rel=0.02)
    assert Wound.of(tissue_of(labels * disc), from_labels(tmp_path, labels)) is None


@pytest.mark.parametrize(("layout", "periodic"), [("sheet", "x"), ("sheet", "none"), ("scattered", "xy")])
def test_a_scratch_starts_as_wide_as_asked_and_neither_side_has_escaped(tmp_path, layout, periodic):
    table = {
        "steps": 0,
        "lattice": {"size": [60, 80], "periodic": periodic},
        "initial": {"layout": layout, "scratch_um": 75},
        "types": {"E": {"count": 20}},
    }
    run(Scenario.build(table, {}), tmp_path)
    start = measure_series(StoredRun(tmp_path)).iloc[0]
    assert start["wound_area_um2"] == pytest.approx(75 * 150, rel=0.04)
    assert start["front_position_um"] == pytest.approx(62.5, abs=1)
    assert start["E.escaped"] == pytest.approx(0 if layout == "sheet" else np.nan, nan_ok=True)
