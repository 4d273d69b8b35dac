"""How much the ridge depends on the sample."""
