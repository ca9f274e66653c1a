"""Other implementations of our methods: oracles for the tests, peers for the benchmarks."""
