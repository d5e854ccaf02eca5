"""Speed and memory. `make bench` runs this, and docs/performance.md holds the figures."""
