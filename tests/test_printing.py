"""Printing where the encoding is narrow, as that of redirected output is on Windows."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stdout
from functools import cache

import numpy as np
import pandas as pd
import pytest
import qutip

import sbqs_lab as sbqs
from sbqs_lab._command import main
from sbqs_lab.basics._display import printable, spell_out_on
from tests.interface import returned
from tests.kinds import DIMER, PLUS, ZERO, X, Y, Z

NARROW = ["ascii", "cp1252", "cp437", "cp932"]
SCRIPT = """
import qutip, sbqs_lab as sbqs
print(sbqs.simulate(qutip.sigmax(), qutip.basis(2, 0), [0, 10], steps=5, engine="circuit", progress_bar=True))
run = sbqs.models.DensityMatrixExponentiation(steps=200, engine="circuit").run()
print(run.to_frame().to_string(), list(run.curves))
"""


def stream(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)


def printed(value, encoding):
    with redirect_stdout(stream(encoding)) as output:
        print(value)
    return output.buffer.getvalue().decode(encoding)


@cache
def samples():
    return sbqs.sample(X, ZERO, [0, 1], e_ops={"⟨σz⟩": Z, "y": Y}, steps=100, protocol="eswap")


@pytest.mark.parametrize("encoding", NARROW)
def test_whatever_the_package_returns_prints_without_escapes(encoding):
    models = [model() for model in sbqs.models.MODELS.values()]
    terms = [DIMER, sbqs.Term(np.cos, (PLUS, sbqs.Copy(0.5))), sbqs.decompose(X + 1e-9j * Y, "polarization")]
    for value in *returned().values(), *models, *terms, samples(), sbqs.decompose(qutip.rand_herm(3, seed=1)):
        assert "\\" not in printed(value, encoding)


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("3.16 × 10¹⁵", "ascii", "3.16 x 10^15"),
        ("3.16 × 10¹⁵ of |h|²", "cp1252", "3.16 × 10^15 of |h|²"),
        ("−2 · 10⁻³", "ascii", "-2 * 10^-3"),
        ("δt Σ|h|²", "ascii", "delta t Sum|h|^2"),
        ("⟨σx⟩, Πσ, 2π, ω₀, λ", "cp1252", "<sigma x>, Pi sigma, 2pi, omega_0, lambda"),
        ("a†a ≤ ∞ …", "ascii", "a^+a <= inf ..."),
        ("Schrödinger", "ascii", "Schrodinger"),
        ("Schrödinger", "cp1252", "Schrödinger"),
        ("量子", "ascii", "\\u91cf\\u5b50"),
        ("⟨σx⟩ = −3 × 10⁻¹⁵ 量子", "utf-8", "⟨σx⟩ = −3 × 10⁻¹⁵ 量子"),
    ],
)
def test_only_what_the_encoding_lacks_is_spelled_out(text, encoding, expected):
    assert printable(text, stream(encoding)) == expected


def test_columns_stay_in_line_and_the_data_keeps_its_names():
    rows = printed(samples(), "ascii").splitlines()[-3:]
    assert "<sigma z>" in rows[1]
    assert len({len(row) for row in rows}) == 1
    assert list(samples().table.observable) == ["⟨σz⟩", "y"]
    # HoloViews takes no subclass.
    assert type(samples().table) is pd.DataFrame
    with redirect_stdout(stream("ascii")):
        assert "⟨σz⟩" in samples()._repr_html_()


@pytest.mark.parametrize("errors", ["strict", "surrogateescape"])
def test_a_narrow_stream_spells_out_only_what_it_would_fail_on(errors):
    narrow, wide, lenient = (
        io.TextIOWrapper(io.BytesIO(), encoding, handling, write_through=True)
        for encoding, handling in (("cp1252", errors), ("utf-8", errors), ("ascii", "replace"))
    )
    for each in (narrow, wide, lenient):
        spell_out_on(each)
        each.write("é ⟨σ⟩")
    assert (narrow.buffer.getvalue(), lenient.buffer.getvalue(), wide.errors) == (b"\xe9 <sigma>", b"? ???", errors)


@pytest.mark.parametrize("output", [None, io.StringIO()])
def test_a_stream_without_an_encoding_gets_everything(output):
    with redirect_stdout(output):
        assert repr(sbqs.Term(-2, ZERO)) == "Term(−2 · |0⟩)"


def test_the_commands_help_is_ascii():
    with redirect_stdout(stream("ascii")) as output, pytest.raises(SystemExit, match="0"):
        main(["--help"])
    assert b"--address" in output.buffer.getvalue()


def test_a_script_prints_its_result_warning_and_bar_in_cp1252():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    run = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, encoding="cp1252")
    assert run.returncode == 0, run.stderr
    assert "5 of delta = 2" in run.stdout
    assert "SBQS <sigma" in run.stdout
    assert "SBQSWarning" in run.stderr
    assert "100%|####" in run.stderr
    assert "\\u" not in run.stdout + run.stderr
