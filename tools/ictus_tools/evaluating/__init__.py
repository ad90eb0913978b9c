"""What `ictus evaluate` and the Python function of its name share: scoring and comparing."""
