"""Changes during a run: a schedule, `resume --set` and `Simulation.change` are one thing."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cc3d_plugin import InvasionError, Run, Scenario, Simulation, resume, run
from cc3d_plugin.cli import main
from cc3d_plugin.errors import InvasionWarning
from cc3d_plugin.formats.toml_text import parse_toml
from cc3d_plugin.setup.inputs import embedded_engine
from cc3d_plugin.setup.scenario import to_toml
from cc3d_plugin.setup.start import starting_tissue
from tests.compucell.conftest import host  # noqa: F401
from tests.helpers import small
from tests.runs.test_resume import contents
from tests.setup.test_idle import BASE, OTHER_VALUES, RAMP

CHANGES = {
    "durotaxis.mu_nN_per_um": 0.005,
    "substrate.young_kpa": {"start": 8, "end": 14},
    "types.E.threshold_kpa": 9,
    "types.E.target_area_px": 40,
    "adhesion.M.E": 3,
    "potts.temperature": 2,
    "migration.force": "pull",
    "output.frame_every": 5,
}


def scheduled(changes, at=13, steps=30, **more):
    return small({"schedule": [{"step": at, "set": changes}]} | more, steps=steps)


def test_the_three_ways_give_one_run(tmp_path):
    planned = run(scheduled(CHANGES), tmp_path / "planned")
    run(small(steps=13), tmp_path / "resumed")
    resumed = resume(tmp_path / "resumed", CHANGES, steps=30)
    simulation = Simulation(small())
    simulation.step(13)
    simulation.change(CHANGES)
    simulation.step(17)
    assert planned.steps == resumed.steps == [0, 13, 15, 20, 25, 30]
    assert planned.cells.equals(resumed.cells)
    assert planned.scenario == resumed.scenario == Scenario.load(resumed.path)
    assert np.array_equal(planned.labels(), simulation.labels)
    assert simulation.cell_measures["advance_um"].tolist() == pytest.approx(
        planned.cell_measures["advance_um"], abs=2e-3
    )
    assert simulation.measures == pytest.approx(planned.measures, abs=2e-3, nan_ok=True)
    assert planned.series["step"].tolist() == planned.steps
    assert simulation.scenario.schedule == planned.scenario.schedule


EVERY_KIND = {
    **{dotted: value for dotted, value in OTHER_VALUES.items() if not dotted.startswith("initial")},
    **{dotted: value for dotted, value in CHANGES.items() if not dotted.startswith("output")},
    "substrate.poisson": 0.1,
    "substrate.thickness_um": 3,
    "substrate.stretch": 0.1,
    "substrate.stiffening_strain": 0.02,
    "substrate.adhesive": np.indices((36, 32))[0] < 18,
    "potts.lambda_volume": 100,
    "migration.attraction_line_um": [[0, 0], [0, 9]],
    "types.E.motile": True,
    "types.E.cycle_steps": 3,
    "types.E.death_per_step": 0.3,
    "variation.area": 0.3,
    "phenotype": {"rule": "stiffness-switch", "sequence": ["E", "M"], "switch_kpa": [1], "dwell_steps": 2},
}


@pytest.mark.parametrize("force", ["push", "persistent", "chemotaxis"])
def test_an_engine_that_takes_a_change_is_one_that_was_built_with_it(force):
    base = {"migration.force": force, "migration.concentration": RAMP, "types.E.threshold_kpa": 1}
    changes = EVERY_KIND if force == "push" else {key: EVERY_KIND[key] for key in EVERY_KIND if "migration." in key}
    for dotted, value in changes.items():
        later = Scenario.build(BASE, base | {"schedule": [{"step": 0, "set": {dotted: value}}]})
        direct = Scenario.build(BASE, base | {dotted: value})
        engines = [embedded_engine(scenario, starting_tissue(later)[0]) for scenario in (later, direct)]
        for engine in engines:
            engine.mechanics.prepare(engine.tissue, 0)  # so that it has a solver to forget
            engine.run(10)
        assert np.array_equal(*(engine.tissue.labels for engine in engines)), dotted


def test_earlier_steps_keep_their_values(tmp_path):
    before = run(small({"output.frame_every": 10}), tmp_path)
    fields = {step: before.fields(step=step).strain for step in before.steps}
    rows = before.cells
    flags = "--set", "types.E.traction_strength=0.5", "--set", "types.M.traction_strength=0.5", "--steps", "30"
    assert main(["resume", str(tmp_path), *flags, "--quiet"]) == 0
    after = Run(tmp_path)
    assert all(np.array_equal(after.fields(step=step).strain, strain) for step, strain in fields.items())
    assert after.cells.query("step <= 20").equals(rows)
    with pytest.warns(InvasionWarning):
        at_full_strength = Simulation(small({"initial.file": tmp_path})).fields().strain
    assert after.fields(step=30).strain == pytest.approx(at_full_strength / 2, abs=1e-12)


def test_files_in_a_change_are_copied_and_survive_resuming(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, kpa in (("soft", 6.0), ("stiff", 14.0)):
        np.save(f"{name}.npy", np.full((60, 52), kpa))
    text = 'steps = 8\n[[schedule]]\nstep = 15\nset.substrate.young_kpa = "stiff.npy"\n[lattice]\nsize = [60, 52]\n'
    (tmp_path / "mine.toml").write_text(text + "[types.E]\ncount = 3\n")
    with pytest.warns(InvasionWarning, match="step 15 has no effect"):
        run(Scenario.load("mine.toml"), "run")
        resume("run", {"substrate.young_kpa": "soft.npy"}, steps=12)
    for file in tmp_path.glob("*.npy"):
        file.unlink()
    result = resume("run", steps=20)
    found = {step: result.fields(step=step).stiffness_kpa.min() for step in result.steps}
    assert found == {0: 10, 8: 10, 15: 6, 20: 14}
    assert run(Scenario.load("run"), "again").cells.equals(result.cells)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lattice.pixel_um": 2}, "lattice.pixel_um cannot change during a run"),
        ({"Types.e.Count": 2}, "types.E.count cannot change"),
        ({"seed": 2}, "seed cannot change"),
        ({"types.Q.motile": True}, "unknown cell type 'Q'"),
        ({"types.Medium.motile": True}, "not a cell type"),
        ({"substrate.yong_kpa": 2}, "Did you mean 'young_kpa'"),
        ({"substrate.poisson": 2}, "must be a number from 0 to 0.5"),
        ({"substrate.young_kpa": "absent.npy"}, "There is no file"),
        ({"migration.force": "chemotaxis"}, "needs either"),
        ({"substrate": 3}, "must be a table"),
    ],
)
def test_a_bad_change_is_refused_before_anything_is_touched(tmp_path, finished, changes, cause):
    before, simulation = contents(finished.path), Simulation(small())
    attempts = (
        lambda: run(scheduled(changes), tmp_path / "new"),
        lambda: resume(finished.path, changes, steps=200),
        lambda: simulation.change(changes),
    )
    for attempt in attempts:
        with pytest.raises(InvasionError, match=cause):
            attempt()
    assert (contents(finished.path), simulation.scenario) == (before, small())
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [({"step": 1}, "double brackets"), ([{"step": 1}], "needs a step and a set"), ([{"at": 1}], "schedule.at")],
)
def test_a_malformed_schedule(schedule, cause):
    with pytest.raises(InvasionError, match=cause):
        small({"schedule": schedule})


def test_a_change_needs_steps_to_act_on(finished):
    with pytest.raises(InvasionError, match="would never act"):
        resume(finished.path, {"potts.temperature": 2})
    simulation = Simulation(small())
    simulation.sweep()
    with pytest.raises(InvasionError, match="half done"):
        simulation.change({"potts.temperature": 2})


KEYS = ["durotaxis.lambda_duro", "migration.lambda_mig", "types.E.threshold_kpa", "substrate.threshold_kpa"]


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 6), st.sampled_from(KEYS), st.integers(1, 20)), max_size=4))
def test_each_stage_is_the_scenario_with_the_changes_so_far_and_survives_storing(entries):
    scenario = small({"schedule": [{"step": step, "set": {key: value}} for step, key, value in entries]})
    stored = Scenario.from_table(parse_toml(to_toml(scenario.resolved().to_table()), ""))
    for step in (0, 3, 6):
        plain = small({key: value for at, key, value in sorted(entries, key=lambda entry: entry[0]) if at <= step})
        for copy in (scenario, stored, pickle.loads(pickle.dumps(scenario)), scenario.at_step(6)):
            for name in ("lambda_mig", "medium_threshold_kpa", "durotaxis", "types"):
                assert getattr(copy.at_step(step), name) == getattr(plain, name)


def sideways(nodes):
    return np.tile([-3.0, 0.0], (len(nodes.position_um), 1))


def turn(cell):
    return "M" if cell.id == 1 and cell.step == 15 else None


def test_functions_given_to_run(tmp_path):
    functions = {"force": sideways, "rule": turn}
    simulation = Simulation(small(), **functions)
    simulation.step(20)
    run(small(steps=10), tmp_path / "run", **functions)
    with pytest.raises(InvasionError, match=r"resume\(folder, force=sideways, rule=turn\)"):
        resume(tmp_path / "run", steps=20)
    result = resume(tmp_path / "run", steps=20, **functions)
    assert result.cells.query("step == 20").reset_index(drop=True).equals(simulation.cells)
    assert np.array_equal(result.fields("migration").force_nN, simulation.fields("migration").force_nN)
    with pytest.raises(InvasionError, match="does not hold"):
        Run(tmp_path / "run").fields("migration")
    with pytest.warns(InvasionWarning, match="leaves out the function 'sideways'.*another model"):
        Simulation(Scenario.load(tmp_path / "run"))
    with pytest.raises(InvasionError, match="process of its own"):
        run(small(), tmp_path / "host", engine="cc3d", force=sideways)


def test_an_array_can_be_a_change(tmp_path):
    run(small(steps=2), tmp_path)
    with pytest.warns(InvasionWarning, match="implausible"):
        result = resume(tmp_path, {"substrate.young_kpa": np.full((60, 52), 9000.0)}, steps=4)
    assert [result.fields(step=step).stiffness_kpa.min() for step in (2, 4)] == [10, 9000]


def test_a_run_on_compucell3d_takes_changes(tmp_path, host):  # noqa: F811
    shrink = {"step": 10, "set": {"types.E.target_area_px": 25}}
    before = run(small({"schedule": [shrink]}), tmp_path, engine="cc3d")
    rows, strain = before.cells, before.fields().strain
    after = resume(tmp_path, {"types.E.target_area_px": 90, "substrate.young_kpa": 20}, steps=40)
    area_px = after.cells.query("type == 'E'").groupby("step")["area_um2"].mean() / 6.25
    assert area_px[20] < 40 < 55 < area_px[10] < 90 < area_px[40]
    assert after.cells.query("step <= 20").equals(rows)
    assert np.array_equal(after.fields(step=20).strain, strain)
    assert after.fields().stiffness_kpa.min() == 20
