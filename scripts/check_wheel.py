"""Install gridgraph as a user would, outside the checkout, and run the main job and `view`.

The home folder has a space and an accent in its name, and only the core dependencies are installed.
Root runs it as the user `nobody`, who must be able to run the Python that is given.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import platformdirs

ROOT = Path(__file__).resolve().parent.parent
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0


def run(*command: object, **options: object) -> str:
    done = subprocess.run(list(map(str, command)), text=True, capture_output=True, **options)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def install(home: Path, python: str, from_git: bool) -> Path:
    uv, environment = (sys.executable, "-m", "uv"), home / "venv"
    if from_git:
        requirement = f"gridgraph @ git+{ROOT.as_uri()}"
    else:
        run(*uv, "build", "--wheel", "--out-dir", home, ROOT)
        requirement = str(next(home.glob("*.whl")))
    run(*uv, "venv", "--python", python, environment)
    run(*uv, "pip", "install", "--link-mode=copy", "--python", environment, requirement)
    return environment / ("Scripts" if os.name == "nt" else "bin") / "gridgraph"


def check(home: Path, command: Path) -> None:
    settings = {"HOME": str(home), "GRIDGRAPH_HOME": str(home / "data"), "PATH": os.defpath}
    settings |= {
        name: os.environ[name]
        for name in ("SYSTEMROOT", "REQUESTS_CA_BUNDLE")
        if name in os.environ
    }
    # Jars that this machine has already need no second download.
    for jars in Path(platformdirs.user_cache_dir("gridgraph", appauthor=False)).glob("neo4j-5.*"):
        derived = shutil.ignore_patterns("unsigned", "*.jsa")
        settings["GRIDGRAPH_JARS"] = str(shutil.copytree(jars, home / jars.name, ignore=derived))
    options: dict[str, object] = {"cwd": home, "env": settings}
    if IS_ROOT:
        run("chown", "-R", "nobody", home.parent)
        options["user"] = "nobody"
    try:
        job = ("reduce", "case1354pegase", "--name", "main", "--out", "reduced.m", "--json")
        stages = json.loads(run(command, *job, **options))["stages"]
        run(command, "view", "main", "--out", "page.html", **options)
    finally:
        run(command, "db", "stop", **options)
    assert stages[-1]["buses"] < stages[0]["buses"] == 1354
    assert "mpc.branch" in (home / "reduced.m").read_text(encoding="utf-8")
    assert (home / "page.html").stat().st_size > 100_000
    print(f"The installed gridgraph reduced 1,354 buses to {stages[-1]['buses']} and drew them.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--from-git", action="store_true", help="install the last commit by its URL"
    )
    parser.add_argument("--python", default=sys.executable)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder) / "données du réseau"
        home.mkdir()
        check(home, install(home, options.python, options.from_git))


if __name__ == "__main__":
    main()
