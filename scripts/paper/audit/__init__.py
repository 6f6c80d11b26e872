"""The paper's claims, each measured and judged: measure -> claims -> drift, pages and draw."""
