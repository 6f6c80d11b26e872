"""Pictures that go past the paper: films, and a compressible flow."""
