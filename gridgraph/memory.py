"""How much memory this process may have. A system that runs out kills without a word."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from gridgraph.errors import LimitError

# By a control group's version: its folder, its limit, its use, and the prefix of its statistics.
_GROUP_FILES = (
    ("", "memory.max", "memory.current", ""),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def machine_bytes(root: Path = Path("/")) -> int:
    """Physical memory, or the tightest limit of this process's control groups."""
    return min([psutil.virtual_memory().total, *(limit for limit, _ in _control_groups(root))])


def free_bytes(root: Path = Path("/")) -> int:
    """What could still be had, swap included."""
    if sys.platform != "linux":
        return machine_bytes(root)  # macOS and Windows grow their swap as it is needed.
    room = [limit - used for limit, used in _control_groups(root)]
    return max(min([psutil.virtual_memory().available, *room]), 0) + _free_swap(root)


def check_free(needed: int, work: str) -> None:
    if needed > (free := free_bytes()):
        raise LimitError(
            f"{work} needs about {size_text(needed)} more memory, and {size_text(free)} of this "
            f"machine's {size_text(machine_bytes())} is free. Close other programs, or use a "
            "machine with more."
        )


def size_text(count: int) -> str:
    return f"{count / 2**30:.2f} GB"


def _control_groups(root: Path) -> Iterator[tuple[int, int]]:
    """Each limit on this process, and how much of it is in use by more than cached files."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            for level in (group, *group.parents):
                for mount, limit, use, prefix in _GROUP_FILES:
                    folder = root / "sys/fs/cgroup" / mount / level
                    with suppress(OSError, ValueError):
                        yield int((folder / limit).read_text()), _in_use(folder, use, prefix)


def _in_use(folder: Path, use: str, prefix: str) -> int:
    with suppress(OSError, ValueError, KeyError):
        counts = _counts(folder / "memory.stat")
        cached = counts[f"{prefix}active_file"] + counts[f"{prefix}inactive_file"]
        return int((folder / use).read_text()) - cached
    return 0


def _free_swap(root: Path) -> int:
    # psutil's swap_memory warns where a container hides /proc/vmstat.
    with suppress(OSError, ValueError, KeyError):
        return _counts(root / "proc/meminfo")["SwapFree:"] * 1024
    return 0


def _counts(file: Path) -> dict[str, int]:
    lines = map(str.split, file.read_text().splitlines())
    return {name: int(count) for name, count, *_ in lines}
