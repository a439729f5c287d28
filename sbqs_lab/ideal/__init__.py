"""The ideal dynamics. It shares no numerical code with the engines that it checks.

A linear problem that keeps the trace goes to QuTiP's `sesolve` or `mesolve`, or to our own matrix exponential where it
is constant and squaring is quicker. Gain, copies, a Liouvillian too large to build and classical equations go to
SciPy's DOP853, by the method of steps if there are delays; Radau takes over where a small system is stiff. The models
of counterdiabatic sweeps take compiled fourth-order Runge-Kutta steps on the ket.

A page may solve a slow nonlinear reference as a draft, to about six digits (`IS_DRAFT`). Only a run whose error and
noise are both over 10⁻³ is compared with that, and a study always solves its own.
"""
