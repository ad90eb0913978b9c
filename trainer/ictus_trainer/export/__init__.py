"""Converts trained forests and networks to ONNX graphs and to the bytes that the core runs."""
