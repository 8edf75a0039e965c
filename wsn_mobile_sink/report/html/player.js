// The report's entry point: it connects the controls to the map, the timeline and the table.

const DEFAULT_PLAY_TIME = 20; // s that a round takes to play, at least, at the default playback speed
const AFTERGLOW = 0.25; // s of wall time for which a finished upload stays drawn
const LAYERS = ["routes", "ranges", "coverage", "names"];

class Player {
  #scene = { plan: null, round: null, overlaid: [], time: 0, afterglow: 0, chosen: null, losers: new Set(), layers: {} };
  #playing = false;
  #frameAsked = false;
  #lastFrame = null;
  #opener = null; // the button that sent the focus to the map
  #folded = []; // the <details> that were opened only for printing

  constructor({ field, plans }) {
    this.field = field;
    byId("player").hidden = false;
    readColours();
    const tours = plans.flatMap(({ robots }) => robots.flatMap(({ rounds }) => rounds.flatMap((round) => round.corners)));
    this.viewport = new Viewport(byId("map"), [field.places, tours, ...field.boundary, field.rows.flat()].flat(), {
      onChange: () => this.#redraw(this.map),
      onTap: (pixel) => this.#choose(this.map.sensorAt(pixel)),
      chosenPlace: () => field.places[this.#scene.chosen] ?? null,
    });
    this.map = new FieldMap(byId("map"), field, this.viewport);
    this.timeline = new Timeline(byId("timeline"), field, (time) => this.#seek(time));
    this.table = new SensorTable(field, this.#scene);
    this.choices = new Choices(plans, () => this.#showChoices());
    this.#listenToControls();
    this.#listenToBrowser();
    this.#showChoices();
  }

  #listenToControls() {
    const on = (id, type, handle) => byId(id).addEventListener(type, handle);
    on("play", "click", () => this.#setPlaying(!this.#playing));
    on("time", "input", ({ target }) => this.#seek((target.value / target.max) * this.#scene.round.period));
    on("zoom-in", "click", () => this.viewport.zoomBy(2));
    on("zoom-out", "click", () => this.viewport.zoomBy(0.5));
    on("zoom-fit", "click", () => this.viewport.fit());
    on("map", "keydown", ({ key }) => key === "Escape" && this.#leaveSensor());
    for (const layer of LAYERS) {
      Object.defineProperty(this.#scene.layers, layer, { get: () => byId(layer).checked });
      on(layer, "change", () => this.#redraw(this.map));
    }
    document.addEventListener("click", ({ target }) => target.matches("button.sensor") && this.#goToSensor(target));
  }

  #listenToBrowser() {
    new ResizeObserver(() => this.#restyle()).observe(byId("map"));
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#restyle());
    addEventListener("beforeprint", () => this.#setPrinting(true));
    addEventListener("afterprint", () => this.#setPrinting(false));
  }

  #showChoices() {
    const [scene, { plan, round, overlaid, planNumber }] = [this.#scene, this.choices];
    const isNewRound = round !== scene.round;
    Object.assign(scene, { plan, round, overlaid, losers: new Set(plan.losers) });
    for (const part of document.querySelectorAll("[data-plan]")) part.hidden = Number(part.dataset.plan) !== planNumber;
    captionTours(this.choices);
    if (isNewRound) {
      scene.time = 0;
      this.#offerPaces(round.period);
      this.#showLegend(scene);
      this.table.show(plan, round);
    }
    this.#redraw(this.map, this.timeline);
  }

  #offerPaces(period) {
    const usual = roundNumber(Math.max(period / DEFAULT_PLAY_TIME, 1));
    const others = [0.01, 0.1, 0.5, 1, 2.5, 5].map((factor) => roundNumber(Math.max(usual * factor, 1)));
    const options = [...new Set([1, ...others])].map(
      (pace) => new Option(`${count(pace)}\u00d7`, pace, false, pace === usual),
    );
    byId("pace").replaceChildren(...options);
  }

  #showLegend({ plan, round }) {
    const forwards = this.field.ids.some((_, sensor) => !round.stores(sensor));
    const needed = {
      tight: this.field.reserve > 0,
      loses: plan.losers.length > 0,
      forwards,
      routes: forwards,
      obstacles: this.field.obstacles.length > 0,
      coverage: this.field.coverage !== null,
      boundary: this.field.boundary.length > 0,
      rows: this.field.rows.length > 0,
      tracks: this.field.tracks.length > 0,
      oneway: this.field.oneway.length > 0,
      closed: this.field.closed.length > 0,
    };
    for (const [key, shown] of Object.entries(needed)) byId(`key-${key}`).hidden = !shown;
  }

  #choose(sensor) {
    this.#scene.chosen = sensor;
    this.table.markChosen();
    this.#redraw(this.timeline);
  }

  /** Choose the sensor of a button, and take both the view and the keyboard's focus to the map. */
  #goToSensor(button) {
    this.#opener = button;
    this.#choose(Number(button.dataset.sensor));
    this.map.reveal(this.#scene.chosen);
    this.#draw(); // the caption has to have its height before it is scrolled to
    byId("map").focus({ preventScroll: true });
    byId("view").scrollIntoView({ block: "nearest" });
  }

  #leaveSensor() {
    this.#choose(null);
    this.#opener?.focus();
    this.#opener = null;
  }

  /** Lay the page out for paper or for the screen again. No frame comes before the printing. */
  #setPrinting(printing) {
    if (printing === isPrinting()) return;
    document.documentElement.classList.toggle("printing", printing);
    if (printing) this.#folded = [...document.querySelectorAll("details:not([open])")];
    for (const details of this.#folded) details.open = printing;
    this.table.refresh();
    this.#restyle();
  }

  /** Draw everything at once, in the size and the colours that the style sheet now gives. */
  #restyle() {
    readColours();
    this.viewport.resize();
    this.map.refresh();
    this.timeline.refresh();
    this.#draw();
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
    this.#draw();
  }

  #draw() {
    this.map.draw(this.#scene);
    this.timeline.draw(this.#scene);
    captionTime(this.#scene, this.field);
    captionChosen(this.#scene, this.field);
    captionScale(this.viewport);
  }
}

new Player(PLAYBACK);
