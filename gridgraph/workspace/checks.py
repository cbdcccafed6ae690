"""Checks of the numbers and choices that validating, recovering and simulating take."""

import math
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

from gridgraph.errors import InputError


def check_number(
    flag: str, value: Any, least: float = 0, most: float = math.inf, *, whole: bool = False
) -> None:
    """The value must be finite and from `least` to `most`."""
    is_finite = isinstance(value, Real) and value < 1e300
    if not (is_finite and least <= value <= most) or (whole and value % 1):
        span = f"at least {least:,}" if most == math.inf else f"from {least:,} to {most:,}"
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{flag} must be {kind}, {span}, not {value}.")


def check_model(model: object) -> None:
    if model not in ("ac", "dc"):
        raise InputError(f"--model must be ac or dc, not {model!r}.")


def check_apart(out: str | Path | None, *sources: object) -> None:
    """A result must not take the place of a file that it is made from."""
    files = [Path(source) for source in sources if isinstance(source, str | Path)]
    with suppress(OSError, ValueError):
        if out is not None and any(Path(out).samefile(file) for file in files):
            raise InputError(f"Cannot write {out}: it is one of the inputs.")
