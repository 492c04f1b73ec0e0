from cc3d import CompuCellSetup
from cc3d.core.PySteppables import SteppableBasePy

from cc3d_plugin.compucell import InvasionSteppable


class Cells(SteppableBasePy):  # SPLIT=0 leaves out the stray pixels
    def start(self):
        import os

        c = self.new_cell(1)
        c.targetVolume, c.lambdaVolume = 25, 10
        self.cell_field[5:10, 48:53, 0] = c
        if os.environ.get("SPLIT", "1") == "1":
            self.cell_field[192:194, 49:51, 0] = c


CompuCellSetup.register_steppable(steppable=Cells())
cell = {"traction_nN": 370, "threshold_kpa": 15}
CompuCellSetup.register_steppable(
    steppable=InvasionSteppable(
        moves="host",
        scheme="durotaxis",
        types={"Small": cell},
        substrate={"young_kpa": 10},
        durotaxis={"lambda_duro": 4, "relative_to_temperature": True},
    )
)
CompuCellSetup.run()
