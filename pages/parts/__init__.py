"""What pages share: state, controls and panels."""

from pathlib import Path

ASSETS = Path(__file__).parents[2] / "assets"
