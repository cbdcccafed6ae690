"""Run a gridgraph command from a checkout, installing what it needs on first use."""

import sys

import environment

if __name__ == "__main__":
    environment.prepare("study")
    environment.hand_over("-m", "gridgraph", *sys.argv[1:])
