"""The methods of five papers and their baselines, kept as close to the published text as possible.

- "Efficient Path Planning for a Mobile Sink to Reliably Gather Data from Sensors with Diverse
  Sensing Rates and Limited Buffers": `earth`, `eearth`; baselines `cb`, `wrp`.
- "Data Harvesting with Mobile Elements in Wireless Sensor Networks": `pbs`; baselines `edf`,
  `mwsf`.
- "A Progressive Approach to Reducing Data Collection Latency in Wireless Sensor Networks with
  Mobile Elements": `css`, `mr_css`; baselines `label_covering`, `tsp`.
- "Load Balanced Rendezvous Data Collection in Wireless Sensor Networks": `rps_lb`, `rps_lb_d`;
  baselines `nn`, `rp_ug`.
- "Maximizing the Lifetime of Wireless Sensor Networks Using Multiple Sets of Rendezvous":
  `rp_rotation`, `rp_rotation_optimal`; baseline `wrp`.

Numbers of sections, equations and algorithms refer to those papers, and docs/methods/ lists every
departure from them. Each `plan` raises LimitError if its plan breaks a limit. A "stop" is a place
that the tour visits; in the methods that relay, it is a rendezvous point.

The algorithms are written out here because their exact steps are what is being compared. Standard
parts come from libraries: shortest paths, spanning trees and linear programs from SciPy, and
enclosing circles from Shapely. `pbs.spanning_tree_path` and `feasible_sets` say why they are
exceptions.
"""
