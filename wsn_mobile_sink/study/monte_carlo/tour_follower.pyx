# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The robot's side of a rehearsed round, for as long as it stays on its tour.

It keeps to the timetable until an upload is overdue, and then slows down and stops. What it does
after that is for `rehearsal` to decide.
"""

cimport cython
from libc.math cimport INFINITY, NAN, expm1, isnan, sqrt
from libc.stdint cimport int64_t

from .receptions cimport Reception
from .uploads cimport RoundUploads

from wsn_mobile_sink.control import messages
from wsn_mobile_sink.navigator import recovery, round_executor

cdef double LEAD = messages.LEAD, GRACE = recovery.GRACE, SLOW_PACE = recovery.SLOW_PACE
cdef double CATCH_UP_TIME = round_executor.CATCH_UP_TIME
cdef double STEP = 0.4  # s, of a robot that is slowing down
cdef double SAME_PLACE = 0.7  # m along the tour within which the channel is not looked up again


@cython.final
cdef class TourFollower:
    """Plays a `RoundScript` once, with a `radio`, and driving that takes `slowness` times longer.

    `deliveries` has the delivery for each of the script's pieces, or NaN to have it looked up.
    `patience` is the seconds until an overdue upload is first reviewed.

    `progress` is the time of the timetable at which the robot is where it is. `speed` is in m/s,
    and is infinite while that is the timetable's.
    """

    cdef object script
    cdef RoundUploads radio
    cdef const double[:] times, arc_lengths, driven  # by point of the trajectory
    cdef const double[:, :] points, place
    cdef const double[:] start, seconds, deliveries  # by piece, as `place` is
    cdef const double[:] begins, ends, leftovers  # by transfer
    cdef const int64_t[:] sensors, first_piece
    cdef double[:, :] stopping_places
    cdef double slowness, patience, acceleration, spare_pace
    cdef bint is_ideal
    cdef int transfer, step
    cdef double delay  # s by which uploads have held it up
    cdef double made_up  # s of lateness that it has made up by waiting less for radios
    cdef double slow_from  # the time at which it slows down for the current upload
    cdef public double progress, speed

    def __init__(self, script, radio, slowness, deliveries, patience):
        robot, trajectory = script.plan.plan.problem.robot, script.timed.trajectory
        transfers = script.timed.round.transfers
        self.script, self.radio, self.slowness, self.patience = script, radio, slowness, patience
        self.times, self.arc_lengths = trajectory.times, trajectory.arc_lengths
        self.points, self.driven = trajectory.points, script.driven
        self.start, self.seconds, self.place = script.start, script.seconds, script.place
        self.deliveries, self.first_piece = deliveries, script.first_piece
        self.sensors, self.begins, self.ends = transfers.sensor, transfers.start, transfers.end
        self.leftovers = script.plan.leftovers[script.number]
        self.stopping_places = script.stopping_places
        self.acceleration, self.is_ideal = robot.acceleration, robot.ideal
        self.spare_pace = max(1 - script.top_speed / robot.speed, 0.0)
        self.speed, self.step = INFINITY, 1

    def next_review(self):
        """Play on until an overdue upload is due for its first review; None if the uploads end.

        Returns the time at which it fell due, and the radio's `progress` then. Call `resume` when
        that upload is done or given up.
        """
        cdef RoundUploads radio = self.radio
        cdef Reception reception
        cdef (double, double, double) before
        cdef double due
        while self.transfer < len(self.sensors):
            reception = self.upload_as_planned(self.transfer)
            self.transfer += 1
            if radio.done or radio.is_asleep():
                continue
            radio.time = due = max(radio.time, self.on_time(self.progress) + self.delay)
            before, self.slow_from = radio.progress_now(), due + GRACE
            self.slow_down(reception, due + self.patience)
            if not radio.done:
                return due, before
            self.resume()
        return None

    def creep(self, double until):
        """Go on listening, on the tour, until a time or until the upload is done."""
        self.slow_down(Reception(NAN, 0, 0, 0), until)

    cpdef void resume(self) noexcept:
        """Count the time that the current upload has taken as a delay."""
        self.delay = max(self.radio.time - self.on_time(self.progress), 0.0)

    def finish(self, double tour_time):
        """Drive to the end of the tour, and return the time at which the robot gets there."""
        self.get_going(tour_time)
        return self.on_time(tour_time) + self.delay

    cdef Reception upload_as_planned(self, int transfer) except *:
        """Play a transfer's pieces, and return the last one's reception; NaN if all have passed."""
        cdef RoundUploads radio = self.radio
        cdef Reception reception = Reception(NAN, 0, 0, 0)
        cdef int64_t piece, last = self.first_piece[transfer + 1] - 1
        cdef double start, end, overrun
        cdef bint is_lossy
        radio.begin(transfer, self.sensors[transfer], self.leftovers[transfer])
        if self.delay and self.ends[transfer] > self.progress:
            self.get_going(self.ends[transfer])
        if radio.awake is not None:
            self.wait_less(self.begins[transfer])
        for piece in range(self.first_piece[transfer], last + 1):
            if self.start[piece] + self.seconds[piece] <= self.progress:
                continue  # the robot has rolled past it
            reception = radio.receptions.at(
                radio.sensor, self.place[piece, 0], self.place[piece, 1], self.deliveries[piece]
            )
            start = self.on_time(self.start[piece]) + self.delay
            is_lossy, end = reception.delivery < 1, start + self.seconds[piece]
            radio.time = max(radio.time, start - LEAD * is_lossy)
            # An upload that runs a little over does not slow the robot.
            overrun = GRACE if piece == last and not is_lossy else 0.0
            radio.listen(end + overrun, reception, end)
        self.progress = max(self.progress, self.ends[transfer])
        return reception

    cdef int slow_down(self, Reception reception, double until) except -1:
        """Listen while the robot slows along its tour, and stops before it is out of reach.

        `reception` is that of the place where the robot is; its delivery is NaN if it is not known.
        """
        cdef RoundUploads radio = self.radio
        cdef double arc_length, planned, before, began, wanted, seconds, change, pace
        if isnan(self.stopping_places[radio.transfer, 0]):
            self.script.find_stopping_place(radio.transfer)
        cdef double limit = self.stopping_places[radio.transfer, 0]
        cdef double latest = self.stopping_places[radio.transfer, 1]
        cdef double looked_up_at = self.at(self.arc_lengths, self.progress)
        cdef bint has_stopped
        while not radio.done and radio.time < until:
            arc_length = self.at(self.arc_lengths, self.progress)
            planned = self.planned_speed()
            if isnan(reception.delivery) or arc_length - looked_up_at > SAME_PLACE:
                reception, looked_up_at = self.reception_here(), arc_length
            before, began, wanted = min(self.speed, planned), radio.time, 0.0
            if limit > arc_length:
                wanted = planned * (SLOW_PACE if began >= self.slow_from else 1.0)
                if not self.is_ideal:
                    wanted = min(wanted, sqrt(2 * self.acceleration * (limit - arc_length)))
            has_stopped = self.progress >= latest or (planned and not before and not wanted)
            radio.listen(until if has_stopped else min(began + STEP, until), reception, 0)
            seconds = radio.time - began
            if seconds:
                change = self.acceleration * seconds
                self.speed = min(max(wanted, before - change), before + change)
                pace = (before + self.speed) / (2 * planned) if planned else 1.0
                self.progress = max(min(self.progress + pace * seconds, latest), self.progress)
        return 0

    cdef void get_going(self, double until) noexcept:
        """Up to a time of the timetable, speed up after a hold-up, and win back some delay."""
        cdef double planned = self.planned_speed(), gain
        cdef double before = self.at(self.driven, self.progress)
        cdef double driving = max(self.at(self.driven, until) - before, 0)
        if self.speed < planned:
            gain = min(planned - self.speed, self.acceleration * driving if driving else 0.0)
            self.delay += (planned - self.speed - gain / 2) / planned * gain / self.acceleration
            self.speed += gain
        if self.speed >= planned:
            self.speed = INFINITY
        self.delay -= min(-self.delay * expm1(-driving / CATCH_UP_TIME), self.spare_pace * driving)

    cdef int wait_less(self, double until) except -1:
        """Make up lateness out of the idle standing that ends at a time of the timetable."""
        cdef double idle = until - max(<double>self.script.standing_since(until), self.progress)
        self.made_up += max(min(idle, self.on_time(until) + self.delay - until), 0)
        return 0

    cdef double on_time(self, double progress) noexcept:
        """When the robot gets to a time of the timetable, if no upload holds it up."""
        return progress + (self.slowness - 1) * self.at(self.driven, progress) - self.made_up

    cdef Reception reception_here(self) except *:
        cdef double share = self.seek(self.progress)
        cdef double[2] place
        cdef int axis
        for axis in range(2):
            place[axis] = self.points[self.step - 1, axis]
            place[axis] += share * (self.points[self.step, axis] - place[axis])
        return self.radio.receptions.at(self.radio.sensor, place[0], place[1], NAN)

    cdef double planned_speed(self) noexcept:
        self.seek(self.progress)
        cdef double metres = self.arc_lengths[self.step] - self.arc_lengths[self.step - 1]
        return metres / (self.times[self.step] - self.times[self.step - 1])

    cdef inline double at(self, const double[:] values, double time) noexcept:
        """Interpolate values of the trajectory's points at a time of the timetable."""
        cdef double share = self.seek(time)
        return values[self.step - 1] + share * (values[self.step] - values[self.step - 1])

    cdef double seek(self, double time) noexcept:
        """Move `step` to the first point after a time, and return the share of that step done."""
        while self.step > 1 and self.times[self.step - 1] > time:
            self.step -= 1
        while self.step < len(self.times) - 1 and self.times[self.step] <= time:
            self.step += 1
        cdef double began = self.times[self.step - 1]
        return min((time - began) / (self.times[self.step] - began), 1.0)
