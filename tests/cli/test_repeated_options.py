"""No value on a command line is dropped without a word."""

import pytest

from cc3d_plugin import InvasionError
from cc3d_plugin.cli import main
from cc3d_plugin.cli.options import overrides_of
from cc3d_plugin.cli.parser import build_parser


def test_every_option_of_every_command_keeps_or_refuses_a_second_value():
    commands, tried = build_parser()._subparsers._group_actions[0].choices, 0
    for parser in commands.values():
        for action in parser._actions:
            if action.option_strings and action.nargs != 0:
                option, (one, other) = action.option_strings[0], list(action.choices or "12")[:2]
                if isinstance(action.default, list):
                    assert type(action).__name__ == "_AppendAction"
                    continue
                with pytest.raises(InvasionError, match=f"{option} is given twice"):
                    parser.parse_args([option, one, option, other])
                tried += 1
    assert tried > 50


@pytest.mark.parametrize(
    "words",
    [
        "run fig8 --seed 1 --seed 2",
        "run fig8 --set potts.temperature=1 --set Potts.Temperature=2",
        "run fig8 --set adhesion.E.M=1 --set adhesion.M.E=2",
        "run fig8 --set types.E.count=1 --set types.E={}",
        "fit fig8 --data a.csv --vary potts.temperature=1:2 --vary potts.temperature=1:3",
    ],
)
def test_a_value_that_would_be_lost_is_refused(tmp_path, capsys, words):
    assert main([*words.split(), "--out", str(tmp_path / "out")]) == 1
    assert "is given twice" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_what_loses_nothing_is_taken():
    words = "run fig8 --out a --seed 1 --seed 1 --set types.E={} --set types.E.count=2 --set steps=3 --steps 4"
    with pytest.warns(UserWarning, match="--steps 4 takes the place of --set steps=3"):
        overrides = overrides_of(build_parser().parse_args(words.split()))
    assert overrides == {"types.E": {}, "types.E.count": 2, "steps": 4, "seed": 1}
