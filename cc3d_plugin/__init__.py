"""Early cancer invasion on an elastic substrate. `__all__` is the public interface.

Names are imported on first use, so that the command line starts without loading Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cc3d_plugin.errors import InvasionError, InvasionWarning
from cc3d_plugin.version import VERSION as __version__

if TYPE_CHECKING:
    from cc3d_plugin.analysis.fitting.stored_fit import Fit as Fit
    from cc3d_plugin.drawing.report import report as report
    from cc3d_plugin.ensembles.fitting.compare import compare as compare
    from cc3d_plugin.ensembles.fitting.fit import fit as fit
    from cc3d_plugin.ensembles.sweep import sweep as sweep
    from cc3d_plugin.model.forces.active import Nodes as Nodes
    from cc3d_plugin.model.living.phenotype import Cell as Cell
    from cc3d_plugin.model.living.signalling import Signals as Signals
    from cc3d_plugin.results import Run as Run
    from cc3d_plugin.runner import resume as resume
    from cc3d_plugin.runner import run as run
    from cc3d_plugin.setup.scenario import Scenario as Scenario
    from cc3d_plugin.simulation import Simulation as Simulation


_HOMES = {
    "Cell": "model.living.phenotype",
    "Fit": "analysis.fitting.stored_fit",
    "Nodes": "model.forces.active",
    "Run": "results",
    "Scenario": "setup.scenario",
    "Signals": "model.living.signalling",
    "Simulation": "simulation",
    "compare": "ensembles.fitting.compare",
    "fit": "ensembles.fitting.fit",
    "report": "drawing.report",
    "resume": "runner",
    "run": "runner",
    "sweep": "ensembles.sweep",
}


__all__ = ["InvasionError", "InvasionWarning", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cc3d_plugin' has no attribute '{name}'")
    return getattr(import_module(f"cc3d_plugin.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
