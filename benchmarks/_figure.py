"""One measured number, and its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def holds(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def __str__(self) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        target = ", ".join(f"{sign} {_rounded(bound)}" for sign, bound in bounds if bound is not None)
        verdict = f"{'ok' if self.holds else 'MISSED'} ({target})" if target else ""
        return f"  {self.name:<66}{_rounded(self.value):>10} {self.unit:<6}{verdict}".rstrip()


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e8 else f"{value:.3g}"
