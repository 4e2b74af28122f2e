"""The frozen laws that users hold: ``Component``, ``Mixture`` and ``CompetingRisks``."""
