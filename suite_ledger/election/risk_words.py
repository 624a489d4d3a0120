"""The one way in which a risk is written for people: as a percentage, like its limit."""

import math

LOWEST_POWER = -6


def risk_text(risk: float | str | None) -> str:
    """To three digits, rounded up. JSON and the tables have all nine."""
    if risk is None:
        return "not measured"
    if 0 < (share := float(risk)) < 10.0**LOWEST_POWER:
        return f"under {limit_text(10.0**LOWEST_POWER)}"
    places = 2 - math.floor(math.log10(share * 100)) if share else 0
    return limit_text(math.ceil(round(share * 100 * 10**places, 6)) / 10**places / 100)


def limit_text(limit: float) -> str:
    return f"{limit * 100:.10f}".rstrip("0").rstrip(".") + "%"
