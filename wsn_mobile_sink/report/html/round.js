// One round of the data from playback.py. Nothing is simulated here, only interpolated.

// A next hop is the number of a sensor, or one of these, as in model/plan.py.
const SINK = -1;
const BASE = -2;
const UNSERVED = -3;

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

class Round {
  #visitTimes = new Map(); // by sensor

  constructor(data) {
    Object.assign(this, data);
    this.period = this.times.at(-1);
    this.east = this.corners.map(([east]) => east);
    this.north = this.corners.map(([, north]) => north);
    this.firstLevel = [0];
    for (const count of this.levels.counts) this.firstLevel.push(this.firstLevel.at(-1) + count);
    this.visits.sensor.forEach((sensor, visit) => {
      if (!this.#visitTimes.has(sensor)) this.#visitTimes.set(sensor, []);
      this.#visitTimes.get(sensor).push(this.visits.start[visit]);
    });
  }

  stores(sensor) {
    return this.levels.counts[sensor] > 0;
  }

  /** The share of a sensor's buffer that is in use. */
  fill(sensor, time) {
    if (!this.stores(sensor)) return 0;
    const { levels, firstLevel } = this;
    return interpolate(levels.time, levels.fill, time, firstLevel[sensor], firstLevel[sensor + 1]);
  }

  /** The greatest fill of a sensor's buffer from one time to another. */
  peakFill(sensor, from, to) {
    const { levels, firstLevel } = this;
    const [first, last] = [from, to].map((time) => bisect(levels.time, time, firstLevel[sensor], firstLevel[sensor + 1]));
    return levels.fill.slice(first, last).reduce((most, fill) => Math.max(most, fill), this.fill(sensor, from));
  }

  /** A sensor's breakpoints, as pairs of time and fill. */
  curve(sensor) {
    const first = this.firstLevel[sensor];
    const times = this.levels.time.slice(first, this.firstLevel[sensor + 1]);
    return times.map((time, step) => [time, this.levels.fill[first + step]]);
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

  /** The number of the last visit to have begun; -1 before the first. */
  lastVisit(time) {
    return bisect(this.visits.start, time) - 1;
  }

  /** The times at which the robot's visits to a sensor begin. */
  visitTimes(sensor) {
    return this.#visitTimes.get(sensor) ?? [];
  }

  /** The sensors that hold a sensor's data in turn, from itself to the one that stores it or sends it to the base. */
  route(sensor) {
    const route = [sensor];
    while (!this.stores(route.at(-1)) && this.nextHop[route.at(-1)] >= 0) route.push(this.nextHop[route.at(-1)]);
    return route;
  }

  destination(sensor, ids) {
    const hop = this.nextHop[sensor];
    return { [SINK]: "the robot", [BASE]: "the base", [UNSERVED]: "nobody" }[hop] ?? ids[hop];
  }
}
