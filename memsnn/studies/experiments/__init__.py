"""The kinds of experiment, a module or a package each."""
