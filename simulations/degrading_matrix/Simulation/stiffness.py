from cc3d.core.PySteppables import SteppableBasePy

BARE_KPA, INTACT_KPA = 7, 14


class StiffnessFromDensity(SteppableBasePy):
    """The density ECM falls from 1 to 0, but a stiffness must stay positive: the gel is still there."""

    def __init__(self):
        super().__init__()
        self.young_kpa = self.create_scalar_field_py("Young_kPa")

    def start(self):
        self.step(0)

    def step(self, mcs):
        self.young_kpa[:] = BARE_KPA + (INTACT_KPA - BARE_KPA) * self.field.ECM.as_numpy()
