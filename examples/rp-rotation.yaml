# RP rotation against its optimum and WRP: the paper's figures 5 to 8. See docs/papers.md.
#   wsn-sink sweep examples/rp-rotation.yaml -o rp-rotation.csv

fields: rp-rotation
seeds: 20
settings:
  ideal: true
  round_time: 100
  bit_rate: 40000
  link: "0:40000"
  send_power: 0.04
  receive_power: 0.025
planners:
  - rp-rotation  # mixes every set that it finds
  - {name: tolerance 0.001, planner: rp-rotation, rotation_tolerance: 0.001}
  - wrp

experiments:
  optimum:
    settings: {sensors: 50}
    planners: [rp-rotation-optimal, rp-rotation, wrp]
    plots: lifetime
  figures 5 and 6:
    settings: {sensors: 50}
    planners: rp-rotation
    vary: {rotation_tolerance: [0.01, 0.001, 0.0001, 0.00001]}
    plots: [lifetime, sets_mixed]
  figure 7:
    vary: {sensors: [100, 200, 300]}
    plots: lifetime
  figure 8:
    vary: {round_time: [40, 120, 200, 280]}
    plots: lifetime
