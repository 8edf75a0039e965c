// The text round the map and the timeline: whose tours they show, the time, the chosen sensor and the scale.

function captionTours({ plan, round, name, overlaidName }) {
  byId("key-shown").style.display = plan.isFleet ? "none" : "";
  const keys = plan.robots.map(({ name, number }) => element("li", name, { className: `robot robot-${number % ROBOT_COLOURS}` }));
  byId("key-robots").replaceChildren(...(plan.isFleet ? keys : []));
  byId("key-robots").hidden = !plan.isFleet;
  byId("shown").textContent = name;
  byId("overlaid").textContent = overlaidName;
  byId("key-overlaid").hidden = !overlaidName;
  byId("change").textContent = round.change;
}

function captionTime({ round, time }, field) {
  byId("time").value = (time / round.period) * byId("time").max;
  byId("time").setAttribute("aria-valuetext", duration(time));
  byId("clock").textContent = `${duration(time)} / ${duration(round.period)}`;
  byId("doing").textContent = visitWords(round, time, field.labels);
}

function captionChosen({ plan, round, time, chosen }, { ids }) {
  byId("chosen").hidden = chosen === null;
  if (chosen === null) return;
  const holds = round.stores(chosen) ? ` is ${(100 * round.fill(chosen, time)).toFixed(1)}% full and` : "";
  const sentences = [`${ids[chosen]}${holds} sends to ${round.destination(chosen, ids)}.`];
  const last = round.route(chosen).at(-1);
  if (round.stores(last)) {
    const when = whenVisited(plan, round, last);
    const who = last === chosen ? "It" : `Its data waits at ${ids[last]}, which`;
    sentences.push(when ? `${who} is visited ${when}.` : `${who} is never visited.`);
  } else if (last !== chosen) {
    sentences.push("Its data is relayed to the base.");
  }
  byId("chosen").textContent = sentences.join(" ");
}

/** The label over the scale bar, which the map draws. */
function captionScale({ scaleBar: metres, scale }) {
  byId("scale").style.width = `${metres * scale}px`;
  byId("scale").textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
}

/** The times of a sensor's visits in a round, or else the plan's rounds that visit it. Null if none does. */
function whenVisited(plan, round, sensor) {
  const times = round.visitTimes(sensor);
  if (times.length) return `at ${listed(times, duration)}`;
  const others = plan.rounds.filter(({ drive }) => drive?.visited.has(sensor));
  const named = ({ robot, number }) => count(number + 1) + (robot.name && ` of ${robot.name}`);
  if (others.length > 1) return `in rounds ${listed(others, named)}`;
  if (others.length) return `in round ${named(others[0])}, at ${listed(others[0].visitTimes(sensor), duration)}`;
  return null;
}

function visitWords(round, time, labels) {
  const [{ visits }, last] = [round, round.lastVisit(time)];
  if (!visits.length) return round.robot ? "The robot visits no sensor in this round." : "No robot visits a sensor.";
  const visit = Math.max(last, 0);
  const { robot, sensor, start, end } = visits[visit];
  const tense = last < 0 ? "Next" : time <= end ? "Now" : "Last";
  const [from, to] = [duration(start), duration(end)];
  const when = from === to ? `at ${from}` : `from ${from} to ${to}`;
  const who = robot.name && ` by ${robot.name}`;
  return `${tense}: ${labels[sensor]}${who}, ${when} (visit ${count(visit + 1)} of ${count(visits.length)})`;
}
