"""The method "global": a curve by its arc length, and a sheet by its tangents, by distances, or by peeling."""
