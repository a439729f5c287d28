"""Equations whose classical solution would never end are refused, or announced, with the true cause."""

import itertools
import math

import numpy as np
import pytest

import sbqs_lab as sbqs
from sbqs_lab.basics import _pace, _progress
from sbqs_lab.equations._inputs import pose
from sbqs_lab.ideal._classical import solve_classically
from sbqs_lab.models import OwnEquations
from tests.kinds import ZERO, X, Z

pytestmark = pytest.mark.filterwarnings("error::sbqs_lab.SBQSWarning")


class Cancelled(BaseException):
    pass


def classical(text, initial, end):
    posed = pose(text, initial, [0, end], None, None, None)
    return solve_classically(posed.formulas, posed.initial, posed.history, posed.times)[-1]


@pytest.mark.parametrize(
    ("text", "initial", "times", "moment"),
    [
        ("x' = x^2", 1, [0, 1], "1"),
        ("x' = x^2", 1, np.linspace(0, 1 - 1e-7, 50), "1"),
        ("x' = -x^2", -2, [3, 3.5], "3.5"),
        ("x' = x^3", 1, [0, 0.5], "0.5"),
        ("x' = 1 + x^2", 0, [0, math.pi / 2], "1.5708"),
        ("x' = exp(x)", 0, [0, 1], "1"),
        ("x'' = 6*x^2", [1, 2], [0, 1], "1"),
        ("x' = x^2 * x(t - 2)", 1, [0, 1], "1"),
        ("x' = 1e9*x^2", 1, [0, 1e-9], "1e-09"),
    ],
)
def test_a_blow_up_at_the_last_time_is_refused(text, initial, times, moment):
    with pytest.raises(ValueError, match=f"blows up near t = {moment}; end tlist before then"):
        sbqs.solve_equations(text, initial, times)


@pytest.mark.parametrize(
    ("text", "initial", "end", "value"),
    [
        ("x' = x^2", 1, 0.999, 1000),
        ("x' = 200*x", 1, 1, math.exp(200)),
        ("x' = 500*cos(500*t)", 0, 1, math.sin(500)),
        ("x' = 1000*x*(1 - x)", 1e-200, 200 * math.log(10) / 1000, 0.5),
    ],
)
def test_a_steep_end_alone_is_no_blow_up(text, initial, end, value):
    assert classical(text, initial, end)[0] == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "initial"), [("x' = sin(1e6*t)", 0.9), ("x'' = -1e12*x", [1, 0]), ("x' = -x + cos(1e5*t)*x", 1)]
)
def test_an_oscillation_that_is_too_fast_is_refused_after_a_few_steps(text, initial):
    reports = []
    with pytest.raises(ValueError, match=r"changes within \de-0\d units.* past its limit of 100,000; .* its average"):
        sbqs.solve_equations(text, initial, [0, 10], progress_bar=reports.append)
    assert 0 < len(reports) < 3000


@pytest.mark.parametrize(
    ("text", "initial", "message"),
    [
        ("x' = -x(t - 0.0001)", 1, "90,000 times as long as the delay 0.0001, .* may take minutes"),
        ("x' = -sin(x(t - 0.001))", 1, "9,000 times as long as the delay 0.001, .* may take minutes"),
        ("x'' = -4e6*x", [1, 0], "changes within 0.000. units of time, .* may take minutes"),
    ],
)
def test_a_slow_pre_run_is_announced_early_and_a_job_can_be_stopped_in_it(text, initial, message):
    def listen(fraction):
        reports.append(fraction)
        if heard or len(reports) > 3000:
            raise Cancelled

    heard, reports = [], []
    with pytest.raises(Cancelled), _progress.hearing(heard.append):
        sbqs.solve_equations(text, initial, [0, 9], progress_bar=listen)
    with pytest.raises(sbqs.SBQSWarning, match=message):
        _progress.announce(*heard)


def test_the_workbench_hears_of_a_tiny_delay():
    def hear(text):
        raise Cancelled(text)

    with pytest.raises(Cancelled, match=r"the delay 0\.0001"), _progress.hearing(hear):
        OwnEquations(equations="x' = -x(t - 0.0001)", initial="x = 1", parameters="", time=9).run()


def test_a_slow_reference_blames_a_tiny_delay(monkeypatch):
    monkeypatch.setattr(_pace, "perf_counter", itertools.count().__next__)
    with pytest.raises(sbqs.SBQSWarning, match=r"can outlast the delay 0\.0001; use a longer delay"):
        sbqs.reference(X + sbqs.mean(Z, delay=1e-4) * Z, ZERO, [0, 9])


def test_a_delay_past_the_limit_names_a_fix_that_applies():
    with pytest.raises(ValueError, match=r"100,000 times the shortest delay.* give bounds"):
        sbqs.solve_equations("x' = -x(t - 1e-6)", 1, [0, 9])
    with pytest.raises(ValueError, match=r"100,000 times the shortest delay.* use a longer delay"):
        sbqs.solve_equations("x' = -sin(x(t - 1e-6))", 1, [0, 9], bounds=1)


def test_a_fast_start_is_not_taken_for_the_pace_of_the_whole_run():
    assert classical("x' = cos(1500*log(t + 0.001))/(t + 0.001)", 0, 0.1)[0] == pytest.approx(
        (math.sin(1500 * math.log(0.101)) - math.sin(1500 * math.log(0.001))) / 1500, abs=1e-8
    )
