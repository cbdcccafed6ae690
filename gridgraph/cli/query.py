"""The command that runs a user's own Cypher."""

import json
import re
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, show_table, warn
from gridgraph.errors import InputError
from gridgraph.plain import plain

app = typer.Typer()


@app.command()
def query(
    cypher: Annotated[str, typer.Argument(help="Read-only Cypher, or a cookbook query's name.")],
    param: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=TEXT", help="Or NAME:=JSON for a number or a list. Repeatable."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run a Cypher query."""
    parameters = dict(map(_parameter, param or ()))
    with connect() as workspace:
        rows = plain(workspace.query(cypher, parameters))
        doubts = [*_compared_as_text(cypher, parameters)]
        if not rows and (run := parameters.get("run")) and run not in list(workspace.runs()["run"]):
            doubts.append(f"There is no run named {run!r}.")
    emit(rows, as_json, lambda: show_table(map(_readable, rows)))
    for doubt in doubts:
        warn(f"warning: {doubt}")


def _parameter(given: str) -> tuple[str, Any]:
    name, equals, value = given.partition("=")
    try:
        if equals:
            return (name[:-1], json.loads(value)) if name.endswith(":") else (name, value)
    except ValueError:
        pass
    raise InputError(f"--param {given!r} is neither NAME=TEXT nor NAME:=JSON.")


def _compared_as_text(cypher: str, parameters: dict[str, Any]) -> Iterator[str]:
    """Cypher finds text neither less nor greater than a number, and says nothing."""
    for name, value in parameters.items():
        use = rf"\${re.escape(name)}\b"
        is_compared = re.search(rf"(<|(?<!<)>)=?\s*{use}|{use}\s*(<(?!>)|>)", cypher)
        if is_compared and isinstance(value, str) and re.fullmatch(r"-?[\d.]+", value):
            yield f"${name} is the text {value!r}. For a number, write --param {name}:={value}."


def _readable(row: dict[str, Any]) -> dict[str, Any]:
    """Beside other columns a node or a relationship shows only its id. --json has all of it."""

    def brief(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(brief, value))
        if not (isinstance(value, dict) and isinstance(value.get("properties"), dict)):
            return value
        properties = value["properties"]
        if len(row) > 1:
            properties = {key: properties[key] for key in ("id", "name") if key in properties}
        shown = f" {json.dumps(properties, ensure_ascii=False)}" if properties else ""
        if value.keys() == {"element_id", "labels", "properties"}:
            return f"({''.join(f':{label}' for label in value['labels'])}{shown})"
        is_relationship = value.keys() == {"element_id", "type", "start", "end", "properties"}
        return f"[:{value['type']}{shown}]" if is_relationship else value

    return {name: brief(value) for name, value in row.items()}
