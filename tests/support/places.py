"""Where the tests find their files."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "tests" / "stored"
SHARED = ROOT.parent / "shared" / "data"
"""Real velocity files, which may be absent."""
