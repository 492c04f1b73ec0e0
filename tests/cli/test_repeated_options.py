"""No value on a command line is dropped without a word."""

from contextlib import suppress
from functools import partial

import pytest

from cc3d_plugin import InvasionError, InvasionWarning
from cc3d_plugin.cli import build_parser, main
from cc3d_plugin.cli.options import overrides_of


def test_every_option_of_every_command_keeps_a_second_value_or_says_that_it_does_not():
    commands, tried = build_parser()._subparsers._group_actions[0].choices, 0
    for parser in commands.values():
        for action in parser._actions:
            if action.option_strings and action.nargs != 0:
                option, (one, other) = action.option_strings[0], list(action.choices or "12")[:2]
                if isinstance(action.default, list):
                    assert type(action).__name__ == "_AppendAction"
                    continue
                told = partial(pytest.raises, InvasionError) if option == "--data" else pytest.warns
                with told(match=f"{option} is given twice"), suppress(SystemExit):  # other options are missing
                    parser.parse_args([option, one, option, other])
                tried += 1
    assert tried > 50


@pytest.mark.parametrize(
    ("words", "overrides"),
    [
        ("--seed 1 --seed 2 --seed 1", {"seed": 1}),
        ("--set potts.temperature=1 --set Potts.Temperature=2", {"Potts.Temperature": 2}),
        ("--set adhesion.E.M=1 --set adhesion.M.E=2", {"adhesion.M.E": 2}),
        ("--set types.E.count=1 --set types.E={}", {"types.E": {}}),
    ],
)
def test_the_last_value_counts_with_a_warning(words, overrides):
    with pytest.warns(InvasionWarning, match="is given twice"):
        assert overrides_of(build_parser().parse_args(["run", "fig8", "--out", "a", *words.split()])) == overrides


def test_the_command_shows_the_warning(tmp_path, capsys):
    main(["measure", str(tmp_path), "--step", "1", "--step", "2"])
    assert "Warning: --step is given twice: '2' takes the place of '1'." in capsys.readouterr().err


def test_what_loses_nothing_is_taken():
    words = "run fig8 --out a --seed 1 --seed 1 --set types.E={} --set types.E.count=2 --set steps=3 --steps 4"
    with pytest.warns(UserWarning, match="--steps 4 takes the place of --set steps=3"):
        overrides = overrides_of(build_parser().parse_args(words.split()))
    assert overrides == {"types.E": {}, "types.E.count": 2, "steps": 4, "seed": 1}
