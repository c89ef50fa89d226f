"""ICES assessments: the tables of the Transparent Assessment Framework, and Lowestoft files."""
