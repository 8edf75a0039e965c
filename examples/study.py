"""A new planner against four built-in ones, as a PDF figure and a LaTeX table."""

import numpy as np

import wsn_mobile_sink as wsn


def hubs(problem):
    """Stop only at a greedy dominating set of the link graph. The other sensors send to it."""
    count = len(problem.field)
    sends_to = (wsn.link_graph(problem).toarray()[:count, :count] > 0) | np.eye(count, dtype=bool)
    stops, left = [], np.ones(count, dtype=bool)
    while left.any():
        stops.append(sends_to[left].sum(axis=0).argmax())
        left &= ~sends_to[:, stops[-1]]
    places = problem.field.positions[stops]
    draft = wsn.Draft(places[wsn.visiting_order(problem, places)], wsn.route_to(problem, stops))
    return wsn.plan_from_drafts(problem, "hubs", [draft])


results = wsn.sweep(
    fields="earth",
    planners=[hubs, "earth", "eearth", "tsp", {"planner": "wrp", "length_of": "eearth"}],
    seeds=10,
    vary={"sensors": [20, 40, 60]},
    settings={"ideal": True, "round_time": 4096, "link": "0:250000"},
    plots=["length", "loss_share", "round_energy"],
)
results.write("hubs.pdf", "hubs.tex", "hubs.csv")
