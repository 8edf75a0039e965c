# RPS-LB and its distributed form against NN and RP-UG: the paper's figures 5 to 8.
# See docs/papers.md.
#   wsn-sink sweep examples/rps-lb.yaml -o rps-lb.csv

fields: rps-lb
seeds: 30
settings: {ideal: true, link: "0:250000"}
planners: [rps-lb, rps-lb-d, rp-ug, nn]

experiments:
  figure 5:
    settings: {max_length: 300}
    vary: {sensors: [100, 200, 300, 400]}
    plots: routing_distance
  figures 6 and 7:
    vary: {max_length: [150, 300, 450, 600]}
    plots: [routing_distance, greatest_workload]
  figure 8:
    settings: {sensors: 300, max_length: 600}
    plots: [greatest_workload, workload_spread]
