// Which part of the field the map shows, and the gestures and keys that change it.

const MARGIN = 36; // px round the whole field
const NARROWEST_VIEW = 2; // m
const LONGEST_SCALE_BAR = 110; // px
const TAP_SLOP = 6; // px that a pointer may move and still have tapped
const PAN_KEYS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 2, "=": 2, "-": 0.5 };

class Viewport {
  #pointers = new Map();
  #dragged = 0;

  /** `chosenPlace` returns the place that buttons and keys zoom to, or null for the middle of the view. */
  constructor(canvas, places, { onChange, onTap, chosenPlace }) {
    Object.assign(this, { canvas, onChange, onTap, chosenPlace, zoom: 1 });
    const extent = (axis) => ["min", "max"].map(
      (end) => places.reduce((found, place) => Math[end](found, place[axis]), 0),
    );
    this.extent = [extent(0), extent(1)];
    this.span = this.extent.map(([low, high]) => Math.max(high - low, 5 * NARROWEST_VIEW));
    this.centre = this.#middle();
    this.resize();
    this.#listen();
  }

  resize() {
    this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
    const room = this.size.map((side) => Math.max(side - 2 * MARGIN, 1));
    this.fittedScale = Math.min(room[0] / this.span[0], room[1] / this.span[1]);
  }

  /** Pixels in a metre. */
  get scale() {
    return this.fittedScale * this.zoom;
  }

  /** The metres that the scale bar spans. */
  get scaleBar() {
    return roundNumber(LONGEST_SCALE_BAR / this.scale);
  }

  pixel([east, north]) {
    const { centre, size, scale } = this;
    return [size[0] / 2 + (east - centre[0]) * scale, size[1] / 2 - (north - centre[1]) * scale];
  }

  shows([x, y], margin = 0) {
    return x > -margin && y > -margin && x < this.size[0] + margin && y < this.size[1] + margin;
  }

  fit() {
    this.moveTo(this.#middle(), 1);
  }

  moveTo(centre, zoom) {
    this.zoom = zoom;
    this.centre = centre.map((value, axis) => clamp(value, ...this.extent[axis]));
    this.canvas.classList.toggle("zoomed", zoom > 1);
    this.onChange();
  }

  panBy(right, down) {
    const [east, north] = this.centre;
    this.moveTo([east - right / this.scale, north + down / this.scale], this.zoom);
  }

  /** Zoom, and centre on the chosen place unless the reader has panned away from it. */
  zoomBy(factor) {
    const place = this.chosenPlace();
    this.moveTo(place && this.shows(this.pixel(place)) ? place : this.centre, this.#zoomTimes(factor));
  }

  /** Zoom, keeping still what is under a pixel. */
  zoomAt([x, y], factor) {
    const zoom = this.#zoomTimes(factor);
    const shift = (1 - this.zoom / zoom) / this.scale;
    const [east, north] = this.centre;
    this.moveTo([east + (x - this.size[0] / 2) * shift, north - (y - this.size[1] / 2) * shift], zoom);
  }

  #zoomTimes(factor) {
    return clamp(this.zoom * factor, 0.5, Math.max(...this.span) / NARROWEST_VIEW);
  }

  #middle() {
    return this.extent.map(([low, high]) => (low + high) / 2);
  }

  #listen() {
    const on = (type, handle) => this.canvas.addEventListener(type, handle, { passive: false });
    const at = (event) => [event.offsetX, event.offsetY];
    on("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      this.#dragged = this.#pointers.size ? Infinity : 0;
      this.#pointers.set(event.pointerId, at(event));
    });
    on("pointermove", (event) => this.#drag(event.pointerId, at(event)));
    on("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    on("pointerup", (event) => {
      if (this.#pointers.delete(event.pointerId) && this.#dragged < TAP_SLOP) this.onTap(at(event));
    });
    on("dblclick", (event) => this.zoomAt(at(event), 2));
    on("wheel", (event) => {
      // Until the map is clicked, the wheel scrolls the page past it.
      if (document.activeElement !== this.canvas && !event.ctrlKey) return;
      event.preventDefault();
      this.zoomAt(at(event), Math.exp(-clamp(event.deltaY, -40, 40) / 150));
    });
    on("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in PAN_KEYS) this.panBy(...PAN_KEYS[event.key].map((step) => 60 * step));
      else if (event.key in ZOOM_KEYS) this.zoomBy(ZOOM_KEYS[event.key]);
      else return;
      event.preventDefault();
    });
  }

  #drag(pointer, to) {
    const from = this.#pointers.get(pointer);
    if (!from) return;
    const other = [...this.#pointers.values()].find((each) => each !== from);
    this.#pointers.set(pointer, to);
    this.#dragged += distance(from, to);
    if (!other) this.panBy(to[0] - from[0], to[1] - from[1]);
    else if (distance(from, other)) this.zoomAt(other, distance(to, other) / distance(from, other));
  }
}
