"""The step in closed form, and the loops around it, for Numba. Every kernel of the engines is here.

Each function that Python calls is a `Compiled` (`basics/_compiler.py`), with one signature and a version in plain
Python. It calls whichever is ready, and starts the process that fills the cache. `_entries.py` lists those of the
engines. Their plain versions are the kernels' own code, with NumPy for the innermost loops (`_uncompiled.py`) and for
the step (`_plain_step.py`), so a change to the step must be made in both. No choice of engine or of steps depends on
what is compiled. The files here make the key of the compile cache.
"""
