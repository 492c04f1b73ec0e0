"""Breaks one thing at MCS 3, as the environment variable SABOTAGE says."""

import os
import signal

from cc3d import CompuCellSetup
from cc3d.core.PySteppables import SteppableBasePy

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits an ignored SIGINT


def fail(*_):
    raise RuntimeError("the sabotage worked")


class Broken:
    __getitem__ = fail


class Saboteur(SteppableBasePy):
    def __init__(self, invasion):
        super().__init__()
        self.invasion = invasion

    def step(self, mcs):
        coupling, kind = self.invasion._coupling, os.environ["SABOTAGE"]
        if mcs == 3 and kind == "energy":
            coupling.energy._compiled = fail
        elif mcs == 3 and kind == "watcher":
            coupling.mirror._areas = Broken()
        elif mcs == 3 and kind == "resize":
            self.resize_and_shift_lattice((80, 80, 1))
        elif mcs == 3 and kind == "interrupt":
            original = coupling.energy.changeEnergy

            def changeEnergy():  # the signal lands outside any `try`
                signal.raise_signal(signal.SIGINT)
                return original()

            coupling.energy.changeEnergy = changeEnergy


def attach(invasion):
    CompuCellSetup.register_steppable(Saboteur(invasion))
