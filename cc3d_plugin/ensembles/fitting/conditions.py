"""The data of a fit, for one condition or for several, such as a control and a drug."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from cc3d_plugin.analysis.fitting.priors import in_condition
from cc3d_plugin.ensembles.fitting.fit_data import Data
from cc3d_plugin.errors import InvasionError

Source = str | os.PathLike[str]
CONDITION_NAME = re.compile(r"[^\W_]([\w .+%-]{0,38}[\w+%-])?")  # it becomes part of a file's name


def condition_files(data: Source | Mapping[str, Source]) -> dict[str, Path]:
    """By the condition's name. Data that are given alone have the name ""."""
    if isinstance(data, str | os.PathLike):
        return {"": Path(data)}
    if not isinstance(data, Mapping) or not data:
        raise InvasionError("The data are a path, or one for each condition: {'control': A, 'drug': B}.")
    for name in data:
        if not (isinstance(name, str) and CONDITION_NAME.fullmatch(name)):
            raise InvasionError(f"A condition's name has up to 40 letters, digits, spaces and _.+%-, unlike {name!r}.")
    if len({name.casefold() for name in data}) < len(data):
        raise InvasionError("Two conditions' names differ only in their letter case.")
    return {name: Path(path) for name, path in data.items()}


class Conditions:
    """The measures of all conditions in one row, each named MEASURE[condition]."""

    def __init__(
        self, files: dict[str, Path], load: Callable[[Path], Data], chosen: Sequence[str], angle: bool
    ) -> None:
        """`angle` says that the fit varies one, which only the drift along x and y can tell."""
        self.data = {name: load(path) for name, path in files.items()}
        self.values: dict[str, float] = {}
        self.fitted: list[str] = []
        self.usual: list[str] = []
        self.notes: list[str] = []
        for name, data in self.data.items():
            drifts = [measure for measure in data.values if measure.startswith(("drift_x_", "drift_y_"))]
            if angle and not chosen and not {*drifts} <= {*data.usual}:
                note = "To fit an angle, the data's x and y are taken as the lattice's. An image's y often points down."
                data = replace(data, usual=data.usual + drifts, notes=[*data.notes, note])
            self.values |= {in_condition(measure, name): value for measure, value in data.values.items()}
            self.fitted += [in_condition(measure, name) for measure in data.chosen(chosen)]
            self.usual += [in_condition(measure, name) for measure in data.usual]
            self.notes += [f"{name}: {note}" if name else note for note in data.notes]
