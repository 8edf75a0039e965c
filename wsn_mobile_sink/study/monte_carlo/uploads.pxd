# cython: language_level=3
"""The declarations of uploads.pyx."""

from wsn_mobile_sink.sim.exchanges cimport Exchanges, Outcome

from .receptions cimport Reception, Receptions


cdef class RoundUploads:
    cdef Receptions receptions
    cdef Exchanges exchanges
    cdef object awake
    cdef double clock
    cdef const double[:] inflow, buffer
    cdef double[:] held, held_at, lost, heard, recently_heard, recently_missed
    cdef readonly list contacts
    cdef public double time
    # The current upload.
    cdef readonly int transfer, sensor
    cdef readonly bint done
    cdef double down_to  # B that the sensor may keep

    cdef void begin(self, int transfer, int sensor, double down_to) noexcept
    cdef int listen(self, double until, Reception reception, double at_least) except -1
    cdef int note_losses(self, Outcome burst, double start, Reception reception) except -1
    cdef bint is_asleep(self) except -1
    cdef double level(self) noexcept
    cdef (double, double, double) progress_now(self) noexcept
