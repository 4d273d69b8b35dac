"""Landmarks on the ridge, joined as a graph: its algorithms, frames along it, and each point's foot on it."""
