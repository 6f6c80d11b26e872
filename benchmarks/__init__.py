"""hyperlcs beside its peers: `./run python -m benchmarks` times them for docs/validation.md."""
