"""Interrupt every operation that writes, 1,000 times in all, and check what is left each time.

    sudo .venv/bin/python -m scripts.faults

It needs Linux, and root for the disks that it fills. It works on a Neo4j and a service of its own.

To read it, begin with operations.py (what is interrupted), kills.py and full_disk.py (how), and
verdict.py (what must hold afterwards).
"""

import os

# Before NumPy loads. A process with threads cannot safely be forked.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
