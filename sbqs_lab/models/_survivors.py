"""The search for a setting of a model at which enough shots survive the heralds, and measure the ideal values."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from sbqs_lab.basics import _limits, _progress
from sbqs_lab.engines._protocols import PROTOCOLS
from sbqs_lab.models._model import protocol_parameters
from sbqs_lab.models._run import Run
from sbqs_lab.problems._problem import VECTORISED, WAVE_MATRIX
from sbqs_lab.runs._step_count import round_up
from sbqs_lab.studies._shots import VISIBLE_BIAS, Samples, enough_survivors, largest_bias, sample_of

# So many times the survivors needed are expected, which no seed falls short of.
_MARGIN = 3
# A bias falls as 1/steps, or as its root for a probability near 0, so a few longer runs settle whether steps help.
_LONGER_RUNS = 5


class Offer(NamedTuple):
    """Changes to the model, the run that they give, and its samples: None if even the most shots are too few."""

    changes: dict[str, Any]
    run: Run
    samples: Samples | None


def best_odds(run: Run, shots: int, seed: int | None) -> Offer:
    """An offer to run the same problem and steps by the protocol and route that have the best odds.

    That run is sampled with `shots` or, if those are too few, with a power of ten that is enough.
    """
    changes: dict[str, Any] = {}
    best = run
    for candidate in _candidates(run):
        if best.result.cost.log10_success >= 0:
            break
        try:
            with _progress.preparing():
                other = run.model.but(**candidate).run()
        except ValueError:
            # This protocol or route cannot take the problem.
            continue
        if other.result.cost.log10_success > best.result.cost.log10_success:
            changes, best = candidate, other
    task = best._task
    enough = enough_survivors(task)
    digits = math.log10(_MARGIN * enough) - best.result.cost.log10_success
    if digits > math.log10(_limits.STEPS):
        return Offer(changes, best, None)
    samples = sample_of(task, best.result, shots if 10**digits <= shots else 10 ** math.ceil(digits), seed, False)
    return Offer(changes, best, samples if samples.survivors >= enough else None)


def without_bias(run: Run, samples: Samples, seed: int | None) -> Offer | None:
    """An offer of more steps, at which the bias of these samples is inside their error bars.

    It is None if more steps do not achieve that.
    """
    steps, bias = run.result.steps, largest_bias(samples.table)
    # The engines that take every step would be too slow.
    engine = {"engine": "auto"} if run.model.engine in ("circuit", "stepwise") else {}
    for _ in range(_LONGER_RUNS):
        steps = min(int(round_up(2 * steps * bias.standard_errors, 1)), _limits.STEPS)
        changes = {"steps": steps} | engine
        try:
            with _progress.preparing():
                longer = run.model.but(**changes).run()
        except ValueError:
            return None
        offer = Offer({}, longer, sample_of(longer._task, longer.result, samples.shots, seed, False))
        if offer.samples and offer.samples.survivors < enough_survivors(longer._task):
            offer = best_odds(longer, samples.shots, seed)
        if offer.samples is None:
            return None
        earlier, bias = bias, largest_bias(offer.samples.table)
        if bias.standard_errors <= VISIBLE_BIAS / 2:
            return offer._replace(changes=changes | offer.changes)
        if bias.size > 0.9 * earlier.size:
            break
    return None


def _candidates(run: Run) -> Iterator[dict[str, Any]]:
    """The changes of protocol and route to try. Protocols with no herald come first, since nothing betters them."""
    model = run.model
    routes: list[dict[str, Any]] = [{}]
    # The other route numbers its terms differently, so it cannot leave out the same ones.
    if run.result.dissipation == VECTORISED and "dissipation" in protocol_parameters(model) and not model.without:
        routes.append({"dissipation": WAVE_MATRIX})
    for protocol in sorted(PROTOCOLS.values(), key=lambda protocol: protocol.heralded):
        for route in routes:
            changes = ({} if protocol.name == model.protocol else {"protocol": protocol.name}) | route
            if changes and not protocol.halves:
                yield changes
