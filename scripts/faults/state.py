"""All that is stored, read without gridgraph: the graph by plain Cypher, and the output files."""

import hashlib
import json
import re
import sqlite3
import zipfile
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import neo4j

NODES = "MATCH (n) RETURN collect([elementId(n), labels(n), properties(n)])"
RELATIONSHIPS = """
MATCH (a)-[r]->(b) RETURN collect([elementId(a), type(r), elementId(b), properties(r)])"""
INDEXES = "SHOW INDEXES YIELD name, state, labelsOrTypes, properties, owningConstraint"

# Properties that differ each time the same thing is made.
STAMPS = ("when", "token", "hash")
# An import that is undone changes the first, and the second goes just after a file is written.
IGNORED = ("assets_version", "awaited_file")
# A validation records how long it took.
_TIMING = re.compile(r'(_seconds|speed_up)\\": [\d.e-]+')
# The service's own records, which are no part of an operation's result.
JOBS = "jobs"


class Item(NamedTuple):
    """A grid, a run, a user or a file: a sorted line for each node, relationship or file in it."""

    content: list[str]
    stamps: list[str]


@dataclass
class State:
    items: dict[str, Item] = field(default_factory=dict)
    # What no user is shown: an unpublished run, a half-deleted grid, a draft, an unfilled index.
    leftovers: set[str] = field(default_factory=set)
    jobs: list[dict[str, Any]] = field(default_factory=list)
    # The grids with an import that the next reader of their assets has to undo.
    pending: list[str] = field(default_factory=list)
    # Each node's item, by its element id.
    owners: dict[str, str] = field(default_factory=dict)


def read_state(session: neo4j.Session, outputs: Path) -> State:
    state = _read_graph(session)
    for path in outputs.iterdir():
        _add_output(state, path)
    return state


def _read_graph(session: neo4j.Session) -> State:
    state, names, published = State(), {}, set()
    content, stamps = defaultdict(list), defaultdict(list)
    for element, labels, properties in session.run(NODES).single().value():
        owner = state.owners[element] = _owner(properties)
        key = properties.get("key", "")
        if key.startswith("audit:"):
            stamps[owner].append(properties.pop("key"))
        if key.startswith("job:"):
            state.jobs.append(properties)
        if key == owner and properties.get("state") == "complete":
            published.add(owner)
        if properties.get("assets_pending"):
            state.pending.append(properties["name"])
        names[element] = f"{owner} {sorted(labels)} {properties.get('id')}"
        stamps[owner] += [str(properties[name]) for name in STAMPS if name in properties]
        content[owner].append(f"{names[element]} {_text(properties)}")
    for start, kind, end, properties in session.run(RELATIONSHIPS).single().value():
        content[state.owners[start]].append(
            f"{names[start]} {kind} {names[end]} {_text(properties)}"
        )
    for name, status, *definition in session.run(INDEXES).values():
        if status == "ONLINE":
            content[f"index:{name}"] = [f"index:{name} {definition}"]
        else:
            state.leftovers.add(f"index:{name}")
    for owner, lines in content.items():
        is_hidden = owner.startswith(("grid:", "run:")) and owner not in published
        if is_hidden or owner.startswith(("undo:", "upload:")):
            state.leftovers.add(owner)
        elif owner != JOBS:
            # A command that is given twice leaves two equal events in a user's audit trail.
            lines = set(lines) if owner.startswith("user:") else lines
            state.items[owner] = Item(sorted(lines), sorted(stamps[owner]))
    return state


def _owner(properties: dict[str, Any]) -> str:
    """The item that a node is part of. docs/graph-model.md describes the nodes."""
    key = properties.get("key", "")
    kind, _, name = key.partition(":")
    if kind == "audit" and properties["action"].startswith("user."):
        return f"user:{properties['target']}"
    if kind in ("audit", "job", "jobs"):
        return JOBS
    if kind == "snapshots":
        return f"run:{name}"
    if key and kind not in ("original", "loading"):
        return key
    return f"run:{properties['run']}" if "run" in properties else f"grid:{properties.get('grid')}"


def _text(properties: dict[str, Any]) -> str:
    kept = {name: value for name, value in properties.items() if name not in STAMPS + IGNORED}
    text = json.dumps(kept, sort_keys=True, default=repr)
    return _TIMING.sub("", text) if "result_validation" in kept else text


def _add_output(state: State, path: Path) -> None:
    content, stamps = [], []
    for file in [path] if path.is_file() else sorted(filter(Path.is_file, path.rglob("*"))):
        name = file.relative_to(path.parent).as_posix()
        if name.startswith(".") or "/." in name or name.endswith("-journal"):
            if file.stat().st_size:
                state.leftovers.add(f"file:{name}")
        else:
            content.append(f"{name} {hashlib.sha256(_meaning(file)).hexdigest()}")
            stamps.append(hashlib.sha256(file.read_bytes()).hexdigest())
    if content:
        state.items[f"file:{path.name}"] = Item(content, stamps)


def _meaning(file: Path) -> bytes:
    """A file's bytes, less what differs each time that it is written."""
    if file.suffix == ".mat":
        return file.read_bytes()[116:]  # The header has the time.
    if file.suffix == ".db":
        with closing(sqlite3.connect(file)) as database:
            return "\n".join(database.iterdump()).encode()
    if file.suffix == ".zip" and zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as backup:  # Its operation's `proof` tries what is in it.
            return f"damaged member: {backup.testzip()}".encode()
    return file.read_bytes()
