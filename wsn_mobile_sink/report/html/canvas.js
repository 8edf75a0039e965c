// Canvas helpers, colours and formatting that the map, the timeline and the controls share.

const byId = (id) => document.getElementById(id);

const rootStyle = getComputedStyle(document.documentElement);
const COLOUR = Object.fromEntries(
  "ink muted line paper tour ahead level tight loss route ground shore coverage"
    .split(" ")
    .map((name) => [name, rootStyle.getPropertyValue(`--${name}`)]),
);

/** Clear a canvas, give it the screen's resolution, and return a pen that works in CSS pixels. */
function freshPen(canvas, width, height) {
  const [across, down] = [width, height].map((side) => Math.ceil(side * devicePixelRatio) || 1);
  if (canvas.width !== across) canvas.width = across;
  if (canvas.height !== down) canvas.height = down;
  const pen = canvas.getContext("2d");
  pen.setTransform(across / width, 0, 0, down / height, 0, 0);
  pen.fillStyle = COLOUR.paper;
  pen.fillRect(0, 0, width, height);
  pen.font = `11px ${getComputedStyle(document.body).fontFamily}`;
  pen.lineJoin = "round";
  pen.textBaseline = "middle";
  return pen;
}

/** A canvas whose subclass draws a layer cached until `refresh` (drawStill) and one for each frame (drawMoving). */
class LayeredCanvas {
  #still = document.createElement("canvas");
  #stale = true;

  constructor(canvas) {
    this.canvas = canvas;
  }

  refresh() {
    this.#stale = true;
  }

  draw(scene) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (this.#stale) this.drawStill(freshPen(this.#still, width, height), scene);
    this.#stale = false;
    const pen = freshPen(this.canvas, width, height);
    pen.drawImage(this.#still, 0, 0, width, height);
    this.drawMoving(pen, scene);
  }
}

/** Stroke lines, each a list of pixels. Short strokes are far quicker than one long path. */
function strokeLines(pen, lines, colour, width, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  for (const line of lines) {
    pen.beginPath();
    for (const [x, y] of line) pen.lineTo(x, y);
    pen.stroke();
  }
  pen.setLineDash([]);
}

function circle(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function cross(pen, [x, y], arm) {
  const lines = [-arm, arm].map((rise) => [[x - arm, y - rise], [x + arm, y + rise]]);
  if (arm > 3) strokeLines(pen, lines, COLOUR.paper, arm / 2 + 2.5);
  strokeLines(pen, lines, COLOUR.loss, Math.max(arm / 2, 1));
}

function fillColour(fill, reserve, overflows) {
  if (overflows) return COLOUR.loss;
  return fill > 1.001 - reserve ? COLOUR.tight : COLOUR.level;
}

/** The largest of 1, 2, 5, 10, 20 and so on that does not exceed a value. */
function roundNumber(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * ([5, 2].find((step) => step * power <= value) ?? 1)).toPrecision(1));
}

function clock(seconds) {
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (part) => String(part).padStart(2, "0");
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}
