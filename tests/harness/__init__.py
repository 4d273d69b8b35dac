"""Real servers and a real browser on loopback, for the tests, the benchmarks and the screenshots."""
