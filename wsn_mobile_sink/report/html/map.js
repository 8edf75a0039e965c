// The map. The ground, the tour and the routes are in the cached layer; buffers and robots are animated.

const MAX_RANGES = 600; // in view; more would only be a wash of colour
const MAX_NAMES = 150;
const MAX_STACKED_NAMES = 5;
const NAME_HEIGHT = 13; // px
const TRAIL_CORNERS = 300;
const ARROW_SPACING = 170; // px
const SHORTEST_ARROWED = 24; // px; an arrow would hide a shorter line
const ARROW_PLACE = 0.6; // of the way along: in the middle, the arrows out and back would coincide
const HOUSE = [[0, -9], [8, -1], [8, 8], [-8, 8], [-8, -1]];
const DART = [[1, 0], [-0.8, 0.8], [-0.35, 0], [-0.8, -0.8]];

/** A canvas with a pixel for each cell of the coverage, more opaque where delivery is likelier. */
function coverageImage({ columns, cells }) {
  const bytes = Uint8Array.from(atob(cells), (letter) => letter.charCodeAt(0));
  const image = new ImageData(columns, bytes.length / columns);
  bytes.forEach((delivery, cell) => (image.data[4 * cell + 3] = delivery));
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  const pen = canvas.getContext("2d");
  pen.putImageData(image, 0, 0);
  Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: COLOUR.coverage });
  pen.fillRect(0, 0, image.width, image.height);
  return canvas;
}

class FieldMap extends LayeredCanvas {
  #pixels = []; // of every sensor
  #inView = [];
  #size = 0; // px, the height of a buffer's gauge
  #coverage = { colour: null, image: null }; // kept until the theme changes

  constructor(canvas, field, viewport) {
    super(canvas);
    Object.assign(this, { field, viewport });
  }

