// The table of sensors. Only one page of it is ever in the document, so any field sorts at once.

const PAGE_ROWS = 15;
const NATURAL_ORDER = new Intl.Collator("en", { numeric: true }).compare;

function element(name, text, properties = {}) {
  return Object.assign(document.createElement(name), { textContent: text, ...properties });
}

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
    this.#turnTo(0);
  }

  #turnTo(page) {
    this.#page = page;
    const [first, count] = [page * PAGE_ROWS, this.#listed.length];
    const rows = this.#listed.slice(first, first + PAGE_ROWS).map((sensor) => this.#row(sensor));
    byId("sensors").tBodies[0].replaceChildren(...rows);
    const [from, to, all] = [first + 1, first + rows.length, count].map((n) => n.toLocaleString("en"));
    byId("listed").textContent = count ? `${from} to ${to} of ${all}` : "No sensors";
    byId("paging").hidden = count <= PAGE_ROWS;
    byId("earlier").disabled = page === 0;
    byId("later").disabled = first + PAGE_ROWS >= count;
    this.markChosen();
  }

  #row(sensor) {
    const [id, ...values] = this.#columns.map(({ text }) => text(sensor));
    const [row, heading] = [element("tr", ""), element("th", "", { scope: "row" })];
    const button = element("button", id, { className: "sensor", title: id });
    button.dataset.sensor = sensor;
    heading.append(button);
    row.append(heading, ...values.map((value) => element("td", value)));
    row.cells[LOST_COLUMN].classList.toggle("loses", this.scene.losers.has(sensor));
    return row;
  }
}
