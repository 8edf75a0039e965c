// The timeline: a stem for each visit, as high as the buffer got full, and a band for as long as it lasts.

const PLOT = { left: 40, right: 8, top: 12, bottom: 20 }; // px round it
const TICK_SPACING = 150; // px, at most; a round step may make it as little as 60

class Timeline extends LayeredCanvas {
  #width = 1;
  #height = 1;
  #period = 1;
  #top = 1; // the fill at the top of the plot

  constructor(canvas, field, onSeek) {
    super(canvas);
    this.field = field;
    const seek = (event) => {
      const share = (event.offsetX - PLOT.left) / (this.#x(this.#period) - PLOT.left);
      onSeek(share * this.#period);
    };
    canvas.addEventListener("click", seek);
    canvas.addEventListener("pointermove", (event) => event.buttons && seek(event));
  }

  drawStill(pen, scene) {
    const { round, chosen } = scene;
    const { fullest } = round;
    this.#top = [0.01, 0.02, 0.05, 0.1, 0.2].find((top) => fullest <= top) ?? 1;
    this.#period = round.period;
    this.#width = this.canvas.clientWidth - PLOT.left - PLOT.right;
    this.#height = this.canvas.clientHeight - PLOT.top - PLOT.bottom;
    this.#drawAxes(pen);
    this.#drawVisits(pen, scene);
    if (chosen === null || !round.stores(chosen)) return;
    const curve = round.curve(chosen).map(([time, fill]) => [this.#x(time), this.#y(fill)]);
    strokeLines(pen, [curve], COLOUR.ink, 2);
  }

  drawMoving(pen, { time }) {
    strokeLines(pen, [[[this.#x(time), 4], [this.#x(time), this.#y(0)]]], COLOUR.tour, 2);
  }

  #x(time) {
    return PLOT.left + (time / this.#period) * this.#width;
  }

  #y(fill) {
    return PLOT.top + (1 - fill / this.#top) * this.#height;
  }

  #drawAxes(pen) {
    const level = (fill) => [[PLOT.left, this.#y(fill)], [this.#x(this.#period), this.#y(fill)]];
    Object.assign(pen, { fillStyle: COLOUR.muted, textAlign: "right" });
    for (const fill of [0, this.#top / 2, this.#top]) {
      strokeLines(pen, [level(fill)], COLOUR.line, 1);
      pen.fillText(`${Number((100 * fill).toFixed(1))}%`, PLOT.left - 7, this.#y(fill));
    }
    const limit = 1 - this.field.reserve;
    if (limit < this.#top) {
      strokeLines(pen, [level(limit)], COLOUR.muted, 1, [4, 4]);
      pen.fillText("reserve", this.#x(this.#period), this.#y(limit) - 8);
    }
    const [size, unit] = timeUnit(this.#period);
    const step = roundNumber((this.#period / size) * (TICK_SPACING / this.#width));
    pen.textAlign = "center";
    for (let tick = 0; this.#x(tick * step * size) < this.#x(this.#period) - 16; tick++) {
      pen.fillText(`${count(tick * step)} ${unit}`, this.#x(tick * step * size), this.#y(0) + 12);
    }
  }

  #drawVisits(pen, { round, chosen, losers }) {
    const crowded = round.visits.length > this.#width / 3;
    const followed = chosen === null ? null : round.route(chosen).at(-1);
    round.visits.forEach(({ sensor: heard, start, end }) => {
      const fill = round.peakFill(heard, start - 0.001, end);
      const [x, y] = [this.#x(start), this.#y(fill)];
      const alpha = followed === null || heard === followed ? 1 : 0.35;
      const overflowed = fill >= 1 && losers.has(heard); // at the least speed, full is just in time
      pen.fillStyle = fillColour(fill, this.field.reserve, overflowed);
      pen.globalAlpha = alpha * 0.1;
      pen.fillRect(x, y, this.#x(Math.min(end, this.#period)) - x, this.#y(0) - y);
      pen.globalAlpha = alpha * (crowded ? 0.1 : 0.7);
      pen.fillRect(x - 0.75, y, 1.5, this.#y(0) - y);
      pen.globalAlpha = alpha;
      if (overflowed) return cross(pen, [x, y], crowded ? 1.5 : 4);
      circle(pen, [x, y], crowded ? 1 : 3);
      pen.fill();
    });
    pen.globalAlpha = 1;
  }
}
