"""Figures. A plot is a plain function that returns a plotly Figure."""
