"""The one exception tree. Every message is written for the user and needs no traceback."""


class GridgraphError(Exception):
    """Root of everything that gridgraph raises on purpose."""


class InputError(GridgraphError):
    """A file, an option or a query cannot be used as given."""


class NotFoundError(InputError):
    """No grid, run, bus or other named thing has that name."""


class ConflictError(GridgraphError):
    """The name is in use, or other things depend on what was to be deleted."""


class LimitError(GridgraphError):
    """The work is past a stated limit, or memory or disk will not do."""


class SolveError(GridgraphError):
    """A power flow or an integration did not converge."""


class DatabaseError(GridgraphError):
    """Neo4j cannot be fetched, started, reached or used."""


class MissingExtraError(GridgraphError):
    """An optional dependency is not installed."""
