# PBS against MWSF: the paper's figures 5 to 13. See docs/papers.md.
#   wsn-sink sweep examples/pbs.yaml -o pbs.csv

fields: pbs-a
seeds: 5
settings:
  ideal: true
  bit_rate: 4000000  # the paper's 500 kbit/s is less than its sensors make
planners: [pbs, mwsf]

experiments:
  figures 5 and 13:
    vary: {speed: [0.5, 1, 2, 3, 4]}
    plots: [loss_share, missed_share, visit_spread]
  figure 6:
    fields: [pbs-a, pbs-b, pbs-c, pbs-d]
    settings: {slowest: true, speed: 50}
    plots: top_speed
  figure 6, density:
    settings: {slowest: true, speed: 50}
    planners: pbs
    vary: {sensors: [150, 175, 200]}
    plots: top_speed
  figure 7:
    planners:
      - {name: 1 bin, planner: pbs, bins: 1}
      - {name: 2 bins, planner: pbs, bins: 2}
      - {name: 3 bins, planner: pbs, bins: 3}
      - {name: 4 bins, planner: pbs, bins: 4}
    vary: {speed: [0.25, 1, 2, 4]}
    plots: loss_share
  figure 7, least speed:
    settings: {slowest: true, speed: 50}
    planners: pbs
    vary: {bins: [1, 2, 3, 4]}
    plots: top_speed
  figure 11:
    vary: {buffer: [125000, 1250000, 3750000, 10000000]}  # 1 to 80 Mbit
    plots: loss_share
  figure 12:
    vary: {bit_rate: [100000, 500000, 1000000]}
    plots: loss_share
