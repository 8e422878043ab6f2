"""Readers of graph files, tables of samples, and a lab's lists. Bad input raises `InputError`."""
