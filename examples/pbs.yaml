# PBS against MWSF: the paper's figures 5 to 13. See docs/papers.md.
#   wsn-sink sweep examples/pbs.yaml -o pbs.csv

fields: [pbs-a, pbs-b, pbs-c, pbs-d]
seeds: 4
settings:
  ideal: true
  bit_rate: 4000000  # the paper's 500 kbit/s is less than its sensors make
planners: [pbs, mwsf]

experiments:
  figures 5 and 13:
    vary: {speed: [1, 2, 3, 5]}
    plots: [loss_share, missed_share, visit_spread]
  figure 6:
    settings: {side: 1000, slowest: true, speed: 100}
    vary: {sensors: [150, 200]}
    plots: top_speed
  figures 7 to 10:
    planners: &bins
      - {name: 1 bin, planner: pbs, bins: 1}
      - {name: 2 bins, planner: pbs, bins: 2}
      - {name: 3 bins, planner: pbs, bins: 3}
      - {name: 4 bins, planner: pbs, bins: 4}
    vary: {speed: [0.5, 2]}
    plots: loss_share
  figures 7 to 10, least speed:
    settings: {slowest: true, speed: 50}
    planners: *bins
    plots: top_speed
  figure 11:
    vary: {buffer: [125000, 3750000, 6250000]}  # 1, 30 and 50 Mbit; figure 5 has 10
    plots: loss_share
  figure 12:
    vary: {bit_rate: [100000, 1000000]}
    plots: loss_share
