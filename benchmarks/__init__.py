"""hyperlcs beside its peers: `./run python -m benchmarks` writes docs/performance.md."""
