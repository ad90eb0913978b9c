"""Training of the recurrent EpilepsyNet. Only `modules` and `training` import PyTorch."""
