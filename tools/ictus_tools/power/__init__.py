"""Current and battery life, measured with a meter or estimated from cycles."""
