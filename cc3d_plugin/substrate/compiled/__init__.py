"""The accelerator: what `../scipy_solver.py` and `../gel.py` do with scipy, compiled for vector registers."""
