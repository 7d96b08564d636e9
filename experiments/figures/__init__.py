"""Figures that stand alone, outside any report."""
