"""Plotly figures and small pictures, built as plain data."""
