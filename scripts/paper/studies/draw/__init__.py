"""The studies' figures, drawn from their stored results."""
