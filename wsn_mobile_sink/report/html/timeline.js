// The timeline: a stem for each upload, as wide as it is long and as high as the buffer was full.

const PLOT = { left: 40, right: 8, top: 12, bottom: 20 }; // px round it
const TICK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800]; // s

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
    const fullest = round.levels.fill.reduce((most, fill) => Math.max(most, fill), 0);
    this.#top = [0.01, 0.02, 0.05, 0.1, 0.2].find((top) => fullest <= top) ?? 1;
    this.#period = round.period;
    this.#width = this.canvas.clientWidth - PLOT.left - PLOT.right;
    this.#height = this.canvas.clientHeight - PLOT.top - PLOT.bottom;
    this.#drawAxes(pen);
    this.#drawUploads(pen, scene);
    if (chosen === null) return;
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
    const least = (this.#period * (this.#period < 3600 ? 56 : 90)) / this.#width;
    const step = TICK_STEPS.find((each) => each >= least) ?? 3600 * Math.ceil(least / 3600);
    pen.textAlign = "center";
    for (let time = 0; this.#x(time) < this.#x(this.#period) - 16; time += step) {
      pen.fillText(clock(time), this.#x(time), this.#y(0) + 12);
    }
  }

  #drawUploads(pen, { round, chosen, losers }) {
    const { sensor, start, end } = round.uploads;
    const crowded = sensor.length > this.#width / 3;
    sensor.forEach((heard, upload) => {
      const fill = round.fill(heard, start[upload] - 0.001);
      const [x, y] = [this.#x(start[upload]), this.#y(fill)];
      const alpha = chosen === null || heard === chosen ? 1 : 0.35;
      const overflowed = fill >= 1 && losers.has(heard); // at the least speed, full is just in time
      pen.fillStyle = fillColour(fill, this.field.reserve, overflowed);
      pen.globalAlpha = alpha * (crowded ? 0.1 : 0.6);
      pen.fillRect(x - 0.75, y, Math.max(this.#x(end[upload]) - x, 1.5), this.#y(0) - y);
      pen.globalAlpha = alpha;
      if (overflowed) return cross(pen, [x, y], crowded ? 1.5 : 4);
      circle(pen, [x, y], crowded ? 1 : 3);
      pen.fill();
    });
    pen.globalAlpha = 1;
  }
}
