from cc3d import CompuCellSetup
from cc3d.core.PySteppables import SteppableBasePy

from cc3d_plugin.compucell import InvasionSteppable


class Model(SteppableBasePy):
    def start(self):
        pass

    def step(self, mcs):
        pass

    def finish(self):
        print("RESULT", (self.simulator.getPotts().getTemperature(), [cell.volume for cell in self.cell_list]))


CompuCellSetup.register_steppable(steppable=Model())
CompuCellSetup.register_steppable(
    steppable=InvasionSteppable(
        moves="host",
        scheme="durotaxis",
        types={"A": {"traction_nN": 100}},
        durotaxis={"lambda_duro": 4, "relative_to_temperature": True},
        variation={"area": 0.01},
    )
)
CompuCellSetup.run()
