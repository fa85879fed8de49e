"""One device alone: driven by a source, or fitted to its measurements."""
