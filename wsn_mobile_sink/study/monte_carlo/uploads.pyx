# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The radio's side of a rehearsed round: uploads in turn, and what they leave in the buffers."""

cimport cython
from libc.math cimport NAN, exp, log1p
from libc.stdint cimport int64_t

from wsn_mobile_sink.tours.kernels.rng cimport Rng, seeded, uniform

import numpy as np

from wsn_mobile_sink.sim import emulated_radios, link_monitor
from wsn_mobile_sink.sim.contacts import Contact
from wsn_mobile_sink.sim.lossy_upload import Burst

cdef double NEARLY = emulated_radios.NEARLY, RECENT_PACKETS = link_monitor.RECENT_PACKETS
cdef double MOST_BY_INVERSION = 30  # expected outcomes of the rarer kind; numpy draws more faster


@cython.final
cdef class QuickExchanges(Exchanges):
    """Draws the usual small counts by inversion, as a call of numpy would take most of the time."""

    cdef Rng bits

    def __init__(self, packet_size, rng):
        super().__init__(packet_size, rng)
        self.bits = seeded(int(rng.integers(1 << 63)))

    cdef int64_t arrivals(self, int64_t packets, double delivery) except -1:
        cdef double rare = min(delivery, 1 - delivery), chance, draw
        cdef int64_t count = 0
        if packets * rare > MOST_BY_INVERSION:
            return self.rng.binomial(packets, delivery)
        if packets and rare > 0:
            draw = uniform(&self.bits)
            chance = 1 - rare if packets == 1 else exp(packets * log1p(-rare))
            while draw >= chance and count < packets:
                draw -= chance
                count += 1
                chance *= (packets - count + 1) * rare / (count * (1 - rare))
        return count if delivery <= 0.5 else packets - count


cdef class RoundUploads:
    """Follows the buffers' levels through one upload after another.

    `held` is the bytes in each buffer at the round's start, which is time 0. On the plan's clock it
    is the time `clock`. A level below 0 stands for another robot's visit during the round.

    `time` is the seconds up to which the radio has been played. If `contacts` is a list, the
    `Contact`s that the uploads come to are added to it, for the fluid model's full accounts.
    """

    def __init__(self, problem, fluid_model, receptions, held, rng, clock, contacts):
        self.receptions, self.awake, self.clock = receptions, problem.field.awake, clock
        self.exchanges = QuickExchanges(problem.settings.packet_size, rng)
        self.inflow, self.buffer, self.held = fluid_model.inflow, fluid_model.buffer, held.copy()
        self.held_at, self.lost, self.heard = np.zeros((3, len(held)))
        self.recently_heard, self.recently_missed = np.zeros((2, len(held)))
        self.contacts = contacts

    def listen_at(self, double x, double y, double until):
        """Go on with the current upload until a time or until done, standing at a place."""
        self.listen(until, self.receptions.at(self.sensor, x, y, NAN), 0)

    def progress(self):
        """The current upload's `outstanding`, `heard` and `delivery`, as in `UploadProgress`."""
        return self.progress_now()

    def buffers_at(self, double time):
        """By sensor, at a time after all uploads so far: the bytes held, and the bytes lost."""
        cdef int sensor
        cdef double level
        held, lost = np.empty((2, len(self.held)))
        cdef double[:] levels = held, losses = lost
        for sensor in range(len(self.held)):
            level = self.held[sensor] + self.inflow[sensor] * (time - self.held_at[sensor])
            levels[sensor] = min(level, self.buffer[sensor])
            losses[sensor] = self.lost[sensor] + level - levels[sensor]
        return held, lost

    cdef void begin(self, int transfer, int sensor, double down_to) noexcept:
        """Make one of the round's transfers the current upload."""
        self.transfer, self.sensor, self.down_to, self.done = transfer, sensor, down_to, False
        self.exchanges.restart()

    cdef int listen(self, double until, Reception reception, double at_least) except -1:
        """Upload until a time, or until done.

        Where no packet is lost the radio stays on until the time `at_least`, as the plan has it.
        """
        cdef int sensor = self.sensor
        cdef double start = self.time, closes, throughput = reception.throughput
        if until <= start or (self.done and (reception.delivery < 1 or at_least <= start)):
            return 0
        if self.awake is not None and not self.awake[sensor].is_always:
            start = self.awake[sensor].earliest(self.clock + start, 1e-6) - self.clock
            if start >= until:
                self.time = until
                return 0
            closes = self.awake[sensor].closes(self.clock + start) - self.clock
            self.time, until, at_least = start, min(until, closes), min(at_least, closes)

        cdef double inflow = self.inflow[sensor], buffer = self.buffer[sensor], held = self.level()
        cdef double wanted = max(held - self.down_to, 0), seconds = until - start, delivered
        cdef Outcome burst
        self.lost[sensor] += self.held[sensor] + inflow * (start - self.held_at[sensor]) - held
        if reception.delivery == 1:
            if throughput > inflow:
                seconds = max(min(seconds, wanted / (throughput - inflow)), at_least - start)
            delivered = throughput * seconds
            self.done |= wanted + inflow * seconds - delivered <= NEARLY * buffer
            self.heard[sensor] += 1
            if self.contacts is not None:
                place = reception.east, reception.north
                self.contacts.append(Contact(sensor, start, start + seconds, throughput, 1, *place))
        else:
            burst = self.exchanges.fetch(seconds, wanted, reception.delivery, throughput)
            seconds, delivered, self.done = burst.seconds, burst.delivered, burst.done
            self.note_losses(burst, start, reception)
        held = max(held + inflow * seconds - delivered, 0)
        self.time = self.held_at[sensor] = start + seconds
        self.held[sensor] = min(held, buffer)
        self.lost[sensor] += held - self.held[sensor]
        return 0

    cdef int note_losses(self, Outcome burst, double start, Reception reception) except -1:
        """Count a lossy burst's packets as a `LinkMonitor` does, and add its contact."""
        cdef int sensor = self.sensor
        cdef double weight = self.recently_heard[sensor] + self.recently_missed[sensor]
        self.heard[sensor] += burst.heard if burst.heard else burst.delivered > 0
        if burst.heard or burst.missed:
            weight = RECENT_PACKETS / max(weight, RECENT_PACKETS)
            self.recently_heard[sensor] = weight * self.recently_heard[sensor] + burst.heard
            self.recently_missed[sensor] = weight * self.recently_missed[sensor] + burst.missed
        if burst.sent and self.contacts is not None:
            offset, fields = np.array([reception.east, reception.north]), <object>burst
            contact = Burst(**fields).contact(sensor, start, reception.throughput, offset)
            self.contacts.append(contact)
        return 0

    cdef bint is_asleep(self) except -1:
        """Whether the current upload's radio is off, or about to be."""
        cdef double now = self.clock + self.time
        return self.awake is not None and not self.awake[self.sensor].holds(now, now + 1e-3)

    cdef double level(self) noexcept:
        cdef double gathered = self.inflow[self.sensor] * (self.time - self.held_at[self.sensor])
        return min(self.held[self.sensor] + gathered, self.buffer[self.sensor])

    cdef (double, double, double) progress_now(self) noexcept:
        cdef double heard = self.recently_heard[self.sensor]
        cdef double missed = self.recently_missed[self.sensor]
        cdef double delivery = heard / (heard + missed) if missed else 1.0
        return max(self.level() - self.down_to, 0), self.heard[self.sensor], delivery
