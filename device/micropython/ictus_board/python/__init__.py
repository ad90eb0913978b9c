"""The Python engine, for boards that load no native code.

Each module follows the core's file of the same name, which has the reasons for its constants.
tests/device/micropython compares the two.

State that lasts from step to step is updated in place. New objects would fragment the heap, and a
few dozen of them would leave no free block large enough for the FFT.
"""
