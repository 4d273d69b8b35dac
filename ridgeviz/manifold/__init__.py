"""The ridge as one shape: a curve's skeleton or a sheet's graph, with its geodesics and its mesh."""
