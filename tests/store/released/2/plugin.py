def share_of_index(seen, *, share):
    return share * seen.recent_mean("trawl", years=2)
