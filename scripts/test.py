"""Run the tests, installing what they need on first use. Arguments go to pytest."""

import os
import sys

import environment

if __name__ == "__main__":
    environment.prepare("dev")
    os.chdir(environment.ROOT)
    environment.hand_over("-m", "pytest", *sys.argv[1:])
