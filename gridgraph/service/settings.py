"""The service's limits. docs/settings.md explains them."""

import math
import os
from dataclasses import dataclass, fields
from typing import Any, Self

from gridgraph.errors import InputError
from gridgraph.server import external_uri
from gridgraph.store import jobs

MB = 1 << 20


@dataclass(frozen=True)
class Settings:
    """Each can be set in the environment, as GRIDGRAPH_ and its name in capitals."""

    upload_mb: float = 128
    body_mb: float = 1
    requests_per_minute: int = 60_000
    posts_per_minute: int = 600
    bad_tokens_per_minute: int = 600
    open_jobs: int = 20
    job_lease_seconds: float = jobs.LEASE_SECONDS
    query_seconds: float = 15
    query_rows: int = 10_000
    query_result_mb: float = 8
    query_memory_mb: float = 256
    user_queries: int = 2
    query_processes: int = 4
    user_downloads: int = 8
    download_processes: int = 2
    download_seconds: float = 600

    @classmethod
    def from_environment(cls) -> Self:
        lease_seconds = jobs.default_lease_seconds(external_uri())
        given: dict[str, Any] = {"job_lease_seconds": lease_seconds}
        for field in fields(cls):
            name = f"GRIDGRAPH_{field.name.upper()}"
            if text := os.environ.get(name, "").strip():
                given[field.name] = _positive(name, text, whole=field.type is int)
        return cls(**given)


def _positive(name: str, text: str, whole: bool) -> float:
    try:
        value = int(text) if whole else float(text)
    except ValueError:
        value = 0
    if not 0 < value < math.inf:
        raise InputError(f"{name} is {text!r}: give a positive {'whole ' * whole}number.")
    return value
