"""A network in the course of a run, and its result."""
