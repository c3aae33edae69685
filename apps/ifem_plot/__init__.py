"""The parts of ifem-plot. They are no interface for other programs."""
