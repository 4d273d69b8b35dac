"""The paper's two methods: charts at the modes, and orthogonal curves."""
