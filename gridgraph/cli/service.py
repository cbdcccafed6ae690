"""`gridgraph serve`, its users and its audit trail."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridgraph import service, store
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_table, warn
from gridgraph.requests.spelling import using_flags

if TYPE_CHECKING:
    from gridgraph.store.database import Database

app = typer.Typer()
user = typer.Typer(help="Manage the service's users and their tokens.", no_args_is_help=True)
app.add_typer(user, name="user")

UserName = Annotated[str, typer.Argument(metavar="NAME", help="The user's name.")]


class Role(StrEnum):
    viewer = "viewer"
    editor = "editor"
    admin = "admin"


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    workers: Annotated[
        int, typer.Option(min=0, max=64, help="Jobs at once. 0 leaves them to other services.")
    ] = 2,
    tls_cert: Annotated[Path | None, typer.Option(help="A PEM certificate, for HTTPS.")] = None,
    tls_key: Annotated[Path | None, typer.Option(help="The certificate's key.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Serve the HTTP API and the explorer, until stopped."""

    def announce(url: str) -> None:
        message = f"The explorer is at {url}/ and the API is described at {url}/docs"
        emit({"url": url}, as_json, lambda: say(message))
        sys.stdout.flush()

    with using_flags(False):  # Its callers send JSON.
        service.server.serve(host, port, workers, tls_cert, tls_key, announce)


@app.command()
def audit(
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="How many events.")] = 100,
    as_json: JsonFlag = False,
) -> None:
    """Show the latest changes made to users or through the service."""
    with _connected() as (database, _):
        events, total = store.audit.page(database, 0, limit)
    emit(events, as_json, lambda: show_table(events))
    if total > len(events):
        warn(f"These are {len(events):,} of {total:,} events. --limit shows more.")


@user.command()
def add(
    name: UserName,
    role: Annotated[Role, typer.Option(help="What the user may do.")] = Role.viewer,
    as_json: JsonFlag = False,
) -> None:
    """Add a user and print their token, which is not stored."""
    with _connected() as (database, who):
        _show_token(store.users.add(database, name, role.value, who), as_json)


@user.command("list")
def list_users(as_json: JsonFlag = False) -> None:
    """List the users, with their roles and when their tokens were made."""
    with _connected() as (database, _):
        found = store.users.everyone(database)
    emit(found, as_json, lambda: show_table(found))


@user.command()
def remove(name: UserName, as_json: JsonFlag = False) -> None:
    """Remove a user. Their token stops working at once, and their runs stay."""
    with _connected() as (database, who):
        store.users.remove(database, name, who)
    emit({"removed": name}, as_json, lambda: say(f"Removed the user {name}."))


@user.command()
def rotate(name: UserName, as_json: JsonFlag = False) -> None:
    """Give a user a new token. The old one stops working at once."""
    with _connected() as (database, who):
        _show_token(store.users.rotate(database, name, who), as_json)


@contextmanager
def _connected() -> Iterator[tuple["Database", str]]:
    with connect() as workspace:
        yield workspace._database, f"{workspace._who} (command line)"


def _show_token(made: dict[str, Any], as_json: bool) -> None:
    heading = f"The token of the {made['role']} {made['name']}, which is shown only now:"
    emit(made, as_json, lambda: say(f"{heading}\n{made['token']}"))
