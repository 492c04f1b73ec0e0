"""Calling a user's function so that its failure reads as one clear message."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath

from cc3d_plugin.errors import InvasionError


def name_of(function: object) -> str:
    return getattr(function, "__name__", type(function).__name__)


def describe(error: BaseException) -> str:
    """The exception, with the place in the user's code that it came through."""
    package = PurePath(__file__).parents[1]
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        frame
        for frame in frames
        if package not in PurePath(frame.filename).parents and frame.name != "__exit__" and frame.filename[0] != "<"
    ]
    place = f" ({PurePath(theirs[0].filename).name}, line {theirs[0].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"


@contextmanager
def calling(role: str, function: object, step: int) -> Iterator[None]:
    try:
        yield
    except InvasionError:
        raise
    except (Exception, SystemExit) as error:
        raise InvasionError(f"At step {step} the {role} '{name_of(function)}' failed with {describe(error)}") from error
