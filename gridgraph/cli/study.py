"""Commands that repeat the paper's study."""

from pathlib import Path
from typing import Annotated, Any

import typer

import gridgraph
from gridgraph.cli.arguments import AllowUnsupported, RunName
from gridgraph.cli.output import JsonFlag, emit, say, show_notes, show_table
from gridgraph.errors import InputError

app = typer.Typer()

Figures = Annotated[
    Path | None, typer.Option(help="A folder for the report's figures as PNG, SVG and CSV.")
]


@app.command()
def sweep(
    source: Annotated[
        str, typer.Argument(help="A run, or anything that reduce takes, which is reduced first.")
    ],
    max_degree: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="A degree limit. Repeatable; 6, 7 and 8 by default."),
    ] = None,
    max_kv: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KV",
            help="A voltage limit. Repeatable; 110, 138, 230, 345 and none by default.",
        ),
    ] = None,
    ensemble: Annotated[int, typer.Option(help="Random orders at each setting.")] = 1000,
    seed: Annotated[int, typer.Option(help="Seeds the orders.")] = 0,
    out: Annotated[Path | None, typer.Option(help="Also write the report, an .html file.")] = None,
    figures: Figures = None,
    name: Annotated[str | None, typer.Option(help="The new run's name.")] = None,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="SPEC", help="As in reduce. Repeatable.")
    ] = None,
    collapse_generators: Annotated[
        bool, typer.Option("--collapse-generators", help="As in reduce, and as the paper does.")
    ] = False,
    degree_zero: Annotated[
        bool, typer.Option("--degree-zero", help="As in reduce, and as the paper does.")
    ] = False,
    allow_unsupported: AllowUnsupported = False,
    as_json: JsonFlag = False,
) -> None:
    """Search orders of triangles over degree and voltage limits."""
    from gridgraph.reduction.sweep import Sweep
    from gridgraph.workspace.study import check_report, run_to_sweep

    voltages = [_voltage(text) for text in max_kv] if max_kv else None
    settings: dict[str, Any] = {"max_degree": max_degree or None, "max_kv": voltages}
    settings |= {"ensemble": ensemble, "seed": seed}
    request = Sweep(**settings)
    if out:
        check_report(out, figures)
    elif figures:
        raise InputError("--figures are those of the report, so give --out report.html too.")
    with gridgraph.connect() as workspace:
        run = run_to_sweep(
            workspace,
            source,
            request,
            name=name,
            keep=keep or (),
            collapse_generators=collapse_generators,
            degree_zero=degree_zero,
            allow_unsupported=allow_unsupported,
        )
        result = run.sweep(**settings)
        if out:
            run.report(out, figures=figures)

    def render() -> None:
        _print_sweep(result)
        if out:
            say(f"\n{_wrote(out, figures)}")

    emit(result | (_paths(out, figures) if out else {}), as_json, render)
    show_notes([*(run.info["notes"] if run.name != source else ()), *result["notes"]])


@app.command()
def report(
    run: RunName,
    out: Annotated[Path, typer.Option(help="The .html file to write.")],
    figures: Figures = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a run's tables and figures as one HTML file."""
    with gridgraph.connect() as workspace:
        workspace.run(run).report(out, figures=figures)
    emit({"run": run} | _paths(out, figures), as_json, lambda: say(_wrote(out, figures)))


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
