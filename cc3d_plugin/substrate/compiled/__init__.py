"""The accelerator: the same sheet as `../scipy_solver.py`, solved by compiled code in vector registers."""
