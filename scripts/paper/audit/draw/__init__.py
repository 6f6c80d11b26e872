"""The audit's figures, drawn from stored measurements."""
