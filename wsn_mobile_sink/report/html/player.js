// The report's entry point: it connects the controls to the map, the timeline and the table.

const DEFAULT_PLAY_TIME = 20; // s that a round takes to play, at least, at the default playback speed
const AFTERGLOW = 0.25; // s of wall time for which a finished upload stays drawn

class Player {
  #scene = { round: null, time: 0, afterglow: 0, chosen: null, losers: new Set(), layers: {} };
  #playing = false;
  #frameAsked = false;
  #lastFrame = null;

  constructor({ field, plans }) {
    Object.assign(this, { field, plans });
    byId("player").hidden = false;
    const tours = plans.flatMap((plan) => plan.rounds.flatMap((round) => round.corners));
    this.viewport = new Viewport(byId("map"), [field.places, tours, ...field.boundary].flat(), {
      onChange: () => this.#redraw(this.map),
      onTap: (pixel) => this.#choose(this.map.sensorAt(pixel)),
    });
    this.map = new FieldMap(byId("map"), field, this.viewport);
    this.timeline = new Timeline(byId("timeline"), field, (time) => this.#seek(time));
    this.table = new SensorTable(field, this.#scene);
    this.#listen();
    this.#showPlan();
  }

  #listen() {
    const on = (id, type, handle) => byId(id)?.addEventListener(type, handle);
    on("planner", "change", () => this.#showPlan());
    on("round", "change", () => this.#showRound());
    on("play", "click", () => this.#setPlaying(!this.#playing));
    on("time", "input", ({ target }) => this.#seek((target.value / target.max) * this.#scene.round.period));
    on("zoom-in", "click", () => this.viewport.zoomBy(2));
    on("zoom-out", "click", () => this.viewport.zoomBy(0.5));
    on("zoom-fit", "click", () => this.viewport.fit());
    for (const layer of ["routes", "ranges", "coverage", "names"]) {
      Object.defineProperty(this.#scene.layers, layer, { get: () => byId(layer).checked });
      on(layer, "change", () => this.#redraw(this.map));
    }
    document.addEventListener("click", ({ target }) => {
      if (!target.matches("button.sensor")) return;
      this.#choose(Number(target.dataset.sensor));
      this.map.reveal(this.#scene.chosen);
      byId("map").scrollIntoView({ block: "nearest" });
    });
    new ResizeObserver(() => {
      this.viewport.resize();
      this.#redraw(this.map, this.timeline);
    }).observe(byId("map"));
  }

  #showPlan() {
    const shown = byId("planner")?.selectedIndex ?? 0;
    document.querySelectorAll(".answer").forEach((answer, plan) => (answer.hidden = plan !== shown));
    this.plan = this.plans[shown];
    this.#scene.losers = new Set(this.plan.losers);
    byId("round").replaceChildren(...this.plan.rounds.map(({ label }) => new Option(label)));
    byId("rounds").hidden = this.plan.rounds.length === 1;
    this.#showRound();
  }

  #showRound() {
    const round = new Round(this.plan.rounds[byId("round").selectedIndex]);
    Object.assign(this.#scene, { round, time: 0 });
    this.#offerPaces(round.period);
    this.#showLegend(round);
    this.table.show(this.plan, round);
    this.#redraw(this.map, this.timeline);
  }

  #offerPaces(period) {
    const usual = roundNumber(Math.max(period / DEFAULT_PLAY_TIME, 1));
    const others = [0.01, 0.1, 0.5, 1, 2.5, 5].map((factor) => roundNumber(Math.max(usual * factor, 1)));
    const options = [...new Set([1, ...others])].map(
      (pace) => new Option(`${pace.toLocaleString("en")}\u00d7`, pace, false, pace === usual),
    );
    byId("pace").replaceChildren(...options);
  }

  #showLegend(round) {
    const forwards = round.levels.counts.includes(0);
    const needed = {
      tight: this.field.reserve > 0,
      loses: this.plan.losers.length > 0,
      forwards,
      routes: forwards,
      obstacles: this.field.obstacles.length > 0,
      coverage: this.field.coverage !== null,
      boundary: this.field.boundary.length > 0,
    };
    for (const [key, shown] of Object.entries(needed)) byId(`key-${key}`).hidden = !shown;
  }

  #choose(sensor) {
    this.#scene.chosen = sensor;
    this.table.markChosen();
    this.#redraw(this.timeline);
  }

  #seek(time) {
    this.#scene.time = clamp(time, 0, this.#scene.round.period);
    this.#redraw();
  }

  #setPlaying(playing) {
    if (playing && this.#scene.time >= this.#scene.round.period) this.#scene.time = 0;
    [this.#playing, this.#lastFrame] = [playing, null];
    byId("play").textContent = playing ? "Pause" : "Play";
    this.#redraw();
  }

  /** Ask for a frame, in which the still layers of the given canvases are drawn anew too. */
  #redraw(...changed) {
    for (const canvas of changed) canvas.refresh();
    if (!this.#frameAsked) requestAnimationFrame((now) => this.#frame(now));
    this.#frameAsked = true;
  }

  #frame(now) {
    this.#frameAsked = false;
    const [scene, pace] = [this.#scene, Number(byId("pace").value)];
    scene.afterglow = AFTERGLOW * pace;
    if (this.#playing) {
      const watched = Math.min((now - (this.#lastFrame ?? now)) / 1000, 0.5); // a hidden tab waits
      this.#lastFrame = now;
      this.#seek(scene.time + watched * pace);
      if (scene.time >= scene.round.period) this.#setPlaying(false);
    }
    this.map.draw(scene);
    this.timeline.draw(scene);
    this.#caption(scene);
  }

  #caption({ round, time, chosen }) {
    byId("time").value = (time / round.period) * byId("time").max;
    byId("time").setAttribute("aria-valuetext", clock(time));
    byId("clock").textContent = `${clock(time)} / ${clock(round.period)}`;
    byId("doing").textContent = this.#uploadWords(round, time);
    byId("chosen").hidden = chosen === null;
    if (chosen !== null) byId("chosen").textContent = this.#sensorWords(round, time, chosen);

    const metres = roundNumber(110 / this.viewport.scale);
    byId("scale").style.width = `${metres * this.viewport.scale}px`;
    byId("scale").textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  }

  #uploadWords(round, time) {
    const [{ sensor, start, end }, last] = [round.uploads, round.lastUpload(time)];
    if (!sensor.length) return "The robot hears nobody in this round.";
    const upload = Math.max(last, 0);
    const [number, count] = [upload + 1, sensor.length].map((n) => n.toLocaleString("en"));
    const tense = last < 0 ? "Next" : time <= end[last] ? "Now" : "Last";
    const seconds = Number((end[upload] - start[upload]).toPrecision(3));
    const when = `at ${clock(start[upload])} for ${seconds} s`;
    return `${tense}: ${this.field.ids[sensor[upload]]}, ${when} (${number} of ${count})`;
  }

  #sensorWords(round, time, sensor) {
    const { ids } = this.field;
    const holds = round.stores(sensor) ? ` is ${(100 * round.fill(sensor, time)).toFixed(1)}% full and` : "";
    return `${ids[sensor]}${holds} sends to ${round.destination(sensor, ids)}`;
  }
}

const playback = JSON.parse(byId("data").textContent);
if (playback) new Player(playback);
