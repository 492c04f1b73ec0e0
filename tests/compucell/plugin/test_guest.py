"""Other people's models, with the host's move rules. The pixels compared are CompuCell3D's own."""

import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.host.plain_model import PlainModel, manual_lines, pixel_log, steppable_lines
from cc3d_plugin import Run
from tests.compucell.conftest import edit
from tests.helpers import pieces

CELLS = (("Tumour", 0, 0), ("Leader", 23, 12), ("Tumour", 9, 23), ("Tumour", 10, 10))
LIVING = PlainModel(
    CELLS,
    size=(30, 30, 1),
    mcs=31,
    log_every=5,
    step="""if mcs == 4:
            self.divide_cell_along_minor_axis(self.fetch_cell_by_id(4))
        if mcs == 6:
            self.fetch_cell_by_id(1).targetVolume, self.fetch_cell_by_id(1).lambdaVolume = 0, 50""",
)
PERIODIC = "<Boundary_x>Periodic</Boundary_x><Boundary_y>Periodic</Boundary_y>"
CONNECTIVITY = '<Plugin Name="Connectivity"><Penalty>100000</Penalty></Plugin>'
TYPES = {"Tumour": {"threshold_kpa": 15}, "Leader": {"motile": True}}


def run(host, folder, model, /, lines=None, **arguments):
    """The pixel log, and what was printed."""
    lines = steppable_lines(**{"record": False, "types": TYPES} | arguments) if lines is None else lines
    done = host.attempt(model.write(folder / "project", lines), folder / "out")
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return pixel_log(folder / "out"), done.stdout


def painted(cells, size):
    labels = np.zeros(size, int)
    for cell, pixels in cells.items():
        labels[tuple(np.transpose(pixels))] = int(cell)
    return labels


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("periodic", [False, True])
def test_without_strain_energy_the_lattice_is_the_hosts_own(host, tmp_path, order, periodic):
    model = replace(LIVING, order=order, potts=PERIODIC * periodic, plugins=CONNECTIVITY * ((order + periodic) % 2))
    bare, _ = run(host, tmp_path / "bare", model, lines="")
    idle = {"durotaxis": {"lambda_duro": 0}, "migration": {"lambda_mig": 0}}
    assert run(host, tmp_path / "guest", model, moves="host", **idle)[0] == bare
    assert "5" in bare[-1]
    assert len(bare[-1].get("1", [])) < 3


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({}, "paper"),
        ({"order": 1}, "host"),
        ({"potts": "<Boundary_y>Periodic</Boundary_y>"}, "host"),
    ],
)
def test_only_a_model_like_the_papers_gets_its_rules_unasked(host, tmp_path, changes, rules):
    log, said = run(host, tmp_path, PlainModel(CELLS, (30, 30, 1), **changes))
    assert f"Move rules: the {rules}'s" in said
    corner = [[x, 0] for x in range(7)] + [[0, y] for y in range(7)]
    assert all(pixel in log[-1]["1"] for pixel in corner) == (rules == "paper")


def test_the_papers_rules_keep_cells_whole_at_a_long_reach_and_let_the_killed_go(host, tmp_path):
    model = replace(LIVING, order=4)
    log, _ = run(host, tmp_path, model, moves="paper", durotaxis={"lambda_duro": 100}, substrate={"threshold_kpa": 1})
    assert set(log[-1]) == {"2", "3", "4", "5"}
    assert pieces(painted(log[-1], (30, 30))) == dict.fromkeys((2, 3, 4, 5), 1)


@pytest.mark.parametrize(("size", "wrapped"), [((30, 1, 34), "z"), ((1, 30, 34), "z")])
def test_the_substrate_lies_in_any_plane(host, tmp_path, size, wrapped):
    model = PlainModel(CELLS[1:], size, mcs=41, potts=f"<Boundary_{wrapped}>Periodic</Boundary_{wrapped}>")
    field = "self.invasion.field.TractionStrain[:].squeeze()"
    step = f"assert mcs != 1 or (({field} > 0.01).sum() > 50 and {field}.shape == (30, 34))"
    log, said = run(host, tmp_path, replace(model, step=step), record=True, fields_every=1, scheme="durotaxis")
    result = Run(tmp_path / "out" / "invasion_run")
    assert np.array_equal(result.labels(), painted(log[-1], (30, 34)))
    assert result.scenario.lattice.periodic == "y"
    assert "y its z" in said


@pytest.mark.parametrize(("side", "lattice"), [(5, 50), (30, 110)])
def test_the_manuals_lines_suit_small_and_large_cells(host, tmp_path, side, lattice):
    cells = ("Tumour", lattice // 10, lattice // 5), ("Leader", lattice * 6 // 10, lattice // 5)
    model = PlainModel(cells, (lattice, lattice, 1), side, mcs=101, log_every=100)
    (_, last), said = run(host, tmp_path, model, lines=manual_lines())
    assert "Warning" not in said
    assert "lambda_duro = 40 = 4 T" in said
    assert 0.005 < Run(tmp_path / "out" / "invasion_run").summary["peak_strain"] < 0.2
    assert [len(pixels) for pixels in last.values()] == pytest.approx([side**2] * 2, rel=0.25)


def test_the_boundary_walker_feels_the_strain_energy(host, tmp_path):
    walker = "<MetropolisAlgorithm>BoundaryWalker</MetropolisAlgorithm>"
    model = PlainModel(
        CELLS[3:], (30, 30, 1), potts=walker, plugins='<Plugin Name="GlobalBoundaryPixelTracker"/>', mcs=61
    )
    strong = {"durotaxis": {"lambda_duro": 100}, "substrate": {"threshold_kpa": 1}}
    log, said = run(host, tmp_path, model, scheme="durotaxis", **strong)
    assert "Move rules: the host's" in said
    assert len(log[-1]["1"]) == pytest.approx(49 + 100 / (2 * 2), abs=8)  # λ / (2·LambdaVolume)


def test_what_is_said_survives_a_narrow_code_page(host, tmp_path):
    lines = 'import sys\nsys.stdout.reconfigure(encoding="cp1252")\n' + steppable_lines(record=str(tmp_path / "λ"))
    _, said = run(host, tmp_path, PlainModel(CELLS, mcs=3), lines=lines.replace("λ", "\\u03bb"))
    assert re.search(r"Writing the run folder .*\\u03bb", said)


def test_a_schedule_cannot_set_volumes_that_belong_to_each_cell(host, tmp_path):
    lines = steppable_lines(schedule=[{"step": 2, "set": {"types.Leader.target_area_px": 80}}])
    done = host.attempt(PlainModel(CELLS).write(tmp_path / "project", lines), tmp_path / "out")
    assert done.returncode == 1
    assert "change at step 2 sets the volume energy" in done.stderr


def test_a_model_with_no_cells_runs_and_says_so(host, tmp_path):
    project = PlainModel(()).write(tmp_path / "project", steppable_lines())
    xml = project.parent / "Simulation" / "model.xml"
    xml.write_text(re.sub(r'<CellType TypeId="[12]".*?/>|<Energy.*?</Energy>', "", xml.read_text()))
    edit(project, "model.xml", "<Steps>21", "<Steps>5")
    assert "no cell types" in " ".join(host.run(project, tmp_path / "out").summary["notes"])
