"""Current meters, and their samples on the time base of a replay's decisions."""
