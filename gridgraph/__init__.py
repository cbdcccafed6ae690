"""Shrink power grid models, keep their physics, and remember where every bus went."""
