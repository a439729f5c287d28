"""Systems as textbooks print them, at the default settings, against SciPy's solution of rates written by hand."""

from itertools import pairwise

import numpy as np
import pytest
from numpy import cos, cosh, exp, pi, sin, tanh
from scipy.integrate import solve_ivp

import sbqs_lab as sbqs

thorough = pytest.mark.thorough


def by_scipy(rates, initial, times, delay=None, history=None):
    """The solution at `times`. With a delay, `rates` also takes the values that long ago, from the piece before."""
    edges = np.append(np.arange(times[0], times[-1], delay or np.inf), times[-1])
    before, state, values = history or (lambda t: initial), initial, np.empty((len(initial), len(times)))
    for start, stop in pairwise(edges):

        def slope(t, y, before=before):
            return rates(t, *y, *(before(t - delay) if delay else ()))

        piece = solve_ivp(slope, (start, stop), state, rtol=1e-9, atol=1e-11, max_step=0.02, dense_output=True)
        inside = (times >= start) & (times <= stop)
        before, state, values[:, inside] = piece.sol, piece.y[:, -1], piece.sol(times[inside])
    return values


def morris_lecar(t, v, w):
    return [
        0.09 + 0.5 * (-0.5 - v) + 2 * w * (-0.7 - v) - 0.55 * (1 + tanh((v + 0.01) / 0.15)) * (v - 1),
        0.3 * cosh((v - 0.1) / 0.29) * (0.5 * (1 + tanh((v - 0.1) / 0.145)) - w),
    ]


def wilson_cowan(t, e, i):
    return [-e + 1 / (1 + exp(4 - 10 * e + 8 * i - 1.5)), -i + 1 / (1 + exp(4 - 8 * e + 2 * i))]


