"""The ideal dynamics, by QuTiP and SciPy. It shares no numerical code with the engines that it checks."""
