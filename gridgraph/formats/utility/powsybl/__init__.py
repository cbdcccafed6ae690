"""Networks that pypowsybl imports and solves."""
