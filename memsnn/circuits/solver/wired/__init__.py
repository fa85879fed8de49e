"""A layer whose wires have resistance, so that all its columns take their steps together."""
