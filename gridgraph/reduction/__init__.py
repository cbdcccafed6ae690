"""Orchestrates the transactions that reduce a grid, or reopen part of a run."""
