"""An illustration, not a calibrated model: a transcription factor builds up on stiff ground."""

from cc3d.core.PySteppables import SteppableBasePy

from cc3d_plugin import Cell

MODEL = """
model emt()
    -> Factor; rate * stiffness^8 / (half_kpa^8 + stiffness^8)
    Factor -> ; rate * Factor
    Factor = 0
    stiffness = 0
    half_kpa = 12
    rate = 0.01  // per step; an MCS is half a step
end
"""


class EmtNetwork(SteppableBasePy):
    def start(self) -> None:
        self.add_antimony_to_cell_types(model_string=MODEL, model_name="emt", cell_types=[self.E], step_size=0.5)

    def step(self, mcs: int) -> None:
        self.timestep_sbml()

    def phenotype(self, cell: Cell) -> str:
        """The phenotype rule. `cell.host` is CompuCell3D's cell, which carries the model."""
        model = cell.host.sbml.emt
        model["stiffness"] = cell.stiffness_kpa
        return "M" if model["Factor"] > 0.7 else "H" if model["Factor"] > 0.4 else "E"
