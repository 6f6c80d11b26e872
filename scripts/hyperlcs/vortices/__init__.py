"""Coherent vortices: closed material curves that do not filament."""
