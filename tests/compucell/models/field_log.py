"""Writes all the fields that the steppable gives Player, as they are at the end."""

import json
from pathlib import Path

import numpy as np
from cc3d import CompuCellSetup
from cc3d.core.PySteppables import SteppableBasePy


class FieldLog(SteppableBasePy):
    def finish(self):
        names = CompuCellSetup.persistent_globals.field_registry.get_fields_to_create_dict()
        log = {name: np.asarray(getattr(self.field, name)[:]).tolist() for name in names}
        Path(self.output_dir, "log.json").write_text(json.dumps(log))


def attach(invasion):
    CompuCellSetup.register_steppable(FieldLog())
