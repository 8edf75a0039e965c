// The lists that choose a plan, one of its rounds, and other tours to draw over it.
// The choices are kept in the browser's history, so that Back and Forward return to them.

class Choices {
  #plans;
  #overlays = new Map(); // from an option's text to the rounds that it draws

  constructor(plans, onChange) {
    this.#plans = plans.map(playablePlan);
    this.#fillLists(history.state ?? {});
    for (const id of ["planner", "round", "overlay"]) {
      byId(id)?.addEventListener("change", () => {
        this.#fillLists({ ...this.#values(), ...(id === "planner" && { round: null }) });
        history.replaceState(this.#values(), "");
        onChange();
      });
    }
  }

  get planNumber() {
    return byId("planner")?.selectedIndex ?? 0; // only a comparison has that list
  }

  get plan() {
    return this.#plans[this.planNumber];
  }

  get round() {
    return this.plan.rounds[byId("round").selectedIndex];
  }

  get name() {
    return roundName(this.plan, byId("round").selectedIndex);
  }

  get overlaid() {
    return this.#overlays.get(this.overlaidName) ?? [];
  }

  get overlaidName() {
    return byId("overlay").value;
  }

  #values() {
    return { planner: byId("planner")?.value, round: byId("round").value, overlay: byId("overlay").value };
  }

  /** Each list's options depend on the choice in the one before. */
  #fillLists({ planner, round, overlay }) {
    if (byId("planner")) select(byId("planner"), planner);

    const rounds = this.plan.rounds.map((round, number) => new Option(`${whose(this.plan, round) || count(number + 1)}: ${round.label}`, number));
    byId("round").replaceChildren(...rounds);
    byId("rounds").hidden = rounds.length === 1;
    select(byId("round"), round);

    this.#overlays = new Map(this.#plans.flatMap((plan) => this.#overlaysOf(plan)));
    const overlays = [...this.#overlays.keys()].map((name) => new Option(name, name));
    byId("overlay").replaceChildren(new Option("nothing", ""), ...overlays);
    byId("overlays").hidden = overlays.length === 0;
    select(byId("overlay"), overlay);
  }

  /** The names and rounds of what a plan offers: all its rounds, and each one. The shown round is left out. */
  #overlaysOf(plan) {
    const shown = this.round;
    const each = plan.rounds.flatMap((round, number) => (round === shown ? [] : [[roundName(plan, number), [round]]]));
    if (each.length < 2 || plan.isFleet) return each; // a fleet's overview has them all
    const which = plan === this.plan ? "all other rounds" : "all rounds";
    return [[`${plan.planner}, ${which}`, plan.rounds.filter((round) => round !== shown)], ...each];
  }
}

/** Which of a fleet's rounds this is; empty for a single robot's. */
function whose({ isFleet }, { robot, number }) {
  if (!isFleet) return "";
  if (!robot) return "all robots";
  return robot.rounds.length > 1 ? `${robot.name}, round ${count(number + 1)} of ${count(robot.rounds.length)}` : robot.name;
}

function roundName(plan, number) {
  const { planner, rounds } = plan;
  const which = whose(plan, rounds[number]) || (rounds.length > 1 && `round ${count(number + 1)} of ${count(rounds.length)}`);
  return `${planner}${which ? `, ${which}` : ""}: ${rounds[number].label}`;
}

/** Choose a list's option by its value, if it has one: the file may have been written anew since. */
function select(list, value) {
  if ([...list.options].some((option) => option.value === value)) list.value = value;
}
