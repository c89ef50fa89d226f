"""The report of Stock Synthesis, `Report.sso`.

`report` finds its tables, and `layout` turns them into arrays. `fleets`, `stock` and `spawning` rebuild the population
by season, area and morph, and `pooling` reduces that to one yearly step. `reader` puts the parts together.
"""
