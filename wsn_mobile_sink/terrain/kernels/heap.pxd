# cython: language_level=3
"""A binary min-heap that grows as needed. Its owner must free `entries` with `PyMem_Free`."""

from cpython.mem cimport PyMem_Realloc


cdef struct Entry:
    double key
    int item


cdef struct Heap:
    Entry* entries
    Py_ssize_t size
    Py_ssize_t capacity


cdef inline int grow(Heap* heap) except -1:
    cdef Py_ssize_t capacity = 2 * heap.capacity + 64
    cdef void* entries = PyMem_Realloc(heap.entries, capacity * sizeof(Entry))
    if entries == NULL:
        raise MemoryError
    heap.entries, heap.capacity = <Entry*>entries, capacity
    return 0


cdef inline int push(Heap* heap, double key, int item) except -1:
    cdef Py_ssize_t slot = heap.size
    if slot == heap.capacity:
        grow(heap)
    heap.size += 1
    while slot and heap.entries[(slot - 1) >> 1].key > key:
        heap.entries[slot] = heap.entries[(slot - 1) >> 1]
        slot = (slot - 1) >> 1
    heap.entries[slot].key, heap.entries[slot].item = key, item
    return 0


cdef inline Entry pop(Heap* heap) noexcept:
    """Remove the entry with the least key. The heap must not be empty."""
    cdef Entry* entries = heap.entries
    cdef Entry least = entries[0], last = entries[heap.size - 1]
    cdef Py_ssize_t slot = 0, child = 1
    heap.size -= 1
    while child < heap.size:
        child += entries[child + 1].key < entries[child].key  # at worst this reads `last`
        if last.key <= entries[child].key:
            break
        entries[slot] = entries[child]
        slot, child = child, 2 * child + 1
    entries[slot] = last
    return least
