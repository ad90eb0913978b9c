"""The output folder of a run, and report.html: one self-contained page for a run or evaluation."""
