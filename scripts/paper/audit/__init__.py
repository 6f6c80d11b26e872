"""Measures and judges the claims, writes their page, and compares one run with another."""
