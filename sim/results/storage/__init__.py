"""One output folder: its files and columns, how it is read and written, and its older formats."""
