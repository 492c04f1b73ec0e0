"""The `cc3d-invasion` command. Heavy modules load only once a command needs them."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cc3d_plugin.cli.parser import build_parser
from cc3d_plugin.errors import InvasionError, InvasionWarning, explain


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):  # a Windows code page lacks some of the symbols in messages
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    try:
        with _plain_warnings():
            arguments = build_parser().parse_args(argv)
            arguments.action(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InvasionError, OSError, MemoryError) as error:
        print(f"error: {explain(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as stop:
        print(str(stop) or "Stopped.", file=sys.stderr)
        return 130
    return 0


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Show each warning of ours once, as a line with no source code in it."""
    shown: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if not issubclass(category, InvasionWarning):
            show_other(message, category, *place)
        elif str(message) not in shown:
            shown.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InvasionWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield
