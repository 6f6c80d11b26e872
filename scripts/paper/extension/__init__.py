"""Pictures that go past the paper: films, a compressible flow, and a surface."""
