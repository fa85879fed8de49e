"""The device models, a file each, and what they share."""
