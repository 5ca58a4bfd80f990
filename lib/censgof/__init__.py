"""Goodness-of-fit tests for censored lifetimes."""

from censgof.datasets import example
from censgof.sample import Sample

__all__ = ["Sample", "example"]
