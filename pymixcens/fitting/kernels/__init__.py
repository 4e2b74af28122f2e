"""Tuned versions of single steps. Each is tested against the plain version that it stands in for."""
