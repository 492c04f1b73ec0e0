"""A user's model that divides, creates, deletes, shrinks and retypes cells, and writes to the lattice."""

import json
from pathlib import Path

import numpy as np
from cc3d import CompuCellSetup
from cc3d.core.PySteppables import MitosisSteppableBase, SteppableBasePy

NEW = {}


class Meddler(MitosisSteppableBase):
    def start(self):
        for cell in self.cell_list:
            cell.targetVolume, cell.lambdaVolume = 50, 0.2

    def update_attributes(self):
        self.clone_parent_2_child()

    def step(self, mcs):
        cells = list(self.cell_list_by_type(self.E))
        if mcs in (2, 3, 9):
            for cell in cells[:3]:
                self.divide_cell_random_orientation(cell)
        if mcs == 4:
            for name, x in ((self.M, 5), (self.WALL, 50)):
                NEW[name] = cell = self.new_cell(name)
                cell.targetVolume, cell.lambdaVolume = 50, 0.2
                self.cell_field[x : x + 5, 0:5, 0] = cell
        if mcs == 5:
            self.delete_cell(cells[0])
            self.cell_field[25:35, 26, 0] = cells[1]
        if mcs == 6:
            NEW["shrunk"] = cells[5].id
            cells[5].targetVolume, cells[5].lambdaVolume = 0, 1000


class Retyper(SteppableBasePy):
    """Runs before the sweep, and is registered after the mechanics."""

    def __init__(self):
        super().__init__()
        self.runBeforeMCS = 1

    def step(self, mcs):
        if mcs == 7:
            list(self.cell_list_by_type(self.E))[-1].type = self.M


class Checker(SteppableBasePy):
    def __init__(self, invasion):
        super().__init__()
        self.invasion, self.log = invasion, []

    def step(self, mcs):
        host = np.zeros((self.dim.x, self.dim.y), int)
        for x, y, _ in self.every_pixel():
            host[x, y] = self.cell_field[x, y, 0].id if self.cell_field[x, y, 0] else 0
        tissue = self.invasion._coupling.mirror.tissue
        ours = {int(tissue.ids[row]): int(tissue.types[row]) for row in tissue.cells}
        entry = {"stale_types": sum(ours[cell.id] != cell.type for cell in self.cell_list) if mcs == 7 else 0}
        entry |= {"equal": np.array_equal(host, self.invasion.labels), "labels": host.tolist()}
        entry |= {"types": {cell.id: cell.type for cell in self.cell_list}, "shrunk": NEW.get("shrunk")}
        self.log.append(entry | {"force": self.invasion.fields("traction").force_nN.tolist()})

    def finish(self):
        Path(self.output_dir, "log.json").write_text(json.dumps(self.log))


def attach(invasion):
    for steppable in (Meddler(), Retyper(), Checker(invasion)):
        CompuCellSetup.register_steppable(steppable)
