"""A wearer's alarms and presses, gathered from recordings, results and pulled logs, and judged."""
