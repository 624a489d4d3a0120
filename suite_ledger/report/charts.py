"""Where the report's two charts put their lines. The template draws them as SVG."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from suite_ledger.election.risk_words import LOWEST_POWER, limit_text, risk_text

WIDTH, HEIGHT = 440, 250
LEFT, RIGHT, TOP, BOTTOM = 74, 415, 24, 200


class Mark(NamedTuple):
    x: float
    y: float
    label: str

    @property
    def anchor(self) -> str:
        """Keeps a label near either edge inside the chart."""
        return "start" if self.x < LEFT + 60 else "end" if self.x > RIGHT - 60 else "middle"


@dataclass(frozen=True)
class Chart:
    line: list[Mark]
    marks: list[Mark]
    limit: Mark
    x_ticks: list[Mark]
    y_ticks: list[Mark]


def risk_by_round(risks: Sequence[tuple[str, float]], limit: float) -> Chart:
    """On a logarithmic scale, from the risk of 1 with which every audit starts."""
    least = max(min(limit, *(risk for _, risk in risks)), 10.0**LOWEST_POWER)
    lowest = max(math.ceil(math.log10(least) - 1.3), LOWEST_POWER)
    x, scale = _scale(-0.2, len(risks) + 0.2, LEFT, RIGHT), _scale(lowest, 0, BOTTOM, TOP)

    def y(risk: float) -> float:
        return scale(math.log10(max(risk, 10.0**lowest)))

    steps = [("Start", 1.0), *risks]
    line = [Mark(x(n), y(risk), risk_text(risk)) for n, (_, risk) in enumerate(steps)]
    every = math.ceil(len(steps) / 7)
    return Chart(
        line,
        line[:0:-every],
        Mark(LEFT, y(limit), f"limit {limit_text(limit)}"),
        [Mark(x(n), BOTTOM, name) for n, (name, _) in enumerate(steps)][::-every],
        [Mark(LEFT, scale(power), risk_text(10.0**power)) for power in range(lowest, 1)],
    )


def p_value_by_allocation(curve: Sequence[tuple[float, float]], risk: float, limit: float) -> Chart:
    start, end = curve[0][0], curve[-1][0]
    top = min(1.0, max(risk, limit) * 1.25)
    x, y = _scale(start, end, LEFT, RIGHT), _scale(0, top, BOTTOM, TOP)
    share, highest = max(curve, key=lambda point: point[1])
    return Chart(
        [Mark(x(at), y(p_value), "") for at, p_value in curve],
        [Mark(x(share), y(highest), f"maximum {risk_text(risk)}")],
        Mark(LEFT, y(limit), f"limit {limit_text(limit)}"),
        [Mark(x(at), BOTTOM, f"{at * 100:.4g}%") for at in _round_numbers(start, end)],
        [Mark(LEFT, y(at), risk_text(at)) for at in _round_numbers(0, top)],
    )


def _scale(start: float, end: float, first: float, last: float) -> Callable[[float], float]:
    return lambda value: round(first + (value - start) / (end - start) * (last - first), 1)


def _round_numbers(start: float, end: float) -> list[float]:
    unit = 10.0 ** math.floor(math.log10((end - start) / 6))
    step = next(unit * n for n in (1, 2, 2.5, 5, 10) if (end - start) / (unit * n) <= 6)
    return [n * step for n in range(math.ceil(start / step), math.floor(end / step) + 1)]
