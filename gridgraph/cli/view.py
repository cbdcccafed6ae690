"""The explorer as one file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridgraph import explorer
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say
from gridgraph.errors import InputError

if TYPE_CHECKING:
    from gridgraph import Workspace

app = typer.Typer()


@app.command()
def view(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run's name, or a stored grid's.")],
    out: Annotated[Path, typer.Option(help="The HTML file to write.")],
    compare: Annotated[
        str | None, typer.Option(metavar="OTHER", help="Another run, or grid, to set against it.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the explorer as one file that needs no server or network."""
    explorer.page.check_destination(out)
    if compare == run:
        raise InputError(f"--compare needs another name than {run!r} itself.")
    with connect() as workspace:
        scene, other = _scenes(workspace, run, compare)
    size = explorer.page.write_page(scene, out, other)
    written = {"run": run, "out": str(out), "bytes": size}
    emit(written, as_json, lambda: say(f"Wrote {out} ({size / 1e6:.1f} MB). Open it in a browser."))


def _scenes(
    workspace: "Workspace", name: str, other: str | None
) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """A run and a grid may share a name, which then means the run."""
    is_grid = name not in set(workspace.runs()["run"]) and name in set(workspace.grids()["grid"])

    def scene_of(name: str) -> dict[str, Any]:
        if is_grid:
            return explorer.scene.grid_scene(name, workspace.grid(name))
        return workspace.run(name)._scene()

    return scene_of(name), None if other is None else scene_of(other)
