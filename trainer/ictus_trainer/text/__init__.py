"""Parses text tables as people save them: recordings, annotations and meters' exports."""
