"""Lets `reduce --name RUN --out FILE` be given again, if it was killed between the two.

The run is stored with a mark, which goes once the file is written. A run that still has the mark
gives way when the same user asks for the same name and file.
"""

import hashlib
import os
from contextlib import suppress

from gridgraph.checks import expanded
from gridgraph.errors import ConflictError, NotFoundError
from gridgraph.requests.reducing import ReduceRequest
from gridgraph.store import catalog
from gridgraph.store.database import Database, Row, Transaction

_MARK = "awaited_file"


class AwaitedFile:
    def __init__(self, database: Database, request: ReduceRequest, who: str) -> None:
        self._database, self._name = database, request.name or ""
        self.mark: Row = {}  # properties for the new run's entry
        if request.name is not None and request.out is not None:
            # A digest, since other users can read the entry.
            purpose = ascii((who, os.path.realpath(expanded(request.out))))
            self.mark = {_MARK: hashlib.sha256(purpose.encode()).hexdigest()}

    def clear_earlier_try(self) -> None:
        """One that has been built on since stays, so its name is then refused as taken."""
        if not self.mark:
            return
        entry = self._database.read(lambda tx: catalog.find(tx, "run", self._name))
        if entry and entry.get(_MARK) == self.mark[_MARK]:
            with suppress(ConflictError, NotFoundError):
                catalog.delete(self._database, "run", self._name)

    def written(self) -> None:
        def unmark(tx: Transaction) -> None:
            catalog.update(tx, "run", self._name, **{_MARK: None})

        if self.mark:
            self._database.write(unmark)
