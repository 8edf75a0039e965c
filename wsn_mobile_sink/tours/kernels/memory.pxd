# cython: language_level=3
"""Zeroed C arrays that live as long as the list that owns them."""


cdef inline void* allocate(list owner, Py_ssize_t count, Py_ssize_t size) except NULL:
    cdef bytearray block = bytearray((count + 1) * size)
    owner.append(block)
    return <char*>block
