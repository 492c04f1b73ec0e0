"""What is taken from the simulator: the temperature of each copy, the edges and the types' ids."""

import re

import pytest

from benchmarks.host.plain_model import PlainModel, pixel_log, steppable_lines
from tests.compucell.conftest import edit

CELLS = (("Tumour", 8, 8), ("Leader", 15, 8), ("Tumour", 8, 15), ("Tumour", 15, 15))
BY_TYPE = (
    '<FluctuationAmplitude><FluctuationAmplitudeParameters CellType="Leader" FluctuationAmplitude="80"/>'
    "</FluctuationAmplitude>"
)
OWN = "self.fetch_cell_by_id(1).fluctAmpl = 2.5 if mcs < 6 else 40"
MIXING = "<FluctuationAmplitudeFunctionName>{}</FluctuationAmplitudeFunctionName>"
HEATINGS = {
    "steered": ("", 'self.get_xml_element("T").cdata = 10 if mcs < 4 else 2.5'),
    "boltzmann": ("<KBoltzman>4</KBoltzman>", OWN),
    "by type": (BY_TYPE, ""),
    "hotter": (BY_TYPE + MIXING.format("Max"), OWN),
    "mean": (MIXING.format("ArithmeticAverage"), OWN),
}


def lattices(host, folder, durotaxis, potts="", step=""):
    """Of a model whose only energy is the strain's."""
    types = {"Tumour": {"threshold_kpa": 10}, "Leader": {"threshold_kpa": 14}}
    lines = steppable_lines(moves="host", scheme="durotaxis", types=types, durotaxis=durotaxis, record=False)
    step = f"for cell in self.cell_list: cell.lambdaVolume = 0\n        {step}"
    project = PlainModel(CELLS, (30, 30, 1), mcs=11, potts=potts, step=step).write(folder / "project", lines)
    xml = project.parent / "Simulation" / "model.xml"
    xml.write_text(re.sub(r">\d+</Energy>", ">0</Energy>", xml.read_text()))
    done = host.attempt(project, folder / "out")
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return pixel_log(folder / "out")


@pytest.mark.parametrize(
    "durotaxis", [{"lambda_duro": 3, "relative_to_temperature": True}, {"lambda_duro": 30}], ids=["relative", "control"]
)
def test_a_relative_lambda_follows_the_temperature_of_each_copy(host, tmp_path, durotaxis):
    """The host accepts a copy by ΔH/T. If λ is a multiple of that very T, no temperature changes a pixel."""
    plain = lattices(host, tmp_path / "plain", durotaxis)
    same = {name: lattices(host, tmp_path / name, durotaxis, *heating) == plain for name, heating in HEATINGS.items()}
    assert same == dict.fromkeys(HEATINGS, "relative_to_temperature" in durotaxis)


def test_a_type_without_an_id_has_the_simulators(host, tmp_path):
    """The simulator gives Tumour 2 here. CompuCell3D's Python layer gives it 1, and then loses its name."""
    model = PlainModel((), (30, 30, 1), mcs=3, step="if not mcs: self.cell_field[5:9, 5:9, 0] = self.new_cell(2)")
    project = model.write(tmp_path / "project", steppable_lines(types={"Tumour": {}, "Leader": {}}))
    edit(project, "model.xml", 'TypeId="1" ', "")
    edit(project, "model.xml", 'TypeId="2"', 'TypeId="1"')
    assert set(host.run(project, tmp_path / "out").cells["type"]) == {"Tumour"}


def test_an_edge_that_the_host_does_not_wrap_is_closed(host, tmp_path):
    """An XML built in Python keeps its spaces, and the host compares the word as it stands."""
    lines = """from cc3d.core.XMLUtils import Xml2Obj
root = Xml2Obj()
root.Parse(CompuCellSetup.persistent_globals.simulation_file_name.replace("model.cc3d", "Simulation/model.xml"))
root.root.getFirstElement("Potts").getFirstElement("Boundary_x").updateElementValue(" Periodic ")
CompuCellSetup.persistent_globals.cc3d_xml_2_obj_converter = root
"""
    edges = "<Boundary_x>Periodic</Boundary_x><Boundary_y>Periodic</Boundary_y>"
    project = PlainModel(CELLS, (30, 30, 1), mcs=3, potts=edges).write(tmp_path / "project", lines + steppable_lines())
    result = host.run(project, tmp_path / "out")
    assert result.scenario.lattice.periodic == "y"
    assert "<Boundary_x> ' Periodic ' for a closed edge" in " ".join(result.summary["notes"])
