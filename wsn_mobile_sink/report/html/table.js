// The table of sensors. Only one page of it is ever in the document, so any field sorts at once.

const PAGE_ROWS = 15;
const PRINTED_ROWS = 2000; // about 50 sheets
const NATURAL_ORDER = new Intl.Collator("en", { numeric: true }).compare;

const textColumn = (label, text) => ({
  label,
  text,
  compare: (one, other) => NATURAL_ORDER(text(one), text(other)),
  first: 1,
});

/** `first` is the direction of the first sort, which puts the worst on top. */
const rankedColumn = (label, { words, rank }, first = -1) => ({
  label,
  text: (sensor) => words[rank[sensor]],
  compare: (one, other) => rank[one] - rank[other],
  first,
});

/** Sorts by the first visit in the round. */
const visitsColumn = (plan, round) => {
  const first = (sensor) => round.visitTimes(sensor)[0] ?? 2 * round.period;
  return {
    label: "Visited",
    text: (sensor) => whenVisited(plan, round, sensor) ?? (round.stores(sensor) ? "never" : "not needed"),
    compare: (one, other) => first(one) - first(other),
    first: 1,
  };
};

const [FULLEST_COLUMN, LOST_COLUMN] = [1, 2];

class SensorTable {
  #columns = [];
  #plan = null;
  #sorting = null;
  #listed = [];
  #page = 0;

  constructor(field, scene) {
    Object.assign(this, { field, scene });
    byId("find").addEventListener("input", () => this.#list());
    byId("earlier").addEventListener("click", () => this.#turnTo(this.#page - 1));
    byId("later").addEventListener("click", () => this.#turnTo(this.#page + 1));
  }

  show(plan, round) {
    const { ids, rate, buffer } = this.field;
    this.#columns = [
      textColumn("Sensor", (sensor) => ids[sensor]),
      rankedColumn("Fullest", plan.fullest),
      rankedColumn("Lost a round", plan.lost),
      rankedColumn("Battery lasts", plan.lifetime, 1),
      textColumn("Sends to", (sensor) => round.destination(sensor, ids)),
      rankedColumn("Rate", rate),
      rankedColumn("Buffer", buffer),
      visitsColumn(plan, round),
    ];
    const worstFirst = { column: plan.losers.length ? LOST_COLUMN : FULLEST_COLUMN, direction: -1 };
    if (plan !== this.#plan) [this.#plan, this.#sorting] = [plan, worstFirst];
    const headings = this.#columns.map(({ label }, column) => {
      const heading = element("th", "", { scope: "col" });
      heading.append(element("button", label, { onclick: () => this.#sortBy(column) }));
      return heading;
    });
    byId("sensors").tHead.rows[0].replaceChildren(...headings);
    this.#list();
  }

  /** Write the rows anew: a page of them for the screen, and all for paper. */
  refresh() {
    const total = this.#listed.length;
    const [first, most] = isPrinting() ? [0, PRINTED_ROWS] : [this.#page * PAGE_ROWS, PAGE_ROWS];
    const rows = this.#listed.slice(first, first + most).map((sensor) => this.#row(sensor));
    byId("sensors").tBodies[0].replaceChildren(...rows);
    const matching = total < this.field.ids.length ? ` that match \u201c${byId("find").value.trim()}\u201d` : "";
    const shown = total ? `${count(first + 1)} to ${count(first + rows.length)} of ${count(total)}` : "No sensors";
    byId("listed").textContent = shown + matching;
    byId("paging").hidden = total <= PAGE_ROWS;
    // A button that was really disabled would drop the keyboard's focus.
    byId("earlier").setAttribute("aria-disabled", !this.#hasPage(this.#page - 1));
    byId("later").setAttribute("aria-disabled", !this.#hasPage(this.#page + 1));
    this.markChosen();
  }

  markChosen() {
    for (const row of byId("sensors").tBodies[0].rows) {
      const sensor = Number(row.querySelector("button").dataset.sensor);
      row.classList.toggle("chosen", sensor === this.scene.chosen);
    }
  }

  #sortBy(column) {
    const again = column === this.#sorting.column;
    const direction = again ? -this.#sorting.direction : this.#columns[column].first;
    this.#sorting = { column, direction };
    this.#list();
  }

  #list() {
    const [{ ids }, { column, direction }] = [this.field, this.#sorting];
    const [wanted, { compare }] = [byId("find").value.trim().toLowerCase(), this.#columns[column]];
    this.#listed = [...ids.keys()].filter((sensor) => ids[sensor].toLowerCase().includes(wanted));
    this.#listed.sort((one, other) => direction * compare(one, other));
    for (const heading of byId("sensors").tHead.rows[0].cells) {
      if (heading.cellIndex !== column) heading.removeAttribute("aria-sort");
      else heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    }
    this.#page = 0;
    this.refresh();
  }

  #hasPage(page) {
    return page >= 0 && page * PAGE_ROWS < this.#listed.length;
  }

  #turnTo(page) {
    if (!this.#hasPage(page)) return;
    this.#page = page;
    this.refresh();
  }

  #row(sensor) {
    const [id, ...values] = this.#columns.map(({ text }) => text(sensor));
    const [row, heading] = [element("tr", ""), element("th", "", { scope: "row" })];
    const button = element("button", id, { className: "sensor" });
    button.dataset.sensor = sensor;
    heading.append(button);
    row.append(heading, ...values.map((value) => element("td", value)));
    row.cells[LOST_COLUMN].classList.toggle("loses", this.scene.losers.has(sensor));
    return row;
  }
}
