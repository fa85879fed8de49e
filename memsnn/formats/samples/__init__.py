"""Labelled samples from IDX files, arrays, tables, and folders of images or recordings."""

from memsnn.formats.samples.files import read_samples
from memsnn.formats.samples.sets import SampleSets

__all__ = ["SampleSets", "read_samples"]
