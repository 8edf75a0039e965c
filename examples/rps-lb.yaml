# RPS-LB and its distributed form against NN and RP-UG: the paper's figures 5 to 8.
# See docs/papers.md. benchmarks/paper_snapshots.py has its figures 8 and 9, sensor by sensor.
#   wsn-sink sweep examples/rps-lb.yaml -o rps-lb.csv

fields: rps-lb
seeds: 15
settings: {ideal: true, link: "0:250000"}
planners:
  - rp-ug
  - {name: rps-lb on median, planner: rps-lb, base_on_median: true}  # as in the paper
  - rps-lb  # from the same random base as the others
  - {name: rps-lb-d on tree, planner: rps-lb-d, flood_spanning_tree: true}
  - rps-lb-d
  - nn

experiments:
  figure 5:
    settings: {max_length: 300}
    vary: {sensors: [100, 200, 400]}
    plots: routing_distance
  figures 6 and 7:
    vary: {max_length: [150, 300, 600]}
    plots: [routing_distance, greatest_workload]
  figure 8:
    settings: {sensors: 300, max_length: 600}
    plots: [greatest_workload, workload_spread]
