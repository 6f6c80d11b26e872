"""What is timed. Each module runs as a process, and those of the peers never import hyperlcs."""
