"""The words and the button for a setting at which shots are worth taking. Shots and Extrapolation share them."""

from sbqs_lab.basics import _limits
from sbqs_lab.basics._display import number, power_of_ten
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import ACCEPT
from sbqs_lab.dashboards.views._host import Host
from sbqs_lab.engines._protocols import ESWAP
from sbqs_lab.models._survivors import Offer


def setting_of(offer: Offer, shots: int) -> str:
    """What the offer changes, as "eswap and wave-matrix". `shots` is the present number."""
    words = {"steps": lambda steps: f"{number(steps)} steps", "engine": "the {} engine".format}
    parts = [words.get(name, str)(value) for name, value in offer.changes.items()]  # type: ignore[operator]
    if offer.samples and (offer.samples.shots != shots or not parts):
        parts.append(f"{number(offer.samples.shots)} shots")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def offer_button(offer: Offer, shots: int) -> str:
    return _markup.button(f"Use {setting_of(offer, shots)}", ACCEPT)


def accept(offer: Offer | None, lab: Host) -> None:
    if offer and offer.samples:
        lab.options.shots = offer.samples.shots
        lab.change(**offer.changes)


def hopeless_odds(offer: Offer) -> str:
    """Why an offer has no samples."""
    return (
        f"No protocol mends that within {number(_limits.STEPS)} shots. The best odds are "
        f"{power_of_ten(offer.run.result.cost.log10_success)}, by {offer.run.model.protocol}: they fall "
        f"exponentially with the time and the coefficients, however short the steps. {ESWAP.name} needs no herald, "
        "but takes only real coefficients and single swaps, which these terms are not."
    )
