"""Figures. Nothing outside this package imports Matplotlib."""
