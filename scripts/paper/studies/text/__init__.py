"""What docs/studies.md says of each study. Every number in it comes from the result."""
