"""Every study reports its progress, and stops when a listener raises."""

import pytest

import sbqs_lab as sbqs
from tests.kinds import KINDS

STUDIES = {
    "convergence": lambda bar: sbqs.convergence(**KINDS["driven"], progress_bar=bar),
    "plan": lambda bar: sbqs.plan(**KINDS["linear"], progress_bar=bar),
    "sample": lambda bar: sbqs.sample(**KINDS["nonlinear"], steps=1e9, progress_bar=bar),
    "extrapolate": lambda bar: sbqs.extrapolate(**KINDS["nonlinear"], steps=1e9, progress_bar=bar),
    "sweep": lambda bar: sbqs.sweep(sbqs.models.OpenAtom(), {"steps": [1e3, 1e9]}, progress_bar=bar),
}


class Cancelled(BaseException):
    pass


@pytest.mark.parametrize("study", STUDIES)
def test_progress_runs_to_the_end(study):
    fractions = []
    STUDIES[study](fractions.append)
    assert len(fractions) > 1
    assert min(fractions) >= 0
    assert max(fractions) == fractions[-1] == 1


@pytest.mark.parametrize("stop", [Cancelled, ValueError])
@pytest.mark.parametrize("study", ["plan", "sweep"])
def test_studies_that_keep_going_past_failures_do_not_swallow_a_listeners(study, stop):
    fractions = []
    STUDIES[study](fractions.append)
    for last in (0, len(fractions) // 3, len(fractions) // 2):
        calls = iter(range(len(fractions)))

        def listener(fraction, calls=calls, last=last):
            if next(calls) == last:
                raise stop("from the listener")

        with pytest.raises(stop, match="from the listener"):
            STUDIES[study](listener)
        assert next(calls) == last + 1
