"""The benchmarks are not run here, but they must at least load."""

import importlib

import pytest

from benchmarks.__main__ import NAMES


@pytest.mark.parametrize("name", NAMES)
def test_a_benchmark_loads(name):
    try:
        module = importlib.import_module(f"benchmarks.{name}")
    except ModuleNotFoundError as error:
        if error.name.startswith(("sbqs_lab", "benchmarks")):
            raise
        pytest.skip(f"needs {error.name}")
    assert callable(module.run)
