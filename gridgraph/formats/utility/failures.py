"""One clear message, and no chatter, from the libraries that read other tools' files."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from gridgraph.errors import GridgraphError, InputError


@contextmanager
def explained(what: str) -> Iterator[None]:
    """Turn whatever a library raises on damaged input into an InputError that starts so."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (GridgraphError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
        if isinstance(error, KeyError):
            cause = f"it refers to {cause}, which is missing"
        raise InputError(f"{what}: {cause}.") from error


@contextmanager
def silenced(library: str) -> Iterator[None]:
    logger = logging.getLogger(library)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
