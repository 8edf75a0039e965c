// The cycles in the data from playback.py: a robot's rounds, and a group of sensors' buffer levels.
// Nothing is simulated here, only interpolated.

const SAME_TIME = 0.002; // s
const MAX_TURNS = 20000; // of one cycle's rounds in the time that is shown

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** The index of the first of some sorted values that exceeds `value`, like Python's bisect_right. */
function bisect(values, value, low = 0, high = values.length) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function interpolate(xs, ys, x, low = 0, high = xs.length) {
  const after = bisect(xs, x, low, high);
  if (after === low) return ys[low];
  if (after === high) return ys[high - 1];
  const share = (x - xs[after - 1]) / (xs[after] - xs[after - 1]);
  return ys[after - 1] + share * (ys[after] - ys[after - 1]);
}

/** One round of one robot. Its times count from its own start. */
class Drive {
  constructor(data) {
    Object.assign(this, data);
    this.east = this.corners.map(([east]) => east);
    this.north = this.corners.map(([, north]) => north);
    this.visited = new Set(this.visits.sensor);
  }

  /** The arc length, in metres along the tour, that the robot has reached at a time. */
  arcLength(time) {
    return interpolate(this.times, this.arcLengths, time);
  }

  place(arcLength) {
    return [this.east, this.north].map((axis) => interpolate(this.cornerArcLengths, axis, arcLength));
  }

  heading(arcLength) {
    const [[x0, y0], [x1, y1]] = [this.place(arcLength - 0.01), this.place(arcLength + 0.01)];
    return Math.atan2(y1 - y0, x1 - x0);
  }

  /** The number of the last upload to have begun; -1 before the first. */
  lastUpload(time) {
    return bisect(this.uploads.start, time) - 1;
  }
}

/** The buffers of a group in one round. A `member` is a sensor's number within its group. */
class Levels {
  constructor(data) {
    Object.assign(this, data);
    this.first = [0];
    for (const count of this.counts) this.first.push(this.first.at(-1) + count);
  }

  /** The share of a member's buffer that is in use. */
  at(member, time) {
    return this.counts[member] ? interpolate(this.time, this.fill, time, this.first[member], this.first[member + 1]) : 0;
  }

  /** A member's breakpoints after one time and up to another, as pairs of time and fill. */
  between(member, from, to) {
    const [first, last] = [from, to].map((time) => bisect(this.time, time, this.first[member], this.first[member + 1]));
    return this.time.slice(first, last).map((time, step) => [time, this.fill[first + step]]);
  }
}

/** The turns that a cycle's rounds take in `period` seconds from `start` on the plan's clock. */
class Turns {
  rounds = [];
  starts = []; // from `start`, so the first may be negative

  constructor(cycle, start, period) {
    const seconds = cycle.rounds.reduce((sum, round) => sum + round.repeat * round.period, 0);
    let time = cycle.start + Math.floor((start + SAME_TIME - cycle.start) / seconds) * seconds - start;
    const isFull = () => this.rounds.length > 0 && (time > period - SAME_TIME || this.rounds.length >= MAX_TURNS);
    while (!isFull()) {
      for (const round of cycle.rounds) {
        const past = clamp(Math.floor((SAME_TIME - time) / round.period), 0, round.repeat);
        time += past * round.period;
        for (let repeat = past; repeat < round.repeat && !isFull(); repeat++, time += round.period) {
          this.rounds.push(round);
          this.starts.push(Math.abs(time) < SAME_TIME ? 0 : time);
        }
      }
    }
  }

  /** The number of the turn at a time. */
  numberAt(time) {
    return Math.max(bisect(this.starts, time) - 1, 0);
  }

  /** The round whose turn it is at a time, and the time within that round. */
  at(time) {
    const turn = this.numberAt(time);
    return [this.rounds[turn], time - this.starts[turn]];
  }
}
