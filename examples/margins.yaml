# What a real robot's margins cost each of our planners. See docs/benchmarks.md.
#   wsn-sink sweep examples/margins.yaml -o margins.csv

seeds: 3

experiments:
  close-enough:
    fields: uniform
    settings: {sensors: 50, max_hops: 0}
    planners:
      - {name: ideal, planner: close-enough, ideal: true}
      - {name: real, planner: close-enough}
    plots: [tour_time, loss_share]
  rendezvous:
    fields: earth
    settings: {sensors: 60, buffer: 1340, round_time: 4096, link: "0:250000"}
    planners:
      - {name: ideal, planner: rendezvous, ideal: true}
      - {name: real, planner: rendezvous}
    plots: [tour_time, loss_share]
  patrol:
    fields: pbs-d
    settings: {sensors: 100, range: 20, bit_rate: 4000000, max_hops: 0, slowest: true, speed: 50}
    planners:
      - {name: ideal, planner: patrol, ideal: true}
      - {name: real, planner: patrol}
    plots: [top_speed, loss_share]
  lifetime:
    fields: rp-rotation
    settings: {sensors: 100, round_time: 100}
    planners:
      - {name: ideal, planner: lifetime, ideal: true}
      - {name: real, planner: lifetime}
    plots: [lifetime, loss_share]
