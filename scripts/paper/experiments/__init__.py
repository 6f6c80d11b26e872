"""What several claims measure. Each result is computed once, when the first of them asks."""
