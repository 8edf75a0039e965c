// The colours and drawing helpers that the map and the timeline share.

const PRINT_PIXEL_RATIO = 3;
const ROBOT_COLOURS = 8; // in report.css
const COLOUR = {};

/** Fill COLOUR from the style sheet, whose theme changes with the system's and for printing. */
function readColours() {
  const style = getComputedStyle(document.documentElement);
  const names = "ink muted line paper tour ahead other level tight loss route obstacle obstacle-edge coverage row track";
  for (const name of names.split(" ")) COLOUR[name] = style.getPropertyValue(`--${name}`);
  COLOUR.robots = Array.from({ length: ROBOT_COLOURS }, (_, number) => style.getPropertyValue(`--robot-${number}`));
}

function robotColour({ number }) {
  return COLOUR.robots[number % ROBOT_COLOURS];
}

/** Clear a canvas, give it the screen's or a printer's resolution, and return a pen that works in CSS pixels. */
function freshPen(canvas, width, height) {
  const ratio = isPrinting() ? PRINT_PIXEL_RATIO : devicePixelRatio;
  const [across, down] = [width, height].map((side) => Math.ceil(side * ratio) || 1);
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
  pen.lineDashOffset = 0;
  for (const line of lines) {
    pen.beginPath();
    for (const [x, y] of line) pen.lineTo(x, y);
    pen.stroke();
    // Carry the dashes on, or a curve of short lines would look solid.
    if (dashes.length) pen.lineDashOffset += distance(line[0], line.at(-1));
  }
  pen.setLineDash([]);
}

function distance([x0, y0], [x1, y1]) {
  return Math.hypot(x1 - x0, y1 - y0);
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
