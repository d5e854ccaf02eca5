"""The size audit's simulation: errors like a regression's own, and how often each test rejects."""
