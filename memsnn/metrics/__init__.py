"""Numbers from spikes and states: agreement, learning curves and classification."""
