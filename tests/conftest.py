import pytest
from hypothesis import HealthCheck, settings

from cc3d_plugin import Simulation, run
from tests.helpers import small

settings.register_profile(
    "quick", max_examples=40, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


def pytest_sessionstart(session):
    """Compile the kernels once, before parallel workers would each do it."""
    if not hasattr(session.config, "workerinput"):
        simulation = Simulation(small())
        simulation.step()
        simulation.energy_change((1, 1), (1, 2))
        simulation.fields()


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A short run, to be read and not changed."""
    return run(small(steps=100), tmp_path_factory.mktemp("finished"))
