"""Other implementations of our methods: the oracles of the tests and the peers of the benchmarks."""
