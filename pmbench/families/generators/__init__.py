"""Generator maintenance: outages of power units that level the reserve."""
