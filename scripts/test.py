"""Run the tests, installing what they need on first use. Arguments go to pytest."""

import os
import sys

import environment

if __name__ == "__main__":
    environment.prepare("dev")
    os.chdir(environment.ROOT)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Two processes, each with a Neo4j of its own.
    environment.hand_over("-m", "pytest", "-n", "2", "--dist", "loadfile", *sys.argv[1:])
