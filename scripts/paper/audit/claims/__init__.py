"""The claims and their criteria. A criterion that changes after its measurement gets a note."""
