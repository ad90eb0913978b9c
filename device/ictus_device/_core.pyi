# Built by cffi from binding.cdef, which gives the types.
from typing import Any

ffi: Any
lib: Any
