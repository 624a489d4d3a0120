"""A stratum's ln P as a function of its quota q. Every such curve is concave and never rises."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

from suite_ledger.risk.roots import root


class Point(NamedTuple):
    quota: float
    log_p: float


class Curve(ABC):
    """ln P(q) for q from `low` to `high`."""

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high

    @abstractmethod
    def log_p(self, quota: float) -> float:
        """ln P at one quota."""

    @abstractmethod
    def best(self, mu: float) -> Point:
        """The point that maximises ln P(q) + mu q; of several, the one with the largest q."""

    @abstractmethod
    def reach(self, level: float) -> float:
        """The largest quota whose ln P is at least `level`, or `low` if there is none."""


class Flat(Curve):
    """The same ln P at every quota: a stratum with no evidence, or with only one quota."""

    def __init__(self, low: float, high: float, level: float = 0.0) -> None:
        super().__init__(low, high)
        self.level = level

    def log_p(self, quota: float) -> float:
        return self.level

    def best(self, mu: float) -> Point:
        return Point(self.high, self.level)

    def reach(self, level: float) -> float:
        return self.high if self.level >= level else self.low


class Smooth(Curve):
    """A curve given by a formula in q, with its derivative."""

    @abstractmethod
    def run(self, quota: float) -> float:
        """-1 / (d ln P / dq). It is linear in q, or nearly, so its roots are quick to find."""

    def best(self, mu: float) -> Point:
        quota = self.low
        if mu > 0:
            quota = root(lambda q: 1 / mu - self.run(q), self.low, self.high, self._tolerance)
        return Point(quota, self.log_p(quota))

    def reach(self, level: float) -> float:
        return root(lambda q: level - self.log_p(q), self.low, self.high, self._tolerance)

    @property
    def _tolerance(self) -> float:
        return 1e-15 * (self.high - self.low)


class Capped(Curve):
    """min(ln P, 0): a P-value is at most 1."""

    def __init__(self, curve: Curve) -> None:
        super().__init__(curve.low, curve.high)
        self._curve = curve

    def log_p(self, quota: float) -> float:
        return min(0.0, self._curve.log_p(quota))

    def best(self, mu: float) -> Point:
        point = self._curve.best(mu)
        return point if point.log_p <= 0 else self._last_with_p_of_1

    def reach(self, level: float) -> float:
        return self._curve.reach(level)

    @cached_property
    def _last_with_p_of_1(self) -> Point:
        return Point(self._curve.reach(0.0), 0.0)


def log_one_minus(x: float) -> float:
    """ln(1 - x), which is minus infinity from x = 1 on."""
    return math.log1p(-x) if x < 1 else -math.inf
