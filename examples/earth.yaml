# EARTH and eEARTH against CB and WRP: the paper's figures 9 and 10. See docs/papers.md.
# benchmarks/earth_optimum.py has its figure 8.
#   wsn-sink sweep examples/earth.yaml -o earth.csv

fields: earth
seeds: 8
settings:
  ideal: true
  round_time: 4096
  link: "0:250000"  # the robot drives up to each rendezvous point
planners:
  - earth
  - eearth
  - {name: cb-E, planner: cb, length_of: earth}
  - {name: cb-e, planner: cb, length_of: eearth}
  - {name: wrp-E, planner: wrp, length_of: earth}
  - {name: wrp-e, planner: wrp, length_of: eearth}
  - {name: wrp-E filled, planner: wrp, length_of: earth, fill_tour: true}

experiments:
  figure 9:
    vary: {sensors: [40, 120, 200]}
    plots: [round_loss, round_energy, mean_power, mean_fill, fill_spread, cpu_time]
  figure 10:
    settings: {sensors: 100, most_packets: 7}
    vary: {buffer: [670, 938, 2010]}  # 5, 7 and 15 packets
    plots: [round_loss, round_energy, mean_fill, fill_spread, length]
  path loss:
    settings: {sensors: 120}
    planners:
      - earth
      - {name: cb-E, planner: cb, length_of: earth}
      - {name: wrp-E, planner: wrp, length_of: earth}
    vary: {amplifier_exponent: [2, 3, 4]}
    plots: round_energy
