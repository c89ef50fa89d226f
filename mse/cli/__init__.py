"""The command line: a file per command, for parsing and printing only."""
