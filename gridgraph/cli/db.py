"""`gridgraph db`: control the private Neo4j."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import gridgraph
from gridgraph import store
from gridgraph.cli.output import JsonFlag, emit, say, show_fields
from gridgraph.errors import InputError, LimitError
from gridgraph.server import PrivateServer, external_uri

app = typer.Typer(help="Control the private Neo4j server.", no_args_is_help=True)


@app.command()
def start(as_json: JsonFlag = False) -> None:
    """Start the private Neo4j and warm it up. Other commands start it by themselves."""
    server = _private_server("Start that server with its own tools")
    was_running = store.health.status(server)["running"]
    store.health.start(server)
    if not was_running:
        # A heap too small for the warm-up is no reason to fail.
        with gridgraph.connect() as workspace, suppress(LimitError):
            workspace._warm_up()
    _show_status(server, as_json)


@app.command()
def stop(as_json: JsonFlag = False) -> None:
    """Stop the private Neo4j. Its data are kept."""
    was_running = _private_server("Stop that server with its own tools").stop()
    message = "Stopped the private Neo4j." if was_running else "The private Neo4j is not running."
    emit({"running": False, "was_running": was_running}, as_json, lambda: say(message))


@app.command()
def status(as_json: JsonFlag = False) -> None:
    """Say which Neo4j is used, and how to connect to it."""
    if uri := _shown_uri():
        message = f"NEO4J_URI is set: gridgraph uses {uri}, and not its private Neo4j."
        emit({"server": "external", "uri": uri}, as_json, lambda: say(message))
    else:
        _show_status(PrivateServer(), as_json)


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The backup file to write.")],
    as_json: JsonFlag = False,
) -> None:
    """Write all grids, runs and users to one file. A running server is stopped meanwhile."""
    advice = "Back that server up with `neo4j-admin database dump` or an Aura snapshot"
    _private_server(advice).backup(file)
    size = file.expanduser().stat().st_size
    message = f"Wrote {file} ({size / 1e6:,.1f} MB)."
    emit({"backup": str(file), "bytes": size}, as_json, lambda: say(message))


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file written by `gridgraph db backup`.")],
    force: Annotated[bool, typer.Option("--force", help="Replace existing data.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Replace all data in the private Neo4j by a backup's."""
    advice = "Restore that server with `neo4j-admin database load` or from an Aura snapshot"
    _private_server(advice).restore(file, force=force)
    emit({"restored": str(file)}, as_json, lambda: say(f"Restored {file}."))


def _shown_uri() -> str:
    """NEO4J_URI without any login that was written into it."""
    return re.sub(r"(?<=://).*@", "", external_uri())


def _private_server(advice: str) -> PrivateServer:
    if uri := _shown_uri():
        raise InputError(
            f"NEO4J_URI names {uri}, and this command is only for the private Neo4j. "
            f"{advice}, or unset NEO4J_URI."
        )
    return PrivateServer()


def _show_status(server: PrivateServer, as_json: bool) -> None:
    found = store.health.status(server)
    emit({"server": "private", **found}, as_json, lambda: _render_status(found))


def _render_status(found: dict[str, Any]) -> None:
    if found["state"] == "failed":
        say(f"The private Neo4j in {found['home']} has failed, perhaps on a full disk.")
        say("Committed work is kept. The next command that needs it restarts it.")
        return
    if not found["running"]:
        say(f"The private Neo4j in {found['home']} is {found['state']}.")
        say("It starts with `gridgraph db start`, or with any command that needs it.")
        return
    minutes = found["idle_stop_minutes"]
    stops = f"stops after {minutes:g} idle minutes" if minutes else "never stops as idle"
    say(f"The private Neo4j {found['version']} is running (process {found['pid']}).")
    show_fields(
        {
            "home": found["home"],
            "Browser": found["browser"],
            "driver URI": found["uri"],
            "username": found["username"],
            "password": f"in {found['password_file']}",
            "heap": f"up to {found['heap_bytes'] >> 20:,} MB",
            "page cache": f"up to {found['page_cache_bytes'] >> 20:,} MB",
            "idle": f"{found['idle_seconds']:,} s; {stops}",
        }
    )
    say("\nOpen the Browser address and log in with these, or from Python:")
    say(f"  password = pathlib.Path({found['password_file']!r}).read_text().strip()")
    login = f"({found['username']!r}, password)"
    say(f"  driver = neo4j.GraphDatabase.driver({found['uri']!r}, auth={login})")
