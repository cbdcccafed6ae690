"""What a user can ask of a reduction, checked before any work."""

import math
from dataclasses import dataclass
from typing import Literal

from gridgraph import limits
from gridgraph.checks import check_choice
from gridgraph.errors import InputError, LimitError

DEFAULT_MAX_DEGREE = 8


@dataclass(frozen=True)
class Options:
    """The arguments of `Workspace.reduce`, which documents them."""

    keep: tuple[str, ...] = ()
    collapse_generators: bool = False
    degree_zero: bool = False
    stop_after: Literal["degree1", "degree2"] | None = None
    triangles: bool = False
    max_degree: int | None = None
    max_kv: float | None = None
    seed: int = 0
    ensemble: int | None = None
    aggregation: Literal["ratio", "sum"] | None = None
    max_angle_error: float | None = None
    max_voltage_error: float | None = None

    @property
    def has_budget(self) -> bool:
        return self.max_angle_error is not None or self.max_voltage_error is not None

    @property
    def needs_base_case(self) -> str | None:
        """What was asked for that cannot do without a solved power flow, if anything."""
        if self.has_budget:
            return "An error budget"
        return "The ratio aggregation" if self.aggregation == "ratio" else None

    @property
    def merges_triangles(self) -> bool:
        """Any option that only triangles use asks for them."""
        settings = (self.max_degree, self.max_kv, self.ensemble, self.aggregation)
        return self.triangles or self.has_budget or any(each is not None for each in settings)

    @property
    def degree_limit(self) -> int:
        return DEFAULT_MAX_DEGREE if self.max_degree is None else self.max_degree

    def __post_init__(self) -> None:
        if self.stop_after is not None:
            check_choice("--stop-after", self.stop_after, "degree1", "degree2")
        if self.aggregation is not None:
            check_choice("--aggregation", self.aggregation, "ratio", "sum")
        _check_whole("--max-degree", self.max_degree, 3)
        _check_whole("--seed", self.seed, 0)
        _check_whole("--ensemble", self.ensemble, 1)
        _check_positive("--max-kv", self.max_kv)
        _check_positive("--max-angle-error", self.max_angle_error)
        _check_positive("--max-voltage-error", self.max_voltage_error)
        if (self.ensemble or 0) > limits.MAX_ENSEMBLE:
            raise LimitError(f"--ensemble is past the limit of {limits.MAX_ENSEMBLE:,} runs.")
        if self.stop_after and self.merges_triangles:
            raise InputError(f"--stop-after {self.stop_after} leaves no stage for triangles.")
        if self.ensemble and self.has_budget:
            raise InputError(
                "An error budget orders triangles by error, so it takes no --ensemble."
            )

    def check_against(self, electrical: bool, max_kv: float) -> None:
        """Refuse what this grid cannot give."""
        if max_kv == 0 and (self.max_kv is not None or self.degree_zero):
            flag = (
                "--degree-zero would drop every bus" if self.degree_zero else "--max-kv has no use"
            )
            raise InputError(f"{flag}: this grid gives no nominal voltages (every kV is 0).")
        if not electrical and (what := self.needs_base_case):
            raise InputError(f"{what} needs a power flow, and this grid has no impedances.")


def _check_whole(flag: str, value: int | None, least: int) -> None:
    if value is not None and not (least <= value < 2**63 and value == int(value)):
        raise InputError(f"{flag} must be a whole number, at least {least}, not {value}.")


def _check_positive(flag: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{flag} must be a positive number, not {value}.")
