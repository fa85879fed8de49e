"""What a network is made of, and how it is to be run."""
