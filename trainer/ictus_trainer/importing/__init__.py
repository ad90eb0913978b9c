"""From a user's own float network, as an ONNX file, to a model."""
