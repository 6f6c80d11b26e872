"""What a computation needs of the machine: memory, scratch files, threads and compiled code."""
