"""The tour's screens: one idea, one prediction and one control on each.

σ is always the simulator's state, so the Pauli matrices are X and Z. Every distance and error is a trace distance.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import param

from sbqs_lab.dashboards.pages.tour import _scenes
from sbqs_lab.models._parameters import Count, slider


class Screen(NamedTuple):
    """One screen of the tour: its text and formula, a question to predict, a control, and the scene that it moves.

    `symbols` stands under the formula, and explains each symbol that no earlier screen has. `right` is the index of the
    true one among `choices`, and `because` says why. With no server, the control takes only the values `stops`.
    """

    title: str
    text: str
    formula: str
    symbols: Mapping[str, str]
    question: str
    choices: tuple[str, ...]
    right: int
    because: str
    control: param.Number
    stops: tuple[float, ...]
    scene: Callable[[float, _scenes.Runner], _scenes.Scene]

    def setting(self, value: float) -> float | None:
        """The value as the control takes it, or None if it is out of the control's range."""
        low, high = self.control.bounds
        if not low <= value <= high:
            return None
        return round(value) if isinstance(self.control, param.Integer) else value


SCREENS = (
    Screen(
        "One weak swap",
        "State-based quantum simulation (SBQS) has one move. Take two qubits. Our simulator σ starts at the top of the "
        "sphere. The other is in a fixed state ρ, the orange square. Swap them only in part, and throw the other qubit "
        "away. Every distance in this tour is a trace distance: half the straight line between two points in the "
        "sphere.",
        r"U = \cos\delta - i\,\sin\delta\;S",
        {
            "σ": "the simulator's state",
            "ρ": "the fixed state",
            "S": "the full swap",
            "U": "the partial swap",
            "δ": "its strength",
        },
        "A full swap turns σ into ρ. Which way does a very weak one move it?",
        ("Straight towards ρ", "Sideways, round ρ's axis", "It does not move"),
        1,
        "The sideways move grows as δ, and the move towards ρ only as δ². So a weak swap is nearly a pure rotation "
        "about ρ, which is just what ρ would do as a Hamiltonian in a time δ. That is the dashed path.",
        slider(math.pi / 2, (0.1, math.pi / 2), 0.01, "Strength δ", "π/2 = 1.57 is a full swap."),
        (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4, math.pi / 2),
        _scenes.one_swap,
    ),
    Screen(
        "Why a swap is a Hamiltonian",
        "A gate acts on a density matrix from both sides, as U(ρ⊗σ)U†. If U is a weak swap, the leading change has "
        "S on one side only. Discarding ρ's qubit then leaves a product: ρσ from the left, and σρ from the right. "
        "So σ changes by −iδ(ρσ − σρ). That is Schrödinger's equation, with ρ as the Hamiltonian.",
        r"\mathrm{Tr}_1[S\,(\rho\otimes\sigma)] = \rho\,\sigma",
        {
            "ρ⊗σ": "the two qubits together",
            "U†": "the adjoint of U",
            "Tr₁": "the partial trace that discards the first",
        },
        "At which angle between ρ and σ on the sphere does a weak swap turn σ the most?",
        ("0°, where they are equal", "90°", "180°, where they are opposite"),
        1,
        "At 0° and 180°, ρσ = σρ, so nothing turns: σ is an eigenstate of this Hamiltonian. It only leaks towards ρ.",
        slider(20, (0, 180), 1, "Angle between ρ and σ (°)", "ρ moves down the right side of the sphere."),
        tuple(range(0, 181, 10)),
        _scenes.product,
    ),
    Screen(
        "Many swaps, and their error",
        "To evolve for longer, cut the time into short steps of δ = t/n, and use a fresh copy of ρ in each. Every swap "
        "also leaks a share δ² of ρ into σ, so the path spirals inside the sphere. From here on, a run's error is its "
        "largest trace distance from the ideal path.",
        r"\sigma \rightarrow \sigma - i\delta\,[\rho, \sigma] + \delta^2(\rho - \sigma)",
        {"t": "the whole time", "n": "the number of steps", "[ρ, σ]": "the commutator ρσ − σρ"},
        "Go from 100 swaps to 1,000, each a tenth as strong. What becomes of the error?",
        ("It stays the same", "It falls to a tenth", "It falls to a hundredth"),
        1,
        "Each swap leaks a hundredth as much, but there are ten times as many. Accuracy is paid for in copies of ρ.",
        Count(5, bounds=(1, 1000), label="Swaps n", doc="They share the time t = π."),
        (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100, 200, 500, 1000),
        _scenes.many_swaps,
    ),
    Screen(
        "Sums of states",
        "One state gives one Hamiltonian. For any other, write it as a weighted sum of states. A step then swaps σ "
        "with each of them in turn, with the strength hδ. Here |0⟩ and |1⟩, on the z axis, have fixed weights. You "
        "set those of |+⟩ and |−⟩, on the x axis.",
        r"H = \sum_j h_j\,\rho_j",
        {"H": "the Hamiltonian", "j": "counts its states", "h": "a state's weight", "X, Z": "the Pauli matrices"},
        "Swaps that turn σ about z alternate quickly with equal ones about x. What does σ do?",
        ("It shakes, and stays where it is", "It turns about x alone", "It turns about an axis between them"),
        2,
        "Small turns add like vectors. With enough states, swaps can simulate any Hamiltonian of any size, and no gate "
        "needs to know which.",
        slider(0, (0, 2), 0.05, "Weight of the x states", "Those on the z axis have the weight 1."),
        tuple(k / 10 for k in range(21)),
        _scenes.sum_of_states,
    ),
    Screen(
        "Heralds",
        "The paper that proposed SBQS (arXiv:2505.13901) makes a swap weak with a third qubit. This control is almost "
        "|0⟩, and its small part in |1⟩ switches a full swap on. Then it is measured in the ± basis, which hides "
        "whether the swap took place. The outcome + is the herald: it leaves σ turned the right way. After −, the run "
        "must start again.",
        r"|0\rangle - i\,z\,|1\rangle, \qquad |\!\pm\!\rangle = (|0\rangle \pm |1\rangle)/\sqrt{2}",
        {"z": "the control's small amplitude, hδ", "|±⟩": "the two outcomes of measuring it"},
        "Start 1,000 runs of ten swaps each. About how many pass every herald?",
        ("990", "500", "1"),
        2,
        "Each herald is a toss of a coin, and 2¹⁰ is 1,024. That is why a long run has such tiny odds. Measuring "
        "the control in a basis near |0⟩ and |1⟩ does far better. The unitary swap of the first screens needs no "
        "herald, but takes only real weights.",
        Count(3, bounds=(1, 30), label="Swaps n", doc="They share the time t = 1."),
        (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30),
        _scenes.heralds,
    ),
    Screen(
        "Copies of oneself",
        "Now let σ meet copies of itself. A swap with a copy weighs a term by a property of σ, without measuring it, "
        "so the dynamics is nonlinear. Here |0⟩ and |1⟩ are two wells of atoms. X lets them tunnel, and the fuller "
        "well has the higher energy.",
        r"H = -X + g\sum_r \mathrm{Tr}[\Pi_r\sigma]\,\Pi_r",
        {
            "r": "a well, 0 or 1",
            "Πᵣ": "the projector |r⟩⟨r| on it",
            "Tr[Πᵣσ]": "the share of the atoms there",
            "g": "their repulsion",
        },
        "All the atoms start in one well, and tunnel. What does a strong repulsion g between them do?",
        ("It pushes them across sooner", "It traps them in their well", "It changes nothing"),
        1,
        "Below g = 4 they all cross, and at 4 just half do. Beyond it the atoms cannot shed their energy of repulsion, "
        "so most stay. No linear Hamiltonian of a qubit has such a threshold.",
        slider(0, (0, 8), 0.1, "Repulsion g", "In units of the tunnelling."),
        (0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 3.9, 4, 4.1, 4.5, 5, 6, 7, 8),
        _scenes.own_copies,
    ),
    Screen(
        "The tree of copies",
        "A state cannot be cloned, so each copy of σ must be simulated from the start, with copies of its own. The "
        "two wells take two copies in every step. In the picture, time runs to the right, and the copies hang below "
        "the simulator's line.",
        r"K_{n+1} = K_n + 2K_n, \qquad K_0 = 1",
        {"Kₙ": "the number of initial states that n steps consume"},
        "How many initial states do 20 steps consume?",
        ("About 40", "About 400", "About 3,500,000,000"),
        2,
        "Each step triples the count, so n steps take 3ⁿ. An accurate run has tens of thousands of steps.",
        Count(2, bounds=(1, 40), label="Steps n", doc="They share the time t = 0.5."),
        (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 40),
        _scenes.copy_tree,
    ),
    Screen(
        "What it really costs",
        "The tree is so large because it throws each copy away. Keep the copies in a pool instead, and let every pair "
        "interact. A small pool soon loses the nonlinear motion, and a few more copies help little. Once it has "
        "several hundred, twice the copies leave about half the error.",
        r"\mathrm{error} \propto 1/N \quad \mathrm{for\ large}\ N",
        {"N": "the number of copies in the pool"},
        "For an error of 1%, the tree needs a number with thousands of digits. How large must the pool be?",
        ("A few thousand", "A few billion", "As large as the tree"),
        0,
        "The price is that all of them are held at once. Which way is cheapest depends on the problem, and the "
        "laboratory's Compare tab sets them side by side.",
        Count(10, bounds=(2, 4000), label="Copies in the pool N", doc="The two wells, at g = 3."),
        (2, 5, 10, 30, 100, 300, 500, 1000, 2000, 4000),
        _scenes.pooled,
    ),
    Screen(
        "Where copies win",
        "If you know H, gates are cheaper than swaps. But suppose that ρ comes out of an experiment, and that nobody "
        "knows its matrix. Gates must first learn it by tomography: measure many copies, in every combination of x, y "
        "and z on its qubits. A swap just uses a copy, whatever it is. That is what the method is for.",
        r"\mathrm{swaps}: t^2/\varepsilon, \qquad \mathrm{tomography}: 3^q\ \mathrm{bases}",
        {
            "ε": "the error",
            "q": "the number of qubits in ρ",
            "shot": "one run, measured once",
            "record": "the results of one tomography",
        },
        "With one qubit, both take about 550 copies for an error of 1%. How many do the swaps take with four qubits?",
        ("Still about 550", "Four times as many", "Sixty times as many"),
        0,
        "The leak of a swap does not depend on the size of ρ. It is tomography that takes sixty times as many. But "
        "swaps pay again for every shot, and one good record serves for all, so swaps win for large states and few "
        "shots. Quantum principal component analysis is built on this.",
        param.Integer(1, bounds=(1, 5), label="Qubits q", doc="ρ is (|0…0⟩ + |1…1⟩)/√2, and the time is t = π."),
        (1, 2, 3, 4, 5),
        _scenes.unknown_state,
    ),
)
