"""Benchmarks: the asv suite, its gate, and the comparison with other programs."""
