# RP rotation against its optimum and WRP: the paper's figures 5 to 8. See docs/papers.md.
#   wsn-sink sweep examples/rp-rotation.yaml -o rp-rotation.csv

fields: rp-rotation
seeds: 10
settings:
  ideal: true
  max_length: 100  # the paper's delay of 100 s at 1 m/s, in which it counts no time for uploads
  buffer: 1GB  # the paper's buffers never overflow
  bit_rate: 40000
  link: "0:40000"
  send_power: 0.04
  receive_power: 0.025
planners:
  - wrp
  - {name: wrp filled, planner: wrp, fill_tour: true}
  - {name: tolerance 0.001, planner: rp-rotation, rotation_tolerance: 0.001}
  - rp-rotation  # mixes every set that it finds
  - {name: direct, planner: rp-rotation, direct_to_stop: true}

experiments:
  optimum:
    settings: {sensors: 50}
    planners:
      - rp-rotation-optimal
      - rp-rotation
      - {name: direct, planner: rp-rotation, direct_to_stop: true}
    plots: [lifetime, longest_hop]
  figures 5 and 6:
    settings: {sensors: 50}
    planners: rp-rotation
    vary: {rotation_tolerance: [0.01, 0.001, 0.0001]}
    plots: [lifetime, sets_mixed, sets_found]
  figure 7:
    vary: {sensors: [100, 200, 300]}
    plots: [lifetime, loss_share]
  figure 8:
    vary: {max_length: [40, 120, 280]}
    plots: lifetime
