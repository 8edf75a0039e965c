// What the player shows: the time of one robot's round, with all that happens in the field meanwhile.
// A fleet also has an overview, which is like a round that belongs to no robot.

// A next hop is the number of a sensor, or one of these, as in model/plan.py.
const SINK = -1;
const BASE = -2;
const UNSERVED = -3;

const MAX_VISITS = 200000; // in the time that is shown

/** A plan's data, with the `rounds` that can be chosen. */
function playablePlan(data) {
  const robots = data.robots.map((robot, number) => ({ ...robot, number, rounds: robot.rounds.map((round) => new Drive(round)) }));
  const groups = data.groups.map((group) => ({ ...group, rounds: group.rounds.map((round) => new Levels(round)) }));
  const plan = { ...data, robots, groups, isFleet: data.overview !== null, homes: [], serving: [] };
  groups.forEach(({ sensors }, group) => sensors.forEach((sensor, member) => (plan.homes[sensor] = [group, member])));
  for (const { name, sensors } of robots) for (const sensor of sensors) (plan.serving[sensor] ??= []).push(name);
  plan.rounds = plan.isFleet ? [new Round(plan, { ...data.overview, change: "" })] : [];
  for (const robot of robots) {
    let start = robot.start;
    robot.rounds.forEach((drive, number) => {
      const { period, repeat, label, change } = drive;
      plan.rounds.push(new Round(plan, { start: start + (repeat - 1) * period, period, label, change, robot, drive, number }));
      start += repeat * period;
    });
  }
  return plan;
}

/** Times count from its start. It is laid out only when it is first shown, as a plan may have many. */
class Round {
  robot = null; // whose round it is, with its `drive` and its `number` among that robot's
  #plan;
  #laidOut = null;

  constructor(plan, data) {
    Object.assign(this, data);
    this.#plan = plan;
  }

  get #layout() {
    if (this.#laidOut) return this.#laidOut;
    const [robots, groups] = [this.#plan.robots, this.#plan.groups].map(
      (cycles) => cycles.map((cycle) => new Turns(cycle, this.start, this.period)),
    );
    const all = this.#plan.robots.flatMap((robot) => this.#visitsOf(robot, robots[robot.number]));
    all.sort((one, other) => one.start - other.start);
    const visitTimes = [];
    for (const { sensor, start } of all) (visitTimes[sensor] ??= []).push(start);
    const visits = all.filter(({ robot }) => robot === (this.robot ?? robot));
    this.#laidOut = { robots, groups, visitTimes, visits, starts: visits.map(({ start }) => start) };
    return this.#laidOut;
  }

  #visitsOf(robot, { rounds, starts }) {
    const found = [];
    for (let turn = 0; turn < rounds.length && found.length < MAX_VISITS / this.#plan.robots.length; turn++) {
      const { sensor, start, end } = rounds[turn].visits;
      sensor.forEach((heard, visit) => {
        const [from, to] = [starts[turn] + start[visit], starts[turn] + end[visit]];
        if (from >= 0 && from <= this.period + SAME_TIME) found.push({ robot, sensor: heard, start: from, end: to });
      });
    }
    return found;
  }

  /** The visits of the robot whose round it is, or else of all, in order of time. */
  get visits() {
    return this.#layout.visits;
  }

  /** The distinct rounds that are driven in this time, each with its robot. */
  get tours() {
    return this.#plan.robots.flatMap(
      (robot) => [...new Set(this.#layout.robots[robot.number].rounds)].map((drive) => ({ robot, drive })),
    );
  }

  /** The rounds that stand for this one when it is drawn over another. */
  get ownDrives() {
    return this.robot ? [this.drive] : this.tours.map(({ drive }) => drive);
  }

  /** The round that a robot drives at a time, and the time within that. */
  driveAt(robot, time) {
    return this.#layout.robots[robot.number].at(time);
  }

  /** The turns of a sensor's group, and its number within the group. */
  #home(sensor) {
    const [group, member] = this.#plan.homes[sensor];
    return [this.#layout.groups[group], member];
  }

  /** Routes are shown as they are at the start. */
  nextHop(sensor) {
    const [turns, member] = this.#home(sensor);
    return turns.rounds[0].nextHop[member];
  }

  stores(sensor) {
    const [turns, member] = this.#home(sensor);
    return turns.rounds[0].counts[member] > 0;
  }

  /** The greatest fill of any buffer. */
  get fullest() {
    const rounds = new Set(this.#layout.groups.flatMap((turns) => turns.rounds));
    return [...rounds].reduce((most, levels) => levels.fill.reduce((one, other) => Math.max(one, other), most), 0);
  }

  /** The share of a sensor's buffer that is in use. */
  fill(sensor, time) {
    const [turns, member] = this.#home(sensor);
    const [levels, within] = turns.at(time);
    return levels.at(member, within);
  }

  /** The greatest fill of a sensor's buffer from one time to another. */
  peakFill(sensor, from, to) {
    return this.curve(sensor, from, to).reduce((most, [, fill]) => Math.max(most, fill), 0);
  }

  /** A sensor's level from one time to another, as pairs of time and fill. */
  curve(sensor, from = 0, to = this.period) {
    const [turns, member] = this.#home(sensor);
    const curve = [[from, this.fill(sensor, from)]];
    for (let turn = turns.numberAt(from); turn <= turns.numberAt(to); turn++) {
      const began = turns.starts[turn];
      for (const [time, fill] of turns.rounds[turn].between(member, from - began, to - began)) curve.push([began + time, fill]);
    }
    return [...curve, [to, this.fill(sensor, to)]];
  }

  /** The number among `visits` of the last to have begun; -1 before the first. */
  lastVisit(time) {
    return bisect(this.#layout.starts, time) - 1;
  }

  /** The times at which any robot's visits to a sensor begin. */
  visitTimes(sensor) {
    return this.#layout.visitTimes[sensor] ?? [];
  }

  /** The sensors that hold a sensor's data in turn, from itself to the one that stores it or sends it to the base. */
  route(sensor) {
    const route = [sensor];
    while (!this.stores(route.at(-1)) && this.nextHop(route.at(-1)) >= 0) route.push(this.nextHop(route.at(-1)));
    return route;
  }

  destination(sensor, ids) {
    const hop = this.nextHop(sensor);
    if (hop === SINK) return this.#plan.isFleet ? listed(this.#plan.serving[sensor], String) : "the robot";
    return { [BASE]: "the base", [UNSERVED]: "nobody" }[hop] ?? ids[hop];
  }
}
