"""A board's own signal: the source's interface, and the drivers of the ADS1299 and ADS1292."""
