"""A gel that changes in CompuCell3D: by a live field, or by remodelling."""

import numpy as np
import pytest

from benchmarks.host.plain_model import PlainModel, steppable_lines
from cc3d_plugin import Run, resume, run
from tests.compucell.conftest import edit, export
from tests.compucell.plugin.test_guest import run as run_guest
from tests.model.test_remodelling import remodelled, stiffness

pytestmark = pytest.mark.filterwarnings("ignore:.*-fold within")
CELLS = (("Tumour", 5, 5), ("Leader", 15, 12))
SOLVER = """<Steppable Type="DiffusionSolverFE"><DiffusionField Name="ECM"><DiffusionData><FieldName>ECM</FieldName>
<GlobalDiffusionConstant>0</GlobalDiffusionConstant><GlobalDecayConstant>0.1</GlobalDecayConstant>
<InitialConcentrationExpression>5+x+y/10+20*z</InitialConcentrationExpression></DiffusionData></DiffusionField></Steppable>"""
LIVE = {"model": "gel", "substrate": {"young_field": "ECM"}, "types": {}, "record": True, "output": {"frame_every": 2}}
X, Y = np.ogrid[:30, :24]
RAMP = 5 + X + Y / 10


@pytest.mark.parametrize("layers", [1, 4])
def test_the_record_has_a_solvers_field_at_each_step(host, tmp_path, layers):
    model = PlainModel(CELLS, (30, 24, layers), mcs=7, plugins=SOLVER)
    run_guest(host, tmp_path, model, **LIVE, floor="z" if layers > 1 else None)
    result = Run(tmp_path / "out" / "invasion_run")
    assert result.steps == [0, 2, 4, 6]
    for step in result.steps:
        assert stiffness(result, step=step) == pytest.approx(RAMP * 0.9**step, rel=1e-5)


@pytest.mark.parametrize(
    "maker", ["create_scalar_field_py('ECM')", "create_shared_scalar_numpy_field('ECM', padding=2)"]
)
def test_a_steppables_field_acts_as_the_same_fixed_map_does(host, tmp_path, maker):
    fill = "self.field.ECM[:, :, :] = [[[2.0 + x]] for x in range(30)]"
    if "shared" in maker:  # only Player links such a field to its array
        registry = "__import__('cc3d').CompuCellSetup.persistent_globals.field_registry"
        fill = f"mcs or {registry}.engine_scalar_field_to_field_adapter_generic('ECM'); {fill}"
    lines = f"Model().{maker}\n" + steppable_lines(**LIVE)
    live, _ = run_guest(host, tmp_path / "live", PlainModel(CELLS, (30, 24, 1), step=fill), lines=lines)
    fixed = LIVE | {"substrate": {"young_kpa": {"start": 2, "end": 31}}}
    assert live == run_guest(host, tmp_path / "fixed", PlainModel(CELLS, (30, 24, 1)), **fixed)[0]
    assert (stiffness(Run(tmp_path / "live" / "out" / "invasion_run")) == 2 + X).all()


def test_a_scheduled_young_kpa_does_not_replace_the_field_for_a_sweep(host, tmp_path):
    model, schedule = (
        PlainModel(CELLS, (30, 24, 1), plugins=SOLVER),
        [{"step": 2, "set": {"substrate.young_kpa": 0.01}}],
    )
    changed, _ = run_guest(host, tmp_path / "changed", model, **LIVE, schedule=schedule)
    assert changed == run_guest(host, tmp_path / "plain", model, **LIVE)[0]


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("EMC", 1, "no scalar field 'EMC'. Did you mean 'ECM'?"),
        ("Stiffness_kPa", 1, "a field that the plugin makes for Player"),
        ("ECM", 1e-4, "is 0.0001 at [7, 11, 0], but a stiffness in kPa must be a number from 0.001"),
        ("ECM", 0, "at step 3, the field 'ECM' is 0 at [7, 11, 0]"),
        ("ECM", "nan", "'ECM' is nan at [7, 11, 0]"),
        ("ECM", "inf", "'ECM' is inf at [7, 11, 0]"),
    ],
)
def test_a_missing_field_or_an_impossible_value_stops_the_run(host, tmp_path, name, value, cause):
    model = PlainModel(
        CELLS, (30, 24, 1), plugins=SOLVER, step=f"if mcs == 3: self.field.ECM[7, 11, 0] = float('{value}')"
    )
    lines = steppable_lines(**LIVE | {"substrate": {"young_field": name}})
    done = host.attempt(model.write(tmp_path / "project", lines), tmp_path / "out")
    assert cause in done.stderr
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)


def test_a_restart_snapshot_keeps_the_remodelled_gel(host, tmp_path):
    project = export(remodelled({"steps": 5, "output.frame_every": 1}), tmp_path)
    edit(project, "main.py", '"max_kpa": 30.0', '"max_kpa": 300.0')
    first = host.run(project, tmp_path / "out", "-fr", 4)
    assert stiffness(first).max() == pytest.approx(10 * np.exp(5 * 0.2))
    (snapshot,) = (tmp_path / "out").glob("restart*/test.cc3d")
    again = host.run(snapshot, tmp_path / "again")
    assert stiffness(again, step=4) == pytest.approx(stiffness(first, step=4), rel=1e-5)
    assert stiffness(again).max() == pytest.approx(stiffness(first).max(), rel=1e-5)


def test_a_resumed_run_keeps_the_gel_that_was_laid_and_remodelled_since(host, tmp_path):
    run(remodelled({"steps": 4, "schedule": [{"step": 2, "set": {"substrate.young_kpa": 8}}]}), tmp_path, engine="cc3d")
    assert stiffness(resume(tmp_path, steps=5)).max() == pytest.approx(8 * np.exp(3 * 0.2))
