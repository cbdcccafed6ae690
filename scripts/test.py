"""Run the tests, installing what they need on first use. Arguments go to pytest.

With `--prepare` alone it only installs, and fetches Neo4j.
"""

import os
import subprocess
import sys

import environment

# What `--quick` stands for: about two minutes at most.
QUICK = [
    *("tests/numeric/flow", "tests/numeric/equivalents", "tests/requests", "tests/test_layout.py"),
    *(f"tests/reduction/test_{part}.py" for part in ("known_faults", "methods", "rules")),
]

if __name__ == "__main__":
    environment.prepare("dev")
    os.chdir(environment.ROOT)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if "--quick" not in sys.argv:
        subprocess.call([environment.PYTHON, "-m", "tests.support.warm_cache"])
    if sys.argv[1:] == ["--prepare"]:
        sys.exit()
    arguments = [part for each in sys.argv[1:] for part in (QUICK if each == "--quick" else [each])]
    # Each process has a Neo4j of its own. Tests often wait for a server, so three fill two cores.
    processes = "2" if "--quick" in sys.argv else "3"
    spread = "-n", processes, "--dist", "loadfile", "--no-loadscope-reorder"
    environment.hand_over("-m", "pytest", *spread, *arguments)
