"""Commands that repeat the paper's study."""

from pathlib import Path
from typing import Annotated, Any

import typer

import gridgraph
from gridgraph import studies
from gridgraph.cli.arguments import RunName, flags_of
from gridgraph.cli.connecting import connect
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table
from gridgraph.errors import InputError, NotFoundError
from gridgraph.extras import require
from gridgraph.requests.loading import ReadingOptions
from gridgraph.requests.reducing import ReduceRequest
from gridgraph.requests.reporting import ReportRequest, SweepRequest

app = typer.Typer()

# The options of `reduce` that matter to a sweep, for a source that is not a run yet.
_REDUCING = (
    *("name", "keep", "collapse_generators", "degree_zero"),
    *(option.name for option in ReadingOptions.options()),
)


@app.command()
@flags_of(ReduceRequest, only=_REDUCING)
@flags_of(SweepRequest)
def sweep(
    source: Annotated[
        str, typer.Argument(help="A run, or anything that reduce takes, which is reduced first.")
    ],
    out: Annotated[Path | None, typer.Option(help="Also write the report, an .html file.")] = None,
    figures: Annotated[
        Path | None, typer.Option(help="A folder for the report's figures as PNG, SVG and CSV.")
    ] = None,
    as_json: JsonFlag = False,
    **options: Any,
) -> None:
    """Search orders of triangles over degree and voltage limits."""
    reducing = {name: options.pop(name) for name in _REDUCING if name in options}
    if "max_kv" in options:
        options["max_kv"] = [_voltage(text) for text in options["max_kv"]]
    request = SweepRequest(**options)
    require("numba", "study")
    if out:
        studies.report.destination.check(ReportRequest(out, figures=figures))
    elif figures:
        raise InputError("--figures are those of the report, so give --out report.html too.")
    with connect() as workspace:
        run = _run_to_sweep(workspace, source, request, reducing)
        result = run.sweep(**options)
        if out:
            run.report(out, figures=figures)

    def render() -> None:
        _print_sweep(result)
        if out:
            say(f"\n{_wrote(out, figures)}")

    emit(result | (_paths(out, figures) if out else {}), as_json, render)
    show_notes([*(run.info["notes"] if run.name != source else ()), *result["notes"]])


@app.command()
@flags_of(ReportRequest)
def report(run: RunName, as_json: JsonFlag = False, **options: Any) -> None:
    """Write a run's tables and figures as one HTML file."""
    with connect() as workspace:
        workspace.run(run).report(**options)
    out, figures = options["path"], options.get("figures")
    emit({"run": run} | _paths(out, figures), as_json, lambda: say(_wrote(out, figures)))


def _run_to_sweep(
    workspace: "gridgraph.Workspace", source: str, request: SweepRequest, reducing: dict[str, Any]
) -> "gridgraph.Run":
    """The run of that name, or else a new one of that grid."""
    try:
        run = workspace.run(source)
    except NotFoundError:
        if request.needs_voltages:
            request.check_against(workspace._highest_voltage(ReduceRequest(source, **reducing)))
        return workspace.reduce(source, **reducing)
    if given := [name for name, value in reducing.items() if value]:
        flag = f"--{given[0].replace('_', '-')}"
        raise InputError(f"{flag} is for reducing a grid, and {source!r} is already a run.")
    return run


def _voltage(text: str) -> float | None:
    try:
        return None if text.strip().lower() == "none" else float(text)
    except ValueError:
        raise InputError(
            f"--max-kv takes one number or none, not {text!r}. Repeat it for more limits."
        ) from None


def _paths(out: Path, figures: Path | None) -> dict[str, str | None]:
    return {"out": str(out), "figures": str(figures) if figures else None}


def _wrote(out: Path, figures: Path | None) -> str:
    return f"Wrote {out}" + (f", and its figures in {figures}" if figures else "")


def _print_sweep(result: dict[str, Any]) -> None:
    say(
        f"Run {result['run']} of the grid {result['grid']}: {result['degree2']['buses']:,} buses "
        f"after degree two. Buses left by {result['runs']:,} random orders of triangles:\n"
    )
    show_table(
        {"max kv": "none" if each["max_kv"] is None else f"{each['max_kv']:g}"}
        | {"max degree": each["max_degree"], "min": each["min"], "max": each["max"]}
        | {"mean": round(each["mean"]), "deviation": f"{each['deviation']:9.1f}"}
        | {"density": f"{each['density']:.2e}", "wasserstein": f"{each['wasserstein']:.4f}"}
        for each in result["settings"]
    )
