"""The Python engine, for boards that load no native code.

Each module follows the core's file of the same name, which has the reasons for its constants.
tests/device/micropython holds the two together.

What lasts from step to step is changed in place. A new object would land wherever the heap has a
gap, and a few dozen of them would leave none large enough for the FFT.
"""
