"""A key that belongs to the other model is refused, wherever it is given."""

import re

import pytest

from cc3d_plugin import InvasionError, Scenario, Simulation
from cc3d_plugin.cli import main

FOREIGN = [
    ("gel", "durotaxis.lambda_duro", 10.0),  # even at its default
    ("gel", "substrate.stiffening_strain", 0.2),
    ("gel", "types.E.threshold_kpa", 3),
    ("gel", "migration.lambda_mig", 3),
    ("paper", "tension.half_kpa", 3),
    ("paper", "crawling.force", 1),
    ("paper", "spreading.share", 0.1),
]


def scenario_file(folder, model, more=""):
    text = f'model = "{model}"\nsteps = 2\nlattice.size = [24, 24]\ntypes.E.count = 1\n{more}\n'
    (folder / "scenario.toml").write_text(text)
    return folder / "scenario.toml"


@pytest.mark.parametrize(("model", "key", "value"), FOREIGN)
def test_the_other_models_key_is_refused(model, key, value, tmp_path, capsys):
    refusal = f'{key} belongs to model = "{"gel" if model == "paper" else "paper"}"'
    for more in (f"{key} = {value}", f"[[schedule]]\nstep = 1\nset.{key} = {value}"):
        with pytest.raises(InvasionError, match=re.escape(refusal)):
            Scenario.load(scenario_file(tmp_path, model, more))
    file = scenario_file(tmp_path, model)
    with pytest.raises(InvasionError, match=re.escape(refusal)):
        Simulation(Scenario.load(file)).change({key: value})
    for words in (["run", "--set", f"{key}={value}"], ["sweep", "--vary", f"{key}={value},{value / 2}"]):
        assert main([*words, str(file), "--out", str(tmp_path / "out")]) != 0
        assert refusal in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_model_cannot_change_in_mid_run(tmp_path):
    with pytest.raises(InvasionError, match="model cannot change during a run"):
        Scenario.load(scenario_file(tmp_path, "gel", '[[schedule]]\nstep = 1\nset.model = "paper"'))
