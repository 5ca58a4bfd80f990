"""Speed and memory, measured as ratios in one run. docs/benchmark.md has the method."""
