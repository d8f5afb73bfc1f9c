"""The speed and quality benchmark. Run as `make benchmark`; docs/benchmark.md explains it."""
