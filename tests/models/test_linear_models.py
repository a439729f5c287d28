"""The examples whose Hamiltonian does not depend on the state."""

import numpy as np
import pytest
import qutip

from sbqs_lab.models import DensityMatrixExponentiation, DrivenQubit, IsingChain, OpenAtom, ParametricAmplifier


def chart(run, title):
    return next(chart for chart in run.charts() if chart.title == title)


def curves(run, title):
    return {series.label: np.array(series.y) for series in chart(run, title).series}


def costs(run):
    (series,) = chart(run, "Decompositions compared").series
    return dict(zip(series.x, series.y, strict=True))


@pytest.mark.parametrize(
    ("protocol", "bloch", "odds"),
    [
        ("cswap", [0.2611263011, -0.8594102960, 0.0169600113], -2.4082399653),
        ("balanced", [0.2611263011, -0.8594102960, 0.0169600113], -1.1142996036),
        ("eswap", [0.2668665595, -0.8562321184, 0], 0),
    ],
)
def test_eight_swaps_give_the_literal_circuits_values(protocol, bloch, odds):
    run = DensityMatrixExponentiation.preset("Eight swaps", protocol=protocol).run()
    assert [values[-1] for values in run.curves.values()] == pytest.approx(bloch, abs=1e-9)
    assert run.metrics["log10_success"] == pytest.approx(odds, abs=1e-9)


def test_gate_noise_makes_22_steps_the_best():
    model = DensityMatrixExponentiation(protocol="eswap", depolarising=0.01)
    fidelities = {steps: model.but(steps=steps).run().fidelity for steps in range(15, 30)}
    assert max(fidelities, key=fidelities.get) == 22
    assert fidelities[22] == pytest.approx(0.8200, abs=5e-5)


@pytest.mark.parametrize("polar", [0, 90, 180])
@pytest.mark.parametrize("protocol", ["cswap", "eswap"])
def test_fewer_copies_are_needed_than_the_bound(polar, protocol):
    run = DensityMatrixExponentiation(rho_polar=polar, sigma_polar=10, protocol=protocol).run()
    assert run.result.cost.resource_copies < run.metrics["copy_bound"]


def test_a_weak_drive_follows_rabis_formula():
    run = DrivenQubit(splitting=4, frequency=3.9, amplitude=0.2, time=20, steps=1e8).run()
    rabi = curves(run, "Rabi oscillation")
    assert rabi["SBQS"].max() == pytest.approx(0.8, abs=0.02)
    assert rabi["SBQS"] == pytest.approx(rabi["rotating-wave formula"], abs=0.025)


def test_the_charted_swaps_do_give_one_per_cent():
    model = DrivenQubit()
    swaps = costs(model.run())
    assert min(swaps, key=swaps.get) == "support"
    for method, count in swaps.items():
        variant = model.but(decomposition=method)
        steps = round(count / len(variant.run().result.terms))
        assert variant.but(steps=steps).run().error == pytest.approx(0.01, rel=0.03)


def test_the_chain_matches_qutip_with_a_hamiltonian_built_apart():
    run = IsingChain(sites=3, coupling=0.7, field=0.9, steps=1e10).run()
    x, z = ([qutip.expand_operator(op, [2] * 3, k) for k in range(3)] for op in (qutip.sigmax(), qutip.sigmaz()))
    hamiltonian = -0.7 * (z[0] * z[1] + z[1] * z[2]) - 0.9 * sum(x)
    exact = qutip.sesolve(hamiltonian, qutip.basis([2] * 3, [1, 0, 0]), run.result.times, e_ops=z)
    assert np.array(list(run.curves.values())) == pytest.approx(np.array(exact.expect), abs=1e-4)


def test_local_states_are_the_cheapest_and_their_noise_is_linear_in_the_length():
    run = IsingChain().run()
    swaps, noise = costs(run), curves(run, "Noise against length")
    assert min(swaps, key=swaps.get) == "local"
    assert np.diff(noise.pop("local"), 2) == pytest.approx(0, abs=1e-9)
    assert all((values[1:] / values[:-1] > 2).all() for values in noise.values())


@pytest.mark.parametrize(
    ("levels", "spacing", "radius", "terms", "residual"), [(3, 1, 3.2, 1160, 0.010), (4, 0.75, 4, 7328, 2.6e-4)]
)
def test_the_amplifiers_grids(levels, spacing, radius, terms, residual):
    grid = ParametricAmplifier(levels=levels, spacing=spacing, radius=radius).problem()["H"]
    assert len(grid) == terms
    assert grid.residual == pytest.approx(residual, rel=0.05)


