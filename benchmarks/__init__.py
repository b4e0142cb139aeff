"""Accuracy and speed measurements. `python -m benchmarks` regenerates docs/results.md."""
