"""Checks of the numbers and choices that validating, recovering and simulating take."""

import math
from numbers import Real

from gridgraph.errors import InputError


def check_number(
    flag: str, value: object, least: float = 0, most: float = math.inf, *, whole: bool = False
) -> None:
    """The value must be finite and from `least` to `most`."""
    number = float(value) if isinstance(value, Real) and abs(value) < 1e300 else math.nan
    if not least <= number <= most or (whole and not number.is_integer()):
        span = f"at least {least:,}" if most == math.inf else f"from {least:,} to {most:,}"
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{flag} must be {kind}, {span}, not {value}.")


def check_model(model: object) -> None:
    if model not in ("ac", "dc"):
        raise InputError(f"--model must be ac or dc, not {model!r}.")