def test_the_amplifier_makes_sinh_squared_photons_in_pairs():
    run = ParametricAmplifier(spacing=0.85, radius=4, g=0.5, time=0.6, steps=1e9).run()
    assert run.curves["⟨n⟩ signal"] == pytest.approx(np.sinh(0.5 * run.result.times) ** 2, abs=5e-4)
    photons = curves(run, "Photon distribution")
    assert photons["SBQS"] == pytest.approx(photons["ideal, no cut-off"], abs=5e-4)

    wigner = chart(run, "Wigner function")
    x, p = np.meshgrid(wigner.x, wigner.y)
    variances = [(wigner.z * (x + sign * p) ** 2 / 2).sum() / wigner.z.sum() for sign in (1, -1)]
    assert variances == pytest.approx(np.exp([-0.6, 0.6]) / 2, rel=0.01)


def test_each_of_the_amplifiers_errors_answers_to_its_own_parameters():
    model = ParametricAmplifier(levels=2, radius=2.5)

    def errors(**changes):
        metrics = model.but(**changes).run().metrics
        parts = np.array([metrics[name] for name in ("error", "grid_error", "cut_off_error")])
        assert 2 * parts.max() - parts.sum() <= metrics["total_error"] <= parts.sum()
        return parts

    base = errors()
    assert errors(steps=10 * model.steps) / base == pytest.approx([0.1, 1, 1], rel=0.02)
    finer = errors(spacing=0.8, radius=3.5)
    assert finer[1] < base[1] / 5
    assert finer[2] == base[2]
    assert errors(levels=3)[2] < base[2] / 2


def test_the_cut_off_error_is_the_distance_from_a_much_larger_space():
    run = ParametricAmplifier(levels=3, radius=2).run()
    states = []
    for levels in (3, 16):
        pair = qutip.tensor(qutip.destroy(levels), qutip.destroy(levels))
        ket = (-1j * run.model.time * (pair + pair.dag())).to("dense").expm().full()[:, 0]
        states.append(np.pad(ket.reshape(levels, levels), (0, 16 - levels)))
    assert run.metrics["cut_off_error"] == pytest.approx(np.sqrt(1 - abs(np.vdot(*states)) ** 2), rel=1e-6)


def test_the_atoms_five_terms_add_up_to_its_lindbladian():
    omega, gamma = 0.7, 0.4
    terms = OpenAtom(omega=omega, gamma=gamma).run().result.terms
    total = sum(
        term.coefficient * qutip.expand_operator(term.generator.proj(), [2, 2], list(term.targets or (0, 1)))
        for term in terms
    )
    x, z, one = qutip.sigmax(), qutip.sigmaz(), qutip.qeye(2)
    lindbladian = -1j * omega * ((z & one) - (one & z)) + gamma * ((x & x) - (one & one))
    assert len(terms) == 5
    assert total.full() == pytest.approx(1j * lindbladian.full())


@pytest.mark.parametrize("gamma", [0, 0.3, 2 - 1e-9, 2, 5])
@pytest.mark.parametrize("start", [{}, {"polar": 50, "azimuth": 120}])
def test_the_atom_follows_its_closed_form_at_any_damping(gamma, start):
    run = OpenAtom(omega=1, gamma=gamma, steps=1e12, **start).run()
    drawn = curves(run, "Bloch vector")
    for name, ideal in run.ideal_curves.items():
        assert drawn[f"{name} ideal"] == pytest.approx(ideal, abs=1e-8)
        assert drawn[f"{name} SBQS"] == pytest.approx(ideal, abs=1e-7)


def test_the_measured_read_out_needs_its_square_root():
    drawn = curves(OpenAtom(steps=1e12).run(), "The measured read-out")
    assert drawn["SBQS, square roots"] == pytest.approx(drawn["ideal"], abs=1e-6)
    assert drawn["SBQS, raw odds"] == pytest.approx(2 * drawn["ideal"] / (1 + drawn["ideal"] ** 2), abs=1e-6)


def test_the_measured_read_out_carries_the_protocols_noise():
    drawn = curves(OpenAtom(steps=200).run(), "The measured read-out")
    assert np.abs(drawn["SBQS, square roots"] - drawn["ideal"]).max() > 0.02


def test_the_open_atom_refuses_the_unitary_protocol():
    with pytest.raises(ValueError, match="balanced"):
        OpenAtom(protocol="eswap").run()
    assert OpenAtom(protocol="eswap", gamma=0, steps=1e5).run().error < 0.01
