"""What must hold after a fault."""

from scripts.faults.state import State

ABSENT, WHOLE = "absent", "whole"
# Of an operation that stores several items one at a time: some are whole, and the rest absent.
SOME = "some whole"
# The fault came too late to count. The checks are made all the same.
LATE = "finished before"

# Only so that a hang ends.
PATIENCE_SECONDS = 600


class Violation(Exception):
    pass


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise Violation(otherwise)


def changed(before: State, after: State) -> set[str]:
    names = before.items.keys() | after.items.keys()
    return {name for name in names if before.items.get(name) != after.items.get(name)}


def judge(
    before: State, found: State, wanted: State, touched: set[str], separate: tuple[str, ...]
) -> str:
    """`wanted` is the state after a run with no fault, which changed the items `touched`."""
    done = changed(before, found)
    require(done <= touched, f"what was stored before has changed: {sorted(done - touched)}")
    for name in done:
        is_whole = _content(found, name) == _content(wanted, name)
        require(is_whole, f"{name} is neither as it was nor as it should become")
    together = {name for name in touched if not name.startswith(separate)}
    require(
        together <= done or not together & done,
        f"{sorted(together & done)} changed without {sorted(together - done)}",
    )
    if not done:
        return ABSENT
    return WHOLE if done == touched else SOME


def _content(state: State, name: str) -> list[str] | None:
    return state.items[name].content if name in state.items else None
