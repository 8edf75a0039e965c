# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The exchanges of one upload over a lossy link. `lossy_upload` describes the protocol."""

from libc.math cimport rint

from wsn_mobile_sink.model import radio

cdef int BATCH = radio.BATCH


cdef class Exchanges:
    """One sensor's upload in packets of `packet_size` bytes. `rng` is a numpy generator."""

    def __init__(self, double packet_size, rng):
        self.size, self.rng = packet_size, rng

    def outcome(self, double seconds, double wanted, double delivery, double throughput):
        """Go on for at most so long, and return the fields of a `Burst` by name."""
        return self.fetch(seconds, wanted, delivery, throughput)

    cdef void restart(self) noexcept:
        """Begin another upload."""
        self.sending = self.kept = self.timeout = 0
        self.is_last = False

    cdef Outcome fetch(
        self, double seconds, double wanted, double delivery, double throughput
    ) except *:
        """Fetch some bytes for at most so long. `throughput` is in B/s, and must not be 0."""
        cdef Outcome outcome = Outcome(seconds, 0, 0, 0, 0, False)
        cdef double left = seconds, part
        while left > 1e-9:
            if self.sending > 0:
                part = min(self.sending, left * throughput)
                self.sending -= part
                left -= part / throughput
                outcome.sent += part
                outcome.delivered += part * self.kept
            elif self.timeout > 0:
                part = min(self.timeout, left)
                self.timeout -= part
                left -= part
            else:
                self.ask(&outcome, left, max(wanted - outcome.delivered, 0), delivery, throughput)
            if self.is_last and self.sending <= 0:
                self.is_last, outcome.done, outcome.seconds = False, True, seconds - left
                break
        return outcome

    cdef int ask(
        self, Outcome* outcome, double seconds, double wanted, double delivery, double throughput
    ) except -1:
        """Draw the fate of one exchange, and count its packets in `outcome`.

        For a large upload, all the exchanges of half of the time are drawn together.
        """
        if throughput != self.throughput:
            self.throughput = throughput
            self.answer_time = radio.answer_time(self.size / throughput)
        cdef double batch = BATCH * self.size
        cdef double exchange_time = batch / throughput + 2 * (1 - delivery) * self.answer_time
        cdef int64_t asks = max(<int64_t>(min(wanted / batch, seconds / exchange_time) / 2), 1)
        cdef int64_t answers = self.arrivals(asks, delivery)
        self.sending = min(wanted, answers * batch)
        # Less than half of a reading comes with the report.
        cdef int64_t readings = <int64_t>rint(self.sending / self.size)
        cdef int64_t arrived = self.arrivals(readings, delivery)
        cdef int64_t reports = self.arrivals(answers, delivery)
        self.kept = self.arrivals(arrived, delivery) / <double>readings if readings else 1.0
        self.timeout = (asks - reports) * self.answer_time
        self.is_last = reports == asks and self.sending == wanted and self.kept == 1
        if not reports and not arrived:  # the robot cannot tell which way the loss was
            outcome.missed += asks
        else:
            outcome.heard += answers + arrived + reports
            outcome.missed += asks + readings - arrived - reports
        return 0

    cdef int64_t arrivals(self, int64_t packets, double delivery) except -1:
        """Draw how many of some packets arrive."""
        return self.rng.binomial(packets, delivery)