  /** The sensor nearest to a pixel, if one is within a fingertip of it; else null. */
  sensorAt(pixel) {
    let [nearest, least] = [null, 22];
    for (const sensor of this.#inView) {
      const gap = distance(pixel, this.#pixels[sensor]);
      if (gap < least) [nearest, least] = [sensor, gap];
    }
    return nearest;
  }

  /** Bring a sensor into view, near enough to tell it from its neighbours. */
  reveal(sensor) {
    const { field, viewport } = this;
    const crowd = field.ids.length / MAX_NAMES;
    if (crowd <= 1 && this.#inView.includes(sensor)) return;
    const zoom = crowd > 1 ? Math.max(2 * Math.sqrt(crowd), viewport.zoom) : viewport.zoom;
    viewport.moveTo(field.places[sensor], zoom);
  }

  drawStill(pen, { plan, round, overlaid, layers }) {
    const { field, viewport } = this;
    this.#pixels = field.places.map((place) => viewport.pixel(place));
    this.#inView = [...field.ids.keys()].filter((sensor) => viewport.shows(this.#pixels[sensor], 10));
    const spacing = Math.sqrt((viewport.span[0] * viewport.span[1]) / field.ids.length);
    this.#size = clamp(0.32 * spacing * viewport.scale, 2.5, 18);

    if (layers.coverage && field.coverage) this.#drawCoverage(pen);
    this.#drawGround(pen);
    this.#drawRowsAndTracks(pen);
    if (layers.ranges) this.#drawRanges(pen, round);
    if (layers.routes) this.#drawRoutes(pen, round);
    // The tour whose round it is goes on top, and the others are pale.
    const isOther = ({ robot }) => robot !== (round.robot ?? robot);
    for (const tour of round.tours.sort((one, other) => isOther(other) - isOther(one))) {
      pen.globalAlpha = !plan.isFleet ? 1 : isOther(tour) ? 0.25 : 0.7;
      this.#drawTour(pen, tour.drive, plan.isFleet ? robotColour(tour.robot) : COLOUR.ahead);
    }
    pen.globalAlpha = 1;
    for (const other of overlaid.flatMap((each) => each.ownDrives)) this.#drawTour(pen, other, COLOUR.other, [6, 5]);
    this.#drawSensors(pen, round);
    if (layers.names && this.#inView.length <= MAX_NAMES) this.#drawNames(pen);
  }

  drawMoving(pen, scene) {
    const { plan, round, time, chosen, afterglow } = scene;
    const robots = plan.robots.map((robot) => {
      const [drive, within] = round.driveAt(robot, time);
      const arcLength = drive.arcLength(within);
      return { robot, drive, within, arcLength, pixel: this.viewport.pixel(drive.place(arcLength)) };
    });
    for (const each of robots) {
      if (each.robot === (round.robot ?? each.robot)) this.#drawTrail(pen, each);
      this.#drawUploads(pen, each, afterglow);
    }
    this.#drawBuffers(pen, scene);
    if (chosen !== null) this.#drawChosen(pen, round, chosen);
    const bases = [[0, 0], ...robots.map(({ drive }) => drive.corners[0])];
    for (const base of this.#toPixels(bases)) this.#drawShape(pen, HOUSE, base, 1.2, 0, COLOUR.ink);
    for (const { robot, drive, arcLength, pixel } of robots) {
      this.#drawShape(pen, DART, pixel, 11, drive.heading(arcLength), robotColour(robot));
    }
    if (plan.isFleet) this.#drawRobotNames(pen, robots);
    this.#drawScaleBar(pen);
  }

  #drawTrail(pen, { robot, drive, arcLength, pixel }) {
    const passed = bisect(drive.cornerArcLengths, arcLength);
    const trail = drive.corners.slice(Math.max(passed - TRAIL_CORNERS, 0), passed);
    strokeLines(pen, [[...this.#toPixels(trail), pixel]], robotColour(robot), clamp(this.#size / 5, 1.2, 3));
  }

  /** Robots that stand together, as at the base, have their names one under another. */
  #drawRobotNames(pen, robots) {
    Object.assign(pen, { strokeStyle: COLOUR.paper, lineWidth: 4, font: `bold ${pen.font}` });
    robots.forEach(({ robot, pixel: [x, y] }, number) => {
      const above = robots.slice(0, number).filter(({ pixel }) => distance(pixel, [x, y]) < NAME_HEIGHT).length;
      if (above >= MAX_STACKED_NAMES) return;
      const place = [x + 13, y - 10 + above * NAME_HEIGHT];
      pen.fillStyle = robotColour(robot);
      pen.strokeText(robot.name, ...place);
      pen.fillText(robot.name, ...place);
    });
  }

  /** The bar is part of the picture, so it stays true however a printer scales that. */
  #drawScaleBar(pen) {
    const { scale, scaleBar, size } = this.viewport;
    const [left, y] = [14, size[1] - 8];
    const bar = [[left, y], [left + scaleBar * scale, y]];
    strokeLines(pen, [bar], COLOUR.paper, 8);
    strokeLines(pen, [bar], COLOUR.ink, 3);
  }

  #toPixels(places) {
    return places.map((place) => this.viewport.pixel(place));
  }

  /** Whether any of a line from one pixel to another can be in view. */
  #crosses([from, to]) {
    return this.viewport.size.every(
      (side, axis) => Math.max(from[axis], to[axis]) > 0 && Math.min(from[axis], to[axis]) < side,
    );
  }

  #drawCoverage(pen) {
    const [[left, bottom], [right, top]] = this.#toPixels(this.field.coverage.corners);
    if (this.#coverage.colour !== COLOUR.coverage) {
      this.#coverage = { colour: COLOUR.coverage, image: coverageImage(this.field.coverage) };
    }
    pen.drawImage(this.#coverage.image, left, top, right - left, bottom - top);
  }

  #drawGround(pen) {
    const closed = (ring) => this.#toPixels([...ring, ring[0]]);
    pen.fillStyle = COLOUR.obstacle;
    for (const rings of this.field.obstacles) {
      pen.beginPath();
      for (const ring of rings.map(closed)) {
        pen.moveTo(...ring[0]);
        for (const corner of ring) pen.lineTo(...corner);
      }
      pen.fill("evenodd");
      strokeLines(pen, rings.map(closed), COLOUR["obstacle-edge"], 1.5); // all that shows of a fence;
    }
    strokeLines(pen, this.field.boundary.map(closed), COLOUR.ink, 1, [6, 4]);
  }

  #drawRowsAndTracks(pen) {
    const { field, viewport } = this;
    const seen = (lines) => lines.map((line) => this.#toPixels(line)).filter((line) => this.#crosses(line));
    const width = (metres, least, most) => clamp(metres * viewport.scale, least, most);
    const oneway = seen(field.oneway);
    strokeLines(pen, seen(field.rows), COLOUR.row, width(0.5, 0.3, 8));
    strokeLines(pen, seen(field.tracks), COLOUR.track, field.rows.length ? width(0.3, 0.2, 1.5) : 1.5);
    strokeLines(pen, oneway, COLOUR["obstacle-edge"], 1.5);
    strokeLines(pen, seen(field.closed), COLOUR.loss, 1.5, [4, 3]);
    for (const line of oneway) this.#drawArrow(pen, line, 5, COLOUR["obstacle-edge"]);
  }

  #drawRanges(pen, round) {
    const centres = this.#toPixels(this.field.centres);
    const radius = (sensor) => this.field.reach[sensor] * this.viewport.scale;
    const sensors = [...this.field.ids.keys()].filter(
      (sensor) => round.stores(sensor) && this.viewport.shows(centres[sensor], radius(sensor)),
    );
    if (sensors.length > MAX_RANGES) return;
    Object.assign(pen, { strokeStyle: COLOUR.level, fillStyle: COLOUR.level, lineWidth: 1 });
    pen.globalAlpha = 0.05;
    pen.beginPath(); // one path, so that the wash is even where ranges overlap
    for (const sensor of sensors) {
      pen.moveTo(...centres[sensor]);
      pen.arc(...centres[sensor], radius(sensor), 0, 2 * Math.PI);
    }
    pen.fill();
    pen.globalAlpha = sensors.length > 60 ? 0.12 : 0.22;
    for (const sensor of sensors) {
      circle(pen, centres[sensor], radius(sensor));
      pen.stroke();
    }
    // With coverage a disk may lie off its sensor, so a line joins the two.
    strokeLines(pen, sensors.map((sensor) => [this.#pixels[sensor], centres[sensor]]), COLOUR.level, 1);
    pen.globalAlpha = 1;
  }

  /** The line from a sensor to the sensor or base that it sends to. */
  #hop(round, sensor) {
    const hop = round.nextHop(sensor);
    return [this.#pixels[sensor], hop === BASE ? this.viewport.pixel([0, 0]) : this.#pixels[hop]];
  }

  #drawRoutes(pen, round) {
    const senders = [...this.field.ids.keys()].filter((sensor) => !round.stores(sensor));
    const hops = senders.map((sensor) => this.#hop(round, sensor)).filter((hop) => this.#crosses(hop));
    strokeLines(pen, hops, COLOUR.route, this.#size > 6 ? 1 : 0.6);
    for (const hop of hops) this.#drawArrow(pen, hop, 4.5, COLOUR.route);
  }

  #drawTour(pen, drive, colour, dashes = []) {
    const corners = this.#toPixels(drive.corners);
    const legs = corners.slice(1).map((to, leg) => [corners[leg], to]);
    const seen = legs.filter((leg) => this.#crosses(leg));
    strokeLines(pen, seen, colour, clamp(this.#size / 6, 1, 2.5), dashes);
    if (this.#size < 8) return;
    let since = ARROW_SPACING / 2;
    for (const leg of seen) {
      since += distance(...leg);
      if (since < ARROW_SPACING || distance(...leg) < SHORTEST_ARROWED) continue;
      this.#drawArrow(pen, leg, 7, colour);
      since = 0;
    }
  }

  /** The left, top, width and height of a sensor's gauge. */
  #gauge(sensor) {
    const [[x, y], height] = [this.#pixels[sensor], this.#size];
    return [x - 0.35 * height, y - height / 2, 0.7 * height, height];
  }

  #drawSensors(pen, round) {
    const fine = this.#size < 6;
    pen.fillStyle = fine ? COLOUR.route : COLOUR.paper;
    Object.assign(pen, { strokeStyle: COLOUR.muted, lineWidth: 1 });
    for (const sensor of this.#inView.filter((each) => !round.stores(each))) {
      circle(pen, this.#pixels[sensor], this.#size / 5);
      pen.fill();
      if (!fine) pen.stroke();
    }
  }

  #drawNames(pen) {
    const overlap = (one, other) => [0, 1].every(
      (axis) => one[axis] < other[axis] + other[axis + 2] && other[axis] < one[axis] + one[axis + 2],
    );
    const taken = this.#inView.map((sensor) => this.#gauge(sensor));
    Object.assign(pen, { fillStyle: COLOUR.muted, strokeStyle: COLOUR.paper, lineWidth: 3 });
    for (const sensor of this.#inView) {
      const [[x, y], name] = [this.#pixels[sensor], this.field.labels[sensor]];
      const [width, gap] = [pen.measureText(name).width, 0.35 * this.#size + 5];
      const centred = clamp(x - width / 2, 1, this.viewport.size[0] - width - 1);
      const drop = this.#size / 2 + 10;
      const box = [[x + gap, y], [x - gap - width, y], [centred, y + drop], [centred, y - drop]]
        .map(([left, middle]) => [left, middle - 6, width, 12])
        .filter(([left]) => left > 0 && left + width < this.viewport.size[0])
        .find((each) => !taken.some((other) => overlap(each, other)));
      if (!box) continue;
      taken.push(box);
      pen.strokeText(name, box[0], box[1] + 6);
      pen.fillText(name, box[0], box[1] + 6);
    }
  }

  #drawBuffers(pen, { round, time, losers }) {
    const outlined = this.#size >= 6;
    Object.assign(pen, { strokeStyle: COLOUR.ink, lineWidth: 1 });
    for (const sensor of this.#inView) {
      if (!round.stores(sensor)) continue;
      const [left, top, width, height] = this.#gauge(sensor);
      const fill = round.fill(sensor, time);
      pen.fillStyle = outlined ? COLOUR.paper : COLOUR.line;
      pen.fillRect(left, top, width, height);
      pen.fillStyle = fillColour(fill, this.field.reserve, fill >= 1 && losers.has(sensor));
      pen.fillRect(left, top + height * (1 - fill), width, height * fill);
      if (outlined) pen.strokeRect(left, top, width, height);
    }
    for (const sensor of this.#inView.filter((each) => losers.has(each) && round.stores(each))) {
      const [x, y] = this.#pixels[sensor];
      cross(pen, [x, y - (outlined ? 0.85 * this.#size : 0)], Math.max(this.#size / 4.5, 1.5));
    }
  }

  /** Most uploads are over within a frame, so each is shown for a little longer. */
  #drawUploads(pen, { drive, within, pixel }, afterglow) {
    const { sensor, end } = drive.uploads;
    const last = drive.lastUpload(within);
    const first = Math.max(bisect(end, within - afterglow), last - 2);
    const links = sensor.slice(first, last + 1).map((heard) => [this.#pixels[heard], pixel]);
    strokeLines(pen, links, COLOUR.ink, 1.5, [3, 3]);
  }

  #drawChosen(pen, round, chosen) {
    const senders = round.route(chosen).filter((sensor) => !round.stores(sensor));
    const hops = senders.map((sensor) => this.#hop(round, sensor));
    for (const hop of hops) this.#drawArrow(pen, hop, 6, COLOUR.ink);
    strokeLines(pen, hops, COLOUR.ink, 2);
    const [left, top, width, height] = this.#gauge(chosen);
    pen.strokeRect(left - 3, top - 3, width + 6, height + 6);
  }

  /** An arrowhead on a line, if there is room for it. */
  #drawArrow(pen, [from, to], size, colour) {
    if (distance(from, to) < SHORTEST_ARROWED) return;
    const place = from.map((value, axis) => value + ARROW_PLACE * (to[axis] - value));
    this.#drawShape(pen, DART, place, size, Math.atan2(from[1] - to[1], to[0] - from[0]), colour, 0);
  }

  #drawShape(pen, corners, pixel, size, heading, colour, halo = 3) {
    pen.save();
    pen.translate(...pixel);
    pen.rotate(-heading);
    pen.beginPath();
    for (const [x, y] of corners) pen.lineTo(x * size, y * size);
    pen.closePath();
    Object.assign(pen, { fillStyle: colour, strokeStyle: COLOUR.paper, lineWidth: halo });
    if (halo) pen.stroke();
    pen.fill();
    pen.restore();
  }
}
