"""`python -m cc3d_plugin` is the `cc3d-invasion` command."""

from cc3d_plugin.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
