"""Says where an error is: in which row of a file, or in which option."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from gridgraph.errors import InputError


@contextmanager
def at(place: str, reword: Callable[[str], str] = str) -> Iterator[None]:
    """Put the place and a colon before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {reword(str(error))}") from None


def at_line(place: str, line: object) -> AbstractContextManager[None]:
    """As in "outages.csv, line 7: there is no...". The cause loses its capital letter."""
    return at(f"{place} {line}", lambda cause: cause[0].lower() + cause[1:])
