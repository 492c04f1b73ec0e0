"""The Python-only route: no project and no XML."""

import sys

from cc3d.core.PyCoreSpecs import BlobInitializer, CellTypePlugin, ContactPlugin, PottsCore, VolumePlugin
from cc3d.core.simservice.CC3DSimService import CC3DSimService

from cc3d_plugin.compucell import InvasionSteppable

potts = PottsCore(dim_x=80, dim_y=80, steps=100000, neighbor_order=2, fluctuation_amplitude=1, random_seed=3)
volume, contact, blob = VolumePlugin(), ContactPlugin(neighbor_order=2), BlobInitializer()
for name in ("Tumour", "Leader"):
    volume.param_new(name, target_volume=50, lambda_volume=0.2)
    contact.param_new("Medium", name, 1.25)
for one, other in (("Tumour", "Tumour"), ("Tumour", "Leader"), ("Leader", "Leader")):
    contact.param_new(one, other, 2.5)
blob.region_new(width=7, radius=15, center=(40, 40, 0), cell_types=("Tumour", "Leader"))

invasion = InvasionSteppable(types={"Tumour": {}, "Leader": {"motile": True}}, record=sys.argv[1])
simulation = CC3DSimService()
simulation.register_specs([potts, CellTypePlugin("Tumour", "Leader"), volume, contact, blob])
simulation.register_steppable(invasion)
simulation.run()
simulation.init()
simulation.start()
for _ in range(40):
    simulation.step()
print("step", invasion.current_step, "strain", invasion.fields("traction").principal_strain.max())
simulation.finish()
