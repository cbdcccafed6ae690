"""An import: read the whole source, compare it with the graph, and store the difference.

A row with a known id replaces that asset's kind, place and properties. Relationships that the user
has made to it stay. The id of an asset of another source's kind is not taken over.

Removal covers the one kind that was given. With a column of kinds it covers those in that column,
and those last imported from the same source. An id prefix narrows it to the ids with that prefix.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from gridgraph import progress
from gridgraph.assets import sources
from gridgraph.assets.mapping import Mapping
from gridgraph.assets.matching import Matcher, Miss
from gridgraph.assets.origins import Origins
from gridgraph.assets.spool import Spool, spooled
from gridgraph.assets.unmatched import Unmatched, check_target, collecting
from gridgraph.store import assets, catalog
from gridgraph.store.asset_changes import Change, turn
from gridgraph.store.database import Database, Row


def import_assets(
    database: Database,
    grid: str,
    mapping: Mapping,
    remove_missing: bool,
    dry_run: bool,
    unmatched_file: Path | None,
) -> dict[str, Any]:
    database.read(lambda tx: catalog.get(tx, "grid", grid))
    source = sources.Source(mapping)
    if unmatched_file:
        check_target(unmatched_file, source.file)
    with (
        spooled(source, mapping) as spool,
        turn(database, grid) as writer,
        collecting(spool.names, mapping.roles["id"], unmatched_file) as unmatched,
    ):
        origins = Origins(writer.entry, source.identity)
        kinds = {kind.lower() for kind in spool.kinds}
        ours = kinds | origins.own
        matcher = Matcher(grid, writer.places, mapping, source, spool)
        plan = _Plan(database, grid, spool)
        changes = plan.imports(matcher, ours, unmatched)
        if remove_missing:
            scope = kinds if mapping.kind else ours
            doubtful = set() if mapping.kind else origins.doubtful - scope
            changes = chain(plan.removals(scope, doubtful, mapping.id_prefix or ""), changes)
        if dry_run:
            for _ in changes:
                pass
        else:
            writer.apply(changes, **origins.after_importing(kinds))
    missed = unmatched.reasons.total()
    return {
        "grid": grid,
        "source": source.label,
        "dry_run": dry_run,
        "rows": spool.rows,
        "imported": spool.rows - missed,
        "added": plan.added,
        "updated": plan.updated,
        "unchanged": spool.rows - missed - plan.added - plan.updated,
        "removed": plan.removed.total(),
        "unmatched": missed,
        "unmatched_reasons": dict(unmatched.reasons),
        "unmatched_examples": unmatched.examples,
        "notes": [
            *source.notes,
            *_notes(mapping, matcher),
            *_removal_notes(mapping, plan, origins, spool.rows),
        ],
    }


class _Plan:
    """The changes, made as they are asked for and counted as they pass."""

    def __init__(self, database: Database, grid: str, spool: Spool) -> None:
        self._database, self._grid, self._spool = database, grid, spool
        self._is_first = not database.read(lambda tx: assets.has_any(tx, grid))
        self.added = self.updated = 0
        # By kind. The spared may be another source's.
        self.removed: Counter[str] = Counter()
        self.spared: Counter[str] = Counter()

    def imports(self, matcher: Matcher, ours: set[str], unmatched: Unmatched) -> Iterator[Change]:
        """`ours` are the kinds whose assets this source may overwrite."""
        done = 0
        for chunk in self._spool:
            progress.report("Importing the assets", done / max(1, self._spool.rows))
            done += len(chunk.numbers)
            rows = list(matcher.match(chunk))
            misses = {at: row for at, row in enumerate(rows) if isinstance(row, Miss)}
            positions = [at for at in range(len(rows)) if at not in misses]
            matched = [row for row in rows if isinstance(row, dict)]
            change = Change()
            for at, stored in self._differing(matched):
                if stored is None:
                    change.added.append(matched[at])
                elif stored["kind"].lower() in ours:
                    change.updated.append(matched[at])
                    change.replaced.append(stored)
                else:
                    detail = f"by an asset of the kind {stored['kind']}; see --id-prefix"
                    misses[positions[at]] = Miss("id in use", detail)
            unmatched.add(chunk, misses)
            self.added += len(change.added)
            self.updated += len(change.updated)
            yield change

    def removals(self, kinds: set[str], doubtful: set[str], prefix: str) -> Iterator[Change]:
        """An asset whose row is in the source stays, even if that row is unmatched."""
        progress.report("Looking for assets to remove")
        in_question = kinds | doubtful
        missing = self._database.read(
            lambda tx: [
                (id, kind)
                for id, kind, _, _ in assets.placements(tx, self._grid)
                if kind.lower() in in_question
                and id.startswith(prefix)
                and id.removeprefix(prefix) not in self._spool.ids
            ]
        )
        gone = []
        for id, kind in missing:
            if kind.lower() in kinds:
                gone.append(id)
                self.removed[kind] += 1
            else:
                self.spared[kind] += 1
        for start in range(0, len(gone), sources.ROWS_IN_CHUNK):
            progress.report("Removing assets", start / len(gone))
            ids = gone[start : start + sources.ROWS_IN_CHUNK]
            yield Change(removed=assets.stored(self._database, self._grid, ids))

    def _differing(self, matched: list[Row]) -> list[tuple[int, Row | None]]:
        if self._is_first:
            return [(at, None) for at in range(len(matched))]
        return assets.differing(self._database, self._grid, matched)


def _notes(mapping: Mapping, matcher: Matcher) -> Iterator[str]:
    for column, name in matcher.properties.items():
        if name != column:
            yield f"The column {column!r} is stored as {name!r}, since gridgraph uses that name."
        if mapping.kind and column.lower() == mapping.kind.lower():
            yield (
                f"Every asset has the kind {mapping.kind!r}. To take kinds from the column of "
                "that name, use --kind-column."
            )


def _removal_notes(mapping: Mapping, plan: _Plan, origins: Origins, rows: int) -> Iterator[str]:
    for kind, count in sorted(plan.spared.items()):
        yield (
            f"Assets of the kind {kind!r} that this source does not list are kept ({count:,}). "
            "They came from the same address, but under another login or through an earlier "
            "gridgraph, so they may be another database's. To remove them, import a file that has "
            "only the header id,bus, with that --kind and --remove-missing."
        )
    for kind, count in sorted(plan.removed.items()):
        # An empty source is how a kind is removed on purpose.
        if kind.lower() in origins.foreign and rows and not mapping.id_prefix:
            yield (
                f"Assets of the kind {kind!r} last came from another source, and --remove-missing "
                f"takes those that this one does not list ({count:,}). Where several sources "
                "supply one kind, give each an --id-prefix."
            )
