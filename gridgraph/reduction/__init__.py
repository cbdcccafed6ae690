"""A run's transaction: a plan, a short list of stages, and the physics of what they leave."""

from typing import TYPE_CHECKING

from gridgraph.late import on_first_use

if TYPE_CHECKING:
    from gridgraph.reduction import (
        expand,
        focus,
        physics,
        plan,
        prefetch,
        reduce,
        repeating,
        revise,
        rules,
        small,
        sources,
        update,
        warm_up,
    )

__all__ = [
    "expand",
    "focus",
    "physics",
    "plan",
    "prefetch",
    "reduce",
    "repeating",
    "revise",
    "rules",
    "small",
    "sources",
    "update",
    "warm_up",
]

__getattr__ = on_first_use(__name__)
