// The page's data, and helpers for its elements and for the text of numbers, times and lists.

const byId = (id) => document.getElementById(id);
const isPrinting = () => document.documentElement.classList.contains("printing");

const PLAYBACK = JSON.parse(byId("data").textContent); // from playback.py
const MAX_LISTED = 12;

function element(name, text, properties = {}) {
  return Object.assign(document.createElement(name), { textContent: text, ...properties });
}

const count = new Intl.NumberFormat("en").format;

/** The seconds, name and decimals of the unit in which a time is given. */
function timeUnit(seconds) {
  return PLAYBACK.timeUnits.find(([size]) => seconds >= 2 * size) ?? PLAYBACK.timeUnits.at(-1);
}

/** A time as `duration` in formats/wording.py gives it. It does not break across lines. */
function duration(seconds) {
  const [size, unit, decimals] = timeUnit(seconds);
  const [whole, fraction] = (seconds / size).toFixed(decimals).split(".");
  return `${count(whole)}.${fraction}\u00a0${unit}`;
}

/** Some values as "a, b and c", or as "a, b and 7 more" if they are many. */
function listed(values, format) {
  const words = values.slice(0, MAX_LISTED).map(format);
  if (values.length > MAX_LISTED) words.push(`${count(values.length - MAX_LISTED)} more`);
  return words.length > 1 ? `${words.slice(0, -1).join(", ")} and ${words.at(-1)}` : words[0];
}
