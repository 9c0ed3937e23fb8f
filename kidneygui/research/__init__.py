"""Many pools: generators, the paper's experiment and its theory."""
