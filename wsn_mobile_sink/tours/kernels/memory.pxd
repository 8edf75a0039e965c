# cython: language_level=3
"""C arrays that Python's garbage collector frees, so that no kernel needs a destructor."""


cdef inline void* allocate(list owner, Py_ssize_t count, Py_ssize_t size) except NULL:
    """A zeroed array of `count` items of `size` bytes, valid for as long as `owner` lives.

    Raises MemoryError if there is no room.
    """
    cdef bytearray block = bytearray((count + 1) * size)
    owner.append(block)
    return <char*>block