SIGMOID = "x' = -x + 1/(1 + exp(-(3.5*x - 4.2*x(t - 2) - 0.6)))"
# The text, its parameters, the initial values, the end, and the rates; and then any delay and history.
SYSTEMS = {
    "delayed sigmoid": (
        *(SIGMOID, {}, [0.8], 10),
        lambda t, x, old: [-x + 1 / (1 + exp(0.6 - 3.5 * x + 4.2 * old))],
        2,
    ),
    "delayed sigmoid with a history": (
        *(SIGMOID, {}, [0.8], 10),
        lambda t, x, old: [-x + 1 / (1 + exp(0.6 - 3.5 * x + 4.2 * old))],
        *(2, lambda t: [0.8 - t / 2]),
    ),
    "Morris-Lecar": (
        "v' = 0.09 + 0.5*(-0.5 - v) + 2*w*(-0.7 - v) - 0.55*(1 + tanh((v + 0.01)/0.15))*(v - 1)\n"
        "w' = 0.3*cosh((v - 0.1)/0.29)*(0.5*(1 + tanh((v - 0.1)/0.145)) - w)",
        *({}, [-0.2, 0.02], 20, morris_lecar),
    ),
    "FitzHugh-Nagumo": (
        "v̇ = f(v) − w + I\nẇ = ε(v + 0.7 − 0.8w)\nf(v) = v − v³/3\nI = 0.5 step(t − 2)",
        *({"ε": 0.08}, [-1.2, -0.625], 30),
        lambda t, v, w: [v - v**3 / 3 - w + 0.5 * (t >= 2), 0.08 * (v + 0.7 - 0.8 * w)],
    ),
    "Duffing": (
        "ẍ + δẋ − x + x³ = γ cos(2πt/T)",
        *({"δ": 0.3, "γ": 0.2, "T": 5}, [1.0, 0.0], 15),
        lambda t, x, v: [v, -0.3 * v + x - x**3 + 0.2 * cos(2 * pi * t / 5)],
    ),
    "Rosenzweig-MacArthur": (
        "eaten = a*N*P/(1 + b*N)\ndN/dt = r N(1 - N/K) - eaten\ndP/dt = c*eaten - m P",
        *({"a": 1, "b": 0.5, "r": 1, "K": 4, "c": 0.6, "m": 0.5}, [2.0, 0.5], 20),
        lambda t, n, p: [n * (1 - n / 4) - n * p / (1 + n / 2), 0.6 * n * p / (1 + n / 2) - p / 2],
    ),
    "Wilson-Cowan": (
        "S(x) = 1/(1 + e^(-(x - 4)))\nE' = -E + S(10E - 8I + 1.5)\nI' = -I + S(8E - 2I)",
        *({}, [0.2, 0.1], 10, wilson_cowan),
    ),
    "toggle switch": (
        "hill(x) = α/(1 + x²)\ndu/dt = hill(v) − u\ndv/dt = hill(u) − v",
        *({"α": 3}, [1.0, 1.2], 10),
        lambda t, u, v: [3 / (1 + v * v) - u, 3 / (1 + u * u) - v],
    ),
    "seasonal epidemic": (
        "β(t) = β₀(1 + 0.3 cos(2πt))\ndS/dt = μ − β(t) S I − μ S\ndI/dt = β(t) S I − (γ + μ) I",
        *({"β₀": 4, "γ": 1.5, "μ": 0.3}, [0.8, 0.1], 8),
        lambda t, s, i: [
            0.3 - 4 * (1 + 0.3 * cos(2 * pi * t)) * s * i - 0.3 * s,
            4 * (1 + 0.3 * cos(2 * pi * t)) * s * i - 1.8 * i,
        ],
    ),
    "Mathieu": (
        "d²y/dt² + (a − 2q cos(2t)) y = 0",
        *({"a": 1.0, "q": 0.2}, [1.0, 0.0], 12),
        lambda t, y, v: [v, -(1 - 0.4 * cos(2 * t)) * y],
    ),
    "Josephson junction": (
        "φ'' + φ'/Q + sin(φ) = i₀ exp(−(t − 6)²/0.5)",
        *({"Q": 2, "i₀": 1.5}, [0.0, 0.0], 14),
        lambda t, phase, v: [v, -v / 2 - sin(phase) + 1.5 * exp(-((t - 6) ** 2) / 0.5)],
    ),
    "two doses of a drug": (
        "dose = 10*(pulse(1, 1.1) + pulse(5, 5.1))\nA' = dose - k*A\nC' = k*A - V*C/(K + C)",
        *({"k": 1.2, "V": 0.5, "K": 0.4}, [0.0, 0.0], 10),
        lambda t, a, c: [10 * (1 <= t < 1.1 or 5 <= t < 5.1) - 1.2 * a, 1.2 * a - 0.5 * c / (0.4 + c)],
    ),
    "Kepler": (
        "r = √(x² + y²)\nẍ = −x/r³\nÿ = −y r⁻³",
        *({}, [1.0, 0.0, 0.0, 0.9], 5),
        lambda t, x, u, y, v: [u, -x / np.hypot(x, y) ** 3, v, -y / np.hypot(x, y) ** 3],
    ),
    "Nicholson's blowflies": (
        "f(u) = u e^(−u)\nN'(t) = p f(N(t − τ)) − δ N(t)",
        *({"p": 6, "δ": 1, "τ": 2}, [0.5], 12),
        lambda t, n, old: [6 * old * exp(-old) - n],
        2,
    ),
}
QUICK = "delayed sigmoid", "Morris-Lecar", "Duffing", "two doses of a drug"


@pytest.mark.parametrize("name", [name if name in QUICK else pytest.param(name, marks=thorough) for name in SYSTEMS])
def test_each_is_within_one_percent_and_has_no_warning(name):
    text, parameters, initial, end, rates, *past = SYSTEMS[name]
    times = np.linspace(0, end, 41)
    run = sbqs.solve_equations(text, initial, times, parameters=parameters, history=past[1] if past[1:] else None)
    expected = by_scipy(rates, initial, times, *past)
    errors = np.abs(np.array(list(run.values.values())) - expected).max(axis=1) / np.abs(expected).max(axis=1)
    assert errors.max() < 0.01 and not run.warnings
