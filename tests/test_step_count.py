"""The steps that are chosen by default."""

import numpy as np
import pytest

import sbqs_lab as sbqs


def test_the_default_steps_resolve_a_short_pulse_in_the_history():
    height, centre, width = 50, -0.37, 0.002

    def history(t):
        return height * np.exp(-(((t - centre) / width) ** 2))

    run = sbqs.solve_equations("x' = 0.01*x(t - 1)", 0, [0, 1], history=history, bounds={"x": (-60, 60)})
    assert run.values["x"][-1] == pytest.approx(0.01 * height * width * np.sqrt(np.pi), rel=0.05)


def test_the_default_steps_resolve_a_short_pulse_in_a_history_of_states():
    zero, one, plus = np.array([1, 0]), np.array([0, 1]), np.array([1, 1]) / np.sqrt(2)
    problem = [sbqs.Term(0.3, plus, weights=[(one, sbqs.Copy(1))])], zero, [0, 1]

    def history(t):
        angle = np.pi / 2 * np.exp(-(((t + 0.37) / 0.002) ** 2))
        return np.cos(angle) * zero + np.sin(angle) * one

    coherences = [sbqs.simulate(*problem, history=history, steps=steps).final_state[0, 1] for steps in (None, 1e9)]
    assert coherences[0].imag == pytest.approx(coherences[1].imag, rel=0.01)
